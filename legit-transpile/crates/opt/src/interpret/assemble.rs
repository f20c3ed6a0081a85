//! Turns a module into instructions for a register machine, which are quick to make and to interpret.
//!
//! ```text
//! b1(v1): v2 = greater v0, v1             0: JumpUnlessGreater r0, r1 to 3
//!         branch v2: [0] b2(),     =>     1: Copy r1, r1+1
//!             else b1(v1+1)               2: Jump to 0
//! ```
//!
//! Each value of each function has a register of its own, so a call opens no frame of registers.
//! Only a call that may lead back to its caller saves those that are read after it.

use super::code::{ENTRY, HEAD, Instr, NEXT_ENTRY, PASSED, PRODUCT, RegisterCode, Slot, TOTAL};
use crate::analysis::liveness::Liveness;
use legit_core::components::components;
use legit_core::index::{Index, IndexVec};
use legit_core::program::CommitId;
use legit_ir::{
    BlockId, Builtin, Cfg, Edge, Exit, Function, FunctionId, FunctionKind, Inst, Module, Op,
    Operand, Point, Value,
};
use rustc_hash::FxHashSet;

impl<'a> RegisterCode<'a> {
    pub fn new(module: &'a Module) -> Self {
        let most_passed = |function: &Function| {
            let own = function.signature().map_or(0, |own| own.params.len().max(own.results));
            function.blocks.iter().map(|block| block.params.len()).fold(own, usize::max)
        };
        let mut assembler = RegisterAssembler {
            module,
            cycles: components(module.functions.len(), module.calls()),
            first: PASSED + module.functions.iter().map(most_passed).max().unwrap_or(0) as u32,
            instrs: Vec::new(),
            origins: Vec::new(),
            // The label of a function is its index. The one after those leads to the next unit.
            labels: vec![0; module.functions.len() + 1],
            first_block: 0,
        };
        module.functions.ids().for_each(|id| assembler.function(id));
        let start = assembler.start();
        let RegisterAssembler { mut instrs, origins, labels, first, .. } = assembler;
        for instr in &mut instrs {
            use Instr::*;
            if let Jump(label)
            | JumpIfZero(_, label)
            | JumpUnlessZero(_, label)
            | Call(label)
            | JumpIfGreater(.., label)
            | JumpUnlessGreater(.., label)
            | JumpIfBelow(.., label)
            | JumpUnlessBelow(.., label) = instr
            {
                *label = labels[*label as usize];
            }
        }
        let functions = labels[..module.functions.len()].into();
        Self { instrs, functions, start, origins, registers: first as usize }
    }
}

struct RegisterAssembler<'a> {
    module: &'a Module,
    cycles: IndexVec<FunctionId, FunctionId>,
    instrs: Vec<Instr<'a>>,
    origins: Vec<(usize, CommitId)>,
    /// Until the end, a jump names its target by an index of these.
    labels: Vec<u32>,
    /// The first register of the current function, and the label of its first block.
    first: u32,
    first_block: usize,
}

impl<'a> RegisterAssembler<'a> {
    fn slot(&self, operand: Operand) -> Slot {
        Slot::of(operand, self.first)
    }

    fn register(&self, value: Value) -> u32 {
        self.slot(value.into()).register
    }

    fn place_label(&mut self, label: usize) {
        self.labels[label] = self.instrs.len() as u32;
    }

    fn note_origin(&mut self, origin: CommitId) {
        if self.origins.last().is_none_or(|last| last.1 != origin) {
            self.origins.push((self.instrs.len(), origin));
        }
    }

