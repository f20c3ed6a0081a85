//! Translates a function of our IR to Cranelift's. Both are SSA with block parameters, so blocks and
//! edges carry over one to one. `values` has the arithmetic, `memory` the tape, stack and I/O, and
//! `branches` the exits.

use super::backend::request_signature;
use super::kernels;
use super::values::type_for;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, MemFlagsData, SigRef, Value};
use cranelift_frontend::{FunctionBuilder, Variable};
use legit_core::index::IndexVec;
use legit_core::program::Program;
use legit_ir::{self as ir, Arithmetic, BlockId, Cfg, Inst, Op, Operand, Width, Widths};
use legit_opt::analysis::bits::Bits;
use legit_opt::analysis::loops::Loops;
use legit_opt::analysis::margins::{self, Check};
use legit_rt::Error;
use legit_rt::native::Request;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

/// The place of one of the [registers](legit_rt::native::Registers).
macro_rules! register {
    ($name:ident) => {
        std::mem::offset_of!(legit_rt::native::Registers, $name) as i32
    };
}
pub(super) use register;

pub(super) enum Failure {
    Overflow(String),
    Program(String),
}

impl Failure {
    pub fn error(&self) -> Error {
        match self {
            Self::Overflow(place) => Error::Overflow(place.clone().into()),
            Self::Program(message) => Error::Program(message.clone().into()),
        }
    }
}

/// What the code refers to.
#[derive(Default)]
pub(super) struct Translation {
    pub requests: Vec<Arc<Request>>,
    pub failures: Vec<Failure>,
}

pub(super) struct Translator<'a, 'f> {
    pub builder: &'a mut FunctionBuilder<'f>,
    program: &'a Program,
    pub cell_width: Width,
    pub slot_width: Width,
    /// The address of the memory for the arrays, and the bytes that each takes there.
    pub array_base: Value,
    pub arrays: Vec<(Range<usize>, Width)>,
    /// The runtime is to verify each access to the tape or to an array.
    pub is_checked: bool,
    /// A value of a narrow type stands for its zero extension.
    pub values: IndexVec<ir::Value, Option<Value>>,
    /// The address of each window's first cell, as a value and a displacement.
    pub windows: FxHashMap<ir::Value, (Value, i32)>,
    /// The stride of each scan and the cells that it has passed. That is what most users want.
    pub distances: FxHashMap<ir::Value, (i64, Value)>,
    /// The quotients of the current block, by whether they are signed and by their operands.
    pub quotients: FxHashMap<(bool, [Operand; 2]), Value>,
    /// What the current instruction has to check before it uses the tape.
    pub check: Check,
    pub blocks: IndexVec<BlockId, Block>,
    registers: Value,
    /// These registers are also held as values, so that no read has to wait for the last write.
    held: Vec<(i32, Variable)>,
    trampoline: (SigRef, usize),
    /// Returns its parameter.
    pub exit: Block,
    translation: Translation,
}

/// The bytes that each array takes in their memory, with its width, and the words in all.
pub(super) fn array_layout(function: &ir::Function) -> (Vec<(Range<usize>, Width)>, usize) {
    let mut words = 0;
    let places = function.arrays.iter().map(|array| {
        let (start, bytes) = (8 * words, array.bytes() as usize);
        words += bytes.div_ceil(8);
        (start..start + bytes, array.width)
    });
    (places.collect(), words)
}

pub(super) fn translate(
    builder: &mut FunctionBuilder<'_>,
    program: &Program,
    function: &ir::Function,
    Widths { tape: cell_width, stack: slot_width }: Widths,
    trampoline: usize,
    is_checked: bool,
) -> Translation {
    let (bits, mut values) = (Bits::new(function), function.value_table(None));
    // What only a cold block leads to is cold too.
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
            values[param] =
                Some(builder.append_block_param(declared, type_for(bits.of(param.into()))));
        }
        declared
    };
    let blocks: IndexVec<BlockId, Block> = function.blocks.entries().map(declare).collect();
    let registers = builder.append_block_param(blocks[ir::Function::ENTRY], I64);
    let (exit, trampoline) =
        (builder.create_block(), (builder.import_signature(request_signature()), trampoline));
    let status = builder.append_block_param(exit, I64);
    let (windows, distances, quotients, translation) = Default::default();
    // A region runs too briefly to pay for fetching them.
    let held = [register!(read), register!(written), register!(depth), register!(cells)];
    let held = held.into_iter().filter(|_| !function.is_unit);
    let held = held.map(|register| (register, builder.declare_var(I64))).collect();
    let mut translator = Translator {
        builder,
        program,
        cell_width,
        slot_width,
        array_base: registers,
        arrays: array_layout(function).0,
        is_checked,
        values,
        windows,
        distances,
        quotients,
        check: Check::Exact,
        blocks,
        registers,
        held,
        trampoline,
        exit,
        translation,
    };
    // Narrow cells mean that the head moves by constants, so it is seldom among far cells, where a
    // margin is slow to make.
    let checks = (function.is_unit && cell_width.is_narrow()).then(|| margins::checks(function));
    let loops = Loops::new(function, &cfg);
    for (id, block) in function.blocks.entries() {
        translator.builder.switch_to_block(translator.blocks[id]);
        translator.quotients.clear();
        if id == ir::Function::ENTRY {
            translator.refresh();
            if !function.arrays.is_empty() {
                translator.array_base = translator.get(register!(arrays));
            }
        }
        for (index, inst) in block.insts.iter().enumerate() {
            let check = checks.as_ref().and_then(|checks| checks[id][index]);
            translator.check = check.unwrap_or(Check::Exact);
            translator.inst(inst);
        }
        let leaves =
            |target| loops.innermost[id].is_some_and(|header| !loops.contains(header, target));
        translator.exit(&block.exit, |edge| leaves(edge.target) || is_cold[edge.target]);
    }
    translator.builder.switch_to_block(exit);
    translator.builder.set_cold_block(exit);
    translator.builder.ins().return_(&[status]);
    translator.translation
}

