//! Translates a function of our IR to Cranelift's. Both are SSA with block parameters, so blocks
//! and edges carry over one to one. `values` has the arithmetic, `memory` the tape, stack and I/O,
//! and `branches` the exits.

use super::kernels;
use super::translator::{
    FinishedScan, Setting, StopCause, Translation, Translator, register, request_signature,
    type_for,
};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, FuncRef, InstBuilder, Value};
use cranelift_frontend::FunctionBuilder;
use legit_core::index::IndexVec;
use legit_core::program::stack_code::FRAME_CELLS;
use legit_ir::{self as ir, Arithmetic, BlockId, Cfg, FunctionId, Inst, Op, Operand, Widths};
use legit_opt::analysis::bits::Bits;
use legit_opt::analysis::loops::Loops;
use legit_rt::native::Request;
use rustc_hash::FxHashMap;

pub(super) fn translate(
    builder: &mut FunctionBuilder<'_>,
    function: &ir::Function,
    callees: FxHashMap<FunctionId, FuncRef>,
    setting: &Setting<'_>,
    translation: &mut Translation,
) {
    let Widths { tape: cell_width, stack: slot_width } = setting.widths;
    let (bits, mut values) = (Bits::new(function), function.value_table(None));
    // A block that a cold block dominates is cold too.
    let (cfg, mut is_cold) = (Cfg::new(function), function.block_table(false));
    for (id, block) in function.blocks.entries().skip(1) {
        is_cold[id] = block.is_cold || is_cold[cfg.idom[id]];
    }
    let declare = |(id, block): (BlockId, &ir::Block)| {
        let declared = builder.create_block();
        if is_cold[id] {
            builder.set_cold_block(declared);
        }
        for &param in &block.params {
            // A parameter stays below 32 bits only if cells are that narrow, or each use would
            // extend it.
            let kind = type_for(bits.of(param.into()));
            let kind = if kind.bits() >= 32.min(cell_width.bits()) { kind } else { I64 };
            values[param] = Some(builder.append_block_param(declared, kind));
        }
        declared
    };
    let blocks: IndexVec<BlockId, Block> = function.blocks.entries().map(declare).collect();
    builder.append_block_params_for_function_params(blocks[ir::Function::ENTRY]);
    let mut arguments = builder.block_params(blocks[ir::Function::ENTRY]).to_vec();
    let registers = arguments.remove(0);
    let (exit, request_signature) =
        (builder.create_block(), builder.import_signature(request_signature()));
    let status = builder.append_block_param(exit, I64);
    let (windows, scans, quotients, results) = Default::default();
    // The most used registers are held as values, except in a region, which runs too briefly to
    // gain. A unit that takes fuel is a whole preloaded program.
    let has = |is_wanted: fn(&Op) -> bool| function.insts().any(|inst| is_wanted(&inst.op));
    let held = [
        (register!(read), has(|op| *op == Op::Get)),
        (register!(written), has(|op| matches!(op, Op::Put(_) | Op::Print(_)))),
        (register!(depth), has(|op| matches!(op, Op::Push(_) | Op::Pop))),
        (register!(cells), has(|op| op.place().is_some())),
    ];
    let held = held
        .into_iter()
        .filter(|&(_, is_used)| is_used && (!function.is_unit() || setting.takes_fuel));
    let held = held.map(|(register, _)| (register, builder.declare_var(I64))).collect();
    let array_base = builder.declare_var(I64);
    let mut translator = Translator {
        builder,
        setting,
        cell_width,
        slot_width,
        array_base,
        callees,
        arguments,
        has_checked_stack: false,
        results,
        values,
        windows,
        scans,
        quotients,
        blocks,
        registers,
        held,
        request_signature,
        exit,
        translation,
    };
    let (loops, mut has_checked_stack) = (Loops::new(function, &cfg), function.block_table(false));
    for (id, block) in function.blocks.entries() {
        translator.builder.switch_to_block(translator.blocks[id]);
        let earlier_blocks = translator.builder.func.dfg.num_blocks();
        translator.quotients.clear();
        translator.has_checked_stack = has_checked_stack[cfg.idom[id]];
        if id == ir::Function::ENTRY {
            translator.refresh();
            translator.find_arrays();
        }
        let is_called = id == ir::Function::ENTRY && function.signature().is_some();
        if setting.takes_fuel && (is_called || !cfg.backward_preds(id).is_empty()) {
            translator.take_fuel();
        }
        let mut told = None;
        for inst in &block.insts {
            if setting.tells_origins && told.replace(inst.origin) != Some(inst.origin) {
                translator.tell_origin(inst.origin);
            }
            translator.inst(inst);
            told.take_if(|_| inst.op.as_call().is_some());
        }
        has_checked_stack[id] = translator.has_checked_stack;
        let leaves =
            |target| loops.innermost[id].is_some_and(|header| !loops.contains(header, target));
        translator.exit(&block.exit, |edge| leaves(edge.target) || is_cold[edge.target]);
        // The blocks that a cold block has been split into would else lie amid the hot code.
        if is_cold[id] {
            for index in earlier_blocks..translator.builder.func.dfg.num_blocks() {
                translator.builder.set_cold_block(Block::from_u32(index as u32));
            }
        }
    }
    translator.builder.switch_to_block(exit);
    translator.builder.set_cold_block(exit);
    let results = function.signature().map_or(0, |signature| signature.results);
    translator.builder.ins().return_(&vec![status; 1 + results]);
}