    /// Adds the code that picks the next unit, and gives the index at which a run starts.
    fn start(&mut self) -> usize {
        let (module, start) = (self.module, self.instrs.len());
        self.instrs.push(Instr::Copy(NEXT_ENTRY, self.slot(Operand::constant(1))));
        self.place_label(module.functions.len());
        self.instrs.push(Instr::Copy(ENTRY, NEXT_ENTRY.into()));
        self.instrs.push(Instr::Copy(NEXT_ENTRY, 0.into()));
        let entries =
            module.functions.entries().filter_map(|(id, function)| match &function.kind {
                FunctionKind::Main => Some((1..=1, id)),
                FunctionKind::Unit(entries) => Some((entries.clone(), id)),
                FunctionKind::Procedure(_) => None,
            });
        let (entries, jumps): (Vec<i64>, Vec<Instr<'_>>) = entries
            .flat_map(|(entries, id)| entries.map(move |it| (it, Instr::Jump(id.index() as u32))))
            .unzip();
        self.instrs.push(Instr::Switch(ENTRY.into(), entries.into()));
        self.instrs.extend(jumps.into_iter().chain([Instr::End]));
        start
    }

    fn function(&mut self, id: FunctionId) {
        let function = &self.module.functions[id];
        self.place_label(id.index());
        self.note_origin(function.blocks[Function::ENTRY].origin);
        self.first_block = self.labels.len();
        self.labels.resize(self.first_block + function.blocks.len(), 0);
        for inst in &function.blocks[Function::ENTRY].insts {
            if let (&Op::Argument(index, _), Some(value)) = (&inst.op, inst.result) {
                self.instrs.push(Instr::Copy(self.register(value), (PASSED + index as u32).into()));
            }
        }
        let mut uses = function.value_table(0_u32);
        let operands = function.blocks.iter().flat_map(|block| block.operands());
        operands.filter_map(|operand| operand.base).for_each(|value| uses[value] += 1);
        let may_come_back = |callee: FunctionId| self.cycles[callee] == self.cycles[id];
        let liveness = function
            .callees()
            .any(may_come_back)
            .then(|| Liveness::new(function, &Cfg::new(function)));

        for (block_id, block) in function.blocks.entries() {
            self.place_label(self.first_block + block_id.index());
            // A comparison that only the branch after it uses becomes a part of that.
            let tested =
                block.exit.as_test().filter(|test| test.0.offset == 0).and_then(|test| test.0.base);
            let fused = block.insts.last().filter(|last| {
                last.op.compares()
                    && last.result == tested
                    && tested.is_some_and(|it| uses[it] == 1)
            });
            for (index, inst) in
                block.insts[..block.insts.len() - usize::from(fused.is_some())].iter().enumerate()
            {
                let (at, call) = (Point { block: block_id, index }, inst.op.as_call());
                let saved: Vec<u32> = match (call, &liveness) {
                    (Some(call), Some(liveness)) if self.cycles[call.callee] == self.cycles[id] => {
                        live_after(function, liveness, at).map(|it| self.register(it)).collect()
                    }
                    _ => Vec::new(),
                };
                self.note_origin(inst.origin);
                self.instrs.extend(saved.iter().map(|&register| Instr::Save(register.into())));
                self.inst(function, inst);
                if let Some(result) = call.and(inst.result) {
                    self.instrs.push(Instr::Copy(self.register(result), PASSED.into()));
                }
                self.instrs.extend(saved.into_iter().rev().map(Instr::Restore));
            }
            self.note_origin(block.origin);
            self.exit(function, block_id, fused.map(|inst| &inst.op));
        }
        self.first += uses.len() as u32;
    }

    fn pass(&mut self, operands: &[Operand]) {
        for (register, &operand) in (PASSED..).zip(operands) {
            self.instrs.push(Instr::Copy(register, self.slot(operand)));
        }
    }

    fn inst(&mut self, function: &Function, inst: &'a Inst) {
        let to = inst.result.map_or(TOTAL, |value| self.register(value));
        let global = |id, index: Option<Operand>| {
            index.unwrap_or(Operand::ZERO).plus(self.module.globals[id].position)
        };
        let (load, store) = (
            |at| Instr::Load(to, self.slot(at)),
            |at, it| Instr::Store(self.slot(at), self.slot(it)),
        );
        let instr = match inst.op {
            Op::Sum(ref terms) => return self.sum(to, terms),
            Op::Greater(a, b) => Instr::Greater(to, self.slot(a), self.slot(b)),
            Op::Builtin(builtin, ref arguments) if let [a, b] = **arguments => {
                Instr::Builtin(builtin, to, self.slot(a), self.slot(b))
            }
            Op::Load(place) => load(place),
            Op::Store(place, value) => store(place, value),
            Op::LoadGlobal(id, _, index) => load(global(id, index)),
            Op::StoreGlobal(id, _, index, value) => store(global(id, index), value),
            Op::Element(array, index) => load(index.plus(function.arrays[array].first)),
            Op::SetElement(array, index, value) => {
                store(index.plus(function.arrays[array].first), value)
            }
            Op::Window { start, .. } => Instr::Copy(to, self.slot(start)),
            Op::Argument(..) => return,
            Op::Pop => Instr::Pop(to),
            Op::Result(index) => Instr::Copy(to, (PASSED + index as u32).into()),
            Op::Call(call, ref arguments) => {
                self.pass(arguments);
                Instr::Call(call.callee.index() as u32)
            }
            Op::Entry => Instr::Copy(to, ENTRY.into()),
            Op::Head => Instr::Copy(to, HEAD.into()),
            Op::Leave(entry, head) => {
                self.instrs.push(Instr::Copy(NEXT_ENTRY, self.slot(Operand::constant(entry))));
                Instr::Copy(HEAD, self.slot(head))
            }
            _ => Instr::Other(inst, self.first),
        };
        self.instrs.push(instr);
    }

    fn sum(&mut self, to: u32, terms: &[(i64, Operand)]) {
        let (mut total, start) = (Slot::from(0), self.instrs.len());
        for (index, &(factor, term)) in terms.iter().enumerate() {
            let (mut term, into) =
                (self.slot(term), if index + 1 == terms.len() { to } else { TOTAL });
            if index == 0 && factor == 1 {
                total = term;
                continue;
            }
            if !matches!(factor, 1 | -1) {
                let factor = self.slot(Operand::constant(factor));
                self.instrs.push(Instr::Builtin(Builtin::Multiply, PRODUCT, term, factor));
                term = PRODUCT.into();
            }
            self.instrs.push(if factor == -1 {
                Instr::Sub(into, total, term)
            } else {
                Instr::Add(into, total, term)
            });
            total = into.into();
        }
        if self.instrs.len() == start {
            self.instrs.push(Instr::Copy(to, total));
        }
    }

    /// `fused` is the comparison that the exit branches on, if that has no instruction yet.
    fn exit(&mut self, function: &'a Function, id: BlockId, fused: Option<&Op>) {
        let (exit, next) = (&function.blocks[id].exit, BlockId::new(id.index() + 1));
        let mut aside = Vec::new();
        match exit {
            Exit::Return(results) if function.signature().is_some() => {
                self.pass(results);
                self.instrs.push(Instr::Return);
            }
            Exit::Return(_) => self.instrs.push(Instr::Jump(self.module.functions.len() as u32)),
            Exit::Quit => self.instrs.push(Instr::End),
            Exit::BadIndex([index, _], error) => {
                self.instrs.push(Instr::BadIndex(self.slot(*index), error))
            }
            Exit::Fail(message) => self.instrs.push(Instr::Fail(message)),
            Exit::Jump(edge) => self.follow(function, edge, Some(next)),
            Exit::Branch { .. } if let Some((test, zero, other)) = exit.as_test() => {
                let falls_to_zero =
                    zero.target == next || other.args.is_empty() && other.target != next;
                let (taken, onward) = if falls_to_zero { (other, zero) } else { (zero, other) };
                let label = self.label_for(taken, &mut aside);
                let compared = fused.iter().flat_map(|op| op.operands()).map(|it| self.slot(it));
                let jump = match (fused, &*compared.collect::<Vec<_>>(), falls_to_zero) {
                    (Some(Op::Greater(..)), &[a, b], true) => Instr::JumpIfGreater(a, b, label),
                    (Some(Op::Greater(..)), &[a, b], false) => {
                        Instr::JumpUnlessGreater(a, b, label)
                    }
                    (_, &[a, b], true) => Instr::JumpIfBelow(a, b, label),
                    (_, &[a, b], false) => Instr::JumpUnlessBelow(a, b, label),
                    (_, _, true) => Instr::JumpUnlessZero(self.slot(test), label),
                    (_, _, false) => Instr::JumpIfZero(self.slot(test), label),
                };
                self.instrs.push(jump);
                self.follow(function, onward, aside.is_empty().then_some(next));
            }
            Exit::Branch { selector, cases, default } => {
                let mut table = Vec::new();
                for case in cases {
                    let label = self.label_for(&case.edge, &mut aside);
                    table.extend(case.values.iter().map(|&value| (value, label)));
                }
                table.sort_unstable();
                self.instrs.push(Instr::Switch(
                    self.slot(*selector),
                    table.iter().map(|it| it.0).collect(),
                ));
                self.instrs.extend(table.iter().map(|it| Instr::Jump(it.1)));
                self.follow(function, default, None);
            }
        }
        for (label, edge) in aside {
            self.place_label(label);
            self.follow(function, edge, None);
        }
    }

    /// Where to jump to take `edge`. If it has arguments, their moves are to be put `aside`.
    fn label_for(&mut self, edge: &'a Edge, aside: &mut Vec<(usize, &'a Edge)>) -> u32 {
        if edge.args.is_empty() {
            return (self.first_block + edge.target.index()) as u32;
        }
        aside.push((self.labels.len(), edge));
        self.labels.push(0);
        self.labels.len() as u32 - 1
    }