impl Translator<'_, '_> {
    pub fn get(&mut self, register: i32) -> Value {
        match self.held.iter().find(|held| held.0 == register) {
            Some(&(_, variable)) => self.builder.use_var(variable),
            None => self.builder.ins().load(I64, MemFlagsData::trusted(), self.registers, register),
        }
    }

    /// Reads the registers that are held again, which the runtime may have changed.
    fn refresh(&mut self) {
        for &(register, variable) in &self.held {
            let value =
                self.builder.ins().load(I64, MemFlagsData::trusted(), self.registers, register);
            self.builder.def_var(variable, value);
        }
    }

    pub fn set(&mut self, register: i32, value: Value) {
        self.builder.ins().store(MemFlagsData::trusted(), value, self.registers, register);
        if let Some(&(_, variable)) = self.held.iter().find(|held| held.0 == register) {
            self.builder.def_var(variable, value);
        }
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Has the runtime serve `request`, and goes to `then`, unless that fails. The runtime keeps the
    /// error. `with_answer` passes the answer to `then`.
    pub fn request(&mut self, request: Request, argument: Operand, then: Block, with_answer: bool) {
        let argument = self.wide(argument);
        self.request_with(request, argument);
        let answer = with_answer.then(|| BlockArg::from(self.get(register!(answer))));
        self.go_unless_failed(then, answer.as_slice());
    }

    pub fn request_with(&mut self, request: Request, argument: Value) {
        let (request, (signature, trampoline)) = (Arc::new(request), self.trampoline);
        let [address, trampoline] = [Arc::as_ptr(&request).expose_provenance(), trampoline]
            .map(|address| self.builder.ins().iconst(I64, address as i64));
        self.translation.requests.push(request);
        self.builder.ins().call_indirect(
            signature,
            trampoline,
            &[self.registers, address, argument],
        );
        self.refresh();
    }

    pub fn go_unless_failed(&mut self, then: Block, args: &[BlockArg]) {
        let has_failed = self.get(register!(has_failed));
        self.builder.ins().brif(has_failed, self.exit, &[has_failed.into()], then, args);
    }

    /// A request that is the whole of an operation.
    fn delegate(&mut self, request: Request, argument: Operand) {
        let then = self.builder.create_block();
        self.request(request, argument, then, false);
        self.builder.switch_to_block(then);
    }

    /// The status that stands for `failure`.
    pub fn status(&mut self, failure: Failure) -> BlockArg {
        self.translation.failures.push(failure);
        self.builder.ins().iconst(I64, self.translation.failures.len() as i64).into()
    }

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
                let distance = self.scan_distance(start, stride, target);
                self.distances.insert(steps, (stride, distance));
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
            Op::Call(builtin, ref arguments) => self.builtin(builtin, arguments),
            Op::Get => self.get_byte(),
            Op::InputEnded => self.get(register!(input_ended)),
            Op::Tally(index) => {
                self.delegate(Request::Tally(index), Operand::ZERO);
                self.get(register!(answer))
            }
            Op::Pop => self.pop(),
            Op::Cover { low, high, is_dense } => self.cover(low, high, is_dense),
            Op::Load(place) => self.load(place),
            Op::Element(array, index) => self.load_element(array, index),
            Op::Scan { start, stride, target } => {
                // Later checks count on this one.
                if let Check::Base { .. } = self.check {
                    self.window(start, 1);
                }
                self.delegate(Request::Seek { stride, target }, start);
                self.get(register!(answer))
            }
            Op::Entry => self.get(register!(entry)),
            Op::Head => self.get(register!(head)),
            _ => unreachable!("`{op}` has no result"),
        }
    }

    fn effect(&mut self, Inst { op, origin, .. }: &Inst) {
        match *op {
            Op::Check(arithmetic, a, b) => {
                let (a, b) = (self.wide(a), self.wide(b));
                let (_, overflows) = match arithmetic {
                    Arithmetic::Add => self.builder.ins().sadd_overflow(a, b),
                    Arithmetic::Sub => self.builder.ins().ssub_overflow(a, b),
                };
                let place = self.program.commits[*origin].origin.to_string();
                let (status, then) =
                    (self.status(Failure::Overflow(place)), self.builder.create_block());
                self.builder.ins().brif(overflows, self.exit, &[status], then, &[]);
                self.builder.switch_to_block(then);
            }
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
            Op::SetElement(array, index, value) => self.store_element(array, index, value),
            Op::Leave(entry, head) => {
                let (entry, head) = (self.wide(Operand::constant(entry)), self.wide(head));
                self.set(register!(next), entry);
                self.set(register!(head), head);
            }
            _ => unreachable!("`{op}` has a result"),
        }
    }
}