impl Translator<'_, '_> {
    fn inst(&mut self, inst: &Inst) {
        match (inst.result, &inst.op) {
            (Some(window), &Op::Window { start, length, is_checked }) => {
                let address =
                    if is_checked { self.window(start, length) } else { self.address(start) };
                self.windows.insert(window, address);
            }
            (Some(steps), &Op::Scan { start, stride, target })
                if self.is_short_stride(stride, target) =>
            {
                let (end, first) = (self.scan_end(start, stride, target), self.wide(start));
                let distance = self.builder.ins().isub(end, first);
                self.scans.insert(steps, FinishedScan { start, stride, end });
                self.values[steps] = Some(self.exact_quotient(distance, stride));
            }
            (Some(result), op) => self.values[result] = Some(self.result(op)),
            (None, _) => self.effect(inst),
        }
    }

    fn result(&mut self, op: &Op) -> Value {
        match *op {
            Op::Sum(ref terms) => self.sum(terms, ir::ALL_BITS),
            Op::Wrapped(ref terms, mask) => self.sum(terms, mask),
            Op::Greater(a, b) => self.greater(a, b),
            Op::Builtin(builtin, ref arguments) => self.builtin(builtin, arguments),
            Op::Get => self.get_byte(),
            Op::InputEnded => self.get(register!(input_ended)),
            Op::Tally(index) => {
                self.delegate(Request::Tally(index), Operand::ZERO);
                self.get(register!(answer))
            }
            Op::Pop => self.pop(),
            Op::Cover { low, high, is_dense } => self.cover(low, high, is_dense),
            Op::Load(place) => self.load(place),
            Op::Element(array, index) => {
                self.load_element(&self.setting.layout.arrays[array], index)
            }
            Op::Scan { start, stride, target } => {
                let is_unchecked = self.setting.is_unchecked;
                self.delegate(Request::Seek { stride, target, is_unchecked }, start);
                self.get(register!(answer))
            }
            Op::ReadNumber => {
                self.delegate(Request::ReadNumber, Operand::ZERO);
                self.get(register!(answer))
            }
            Op::Argument(index, _) => self.arguments[index],
            Op::Call(call, ref arguments) => self.call(call.callee, arguments)[0],
            Op::Result(index) => self.results[index],
            Op::LoadGlobal(id, _, index) => {
                self.load_element(&self.setting.layout.globals[id], index.unwrap_or(Operand::ZERO))
            }
            Op::Lookup(ref table, index) => self.look_up(table, index),
            Op::Entry => self.get(register!(entry)),
            Op::Head => self.get(register!(head)),
            _ => unreachable!("`{op}` has no result"),
        }
    }