    /// Takes `edge`, with no jump if it leads to the block that comes `next`.
    fn follow(&mut self, function: &Function, edge: &Edge, next: Option<BlockId>) {
        let pairs = function.blocks[edge.target].params.iter().zip(&edge.args);
        let moves = pairs.map(|(&param, &arg)| (self.register(param), self.slot(arg)));
        let mut moves: Vec<(u32, Slot)> = moves.filter(|&(to, from)| from != to.into()).collect();
        let mut overwritten = FxHashSet::default();
        for ((to, from), spare) in moves.iter_mut().zip(PASSED..) {
            if overwritten.contains(&from.register) {
                self.instrs.push(Instr::Copy(spare, std::mem::replace(from, spare.into())));
            }
            overwritten.insert(*to);
        }
        self.instrs.extend(moves.into_iter().map(|(to, from)| Instr::Copy(to, from)));
        if next != Some(edge.target) {
            self.instrs.push(Instr::Jump((self.first_block + edge.target.index()) as u32));
        }
    }
}

/// The values from before the call `at` a point that are read after it.
fn live_after(function: &Function, liveness: &Liveness, at: Point) -> impl Iterator<Item = Value> {
    let rest = &function.blocks[at.block].insts[at.index..];
    // All arguments are taken as the function starts, even those that the IR takes later.
    let arguments = rest.iter().filter(|inst| matches!(inst.op, Op::Argument(..)));
    liveness.across(function, at).into_iter().chain(arguments.filter_map(|inst| inst.result))
}