    /// Emits a call and returns its results. A nonzero status is passed on to the caller.
    fn call(&mut self, callee: FunctionId, arguments: &[Operand]) -> &[Value] {
        let mut passed = vec![self.registers];
        passed.extend(arguments.iter().map(|&argument| self.wide(argument)));
        let call = self.builder.ins().call(self.callees[&callee], &passed);
        self.results = self.builder.inst_results(call).to_vec();
        let (status, then) = (self.results.remove(0), self.builder.create_block());
        self.builder.ins().brif(status, self.exit, &[status.into()], then, &[]);
        self.builder.switch_to_block(then);
        self.refresh();
        self.find_arrays();
        &self.results
    }

    fn effect(&mut self, Inst { op, origin, .. }: &Inst) {
        let overflow = |setting: &Setting<'_>| {
            StopCause::Overflow(setting.program.commits[*origin].origin.to_string())
        };
        match *op {
            Op::Check(arithmetic, a, b) => {
                let (a, b) = (self.wide(a), self.wide(b));
                let (_, overflows) = match arithmetic {
                    Arithmetic::Add => self.builder.ins().sadd_overflow(a, b),
                    Arithmetic::Sub => self.builder.ins().ssub_overflow(a, b),
                };
                self.fail_if(overflows, overflow(self.setting));
            }
            Op::CheckProduct(a, b) => {
                let (a, b) = (self.wide(a), self.wide(b));
                let (_, overflows) = self.builder.ins().smul_overflow(a, b);
                self.fail_if(overflows, overflow(self.setting));
            }
            Op::CheckDepth(depth, ref message) => {
                let depth = self.wide(depth);
                let is_deep =
                    self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, depth, FRAME_CELLS);
                self.fail_if(is_deep, StopCause::Program(message.to_string()));
                if std::mem::replace(&mut self.has_checked_stack, true) {
                    return;
                }
                let (top, floor) =
                    (self.builder.ins().get_stack_pointer(I64), self.get(register!(stack_floor)));
                let is_full = self.builder.ins().icmp(IntCC::UnsignedLessThan, top, floor);
                self.fail_if(is_full, StopCause::Program(message.to_string()));
            }
            Op::Call(call, ref arguments) => _ = self.call(call.callee, arguments),
            Op::StoreGlobal(id, _, index, value) => self.store_element(
                &self.setting.layout.globals[id],
                index.unwrap_or(Operand::ZERO),
                value,
            ),
            Op::PrintNumber(value) => self.delegate(Request::PrintNumber, value),
            Op::Put(value) => self.put(value),
            Op::Print(ref text) => match **text {
                [byte] => self.put(Operand::constant(byte.into())),
                _ => self.delegate(Request::Print(text.clone()), Operand::ZERO),
            },
            Op::Filter(ref filter) => self.kernel(kernels::filter(filter)),
            Op::Automaton(ref automaton) => self.kernel(kernels::automaton(automaton)),
            Op::PushInput => self.kernel(Request::PushInput),
            Op::PutStack => self.delegate(Request::PutStack, Operand::ZERO),
            Op::Push(value) => self.push(value),
            Op::PushText(ref text) => self.delegate(Request::PushText(text.clone()), Operand::ZERO),
            Op::Store(place, value) => self.store(place, value),
            Op::SetElement(array, index, value) => {
                self.store_element(&self.setting.layout.arrays[array], index, value)
            }
            Op::Leave(entry, head) => {
                let (entry, head) = (self.wide(Operand::constant(entry)), self.wide(head));
                self.set(register!(next), entry);
                self.set(register!(head), head);
            }
            _ => unreachable!("`{op}` has a result"),
        }
    }
}
