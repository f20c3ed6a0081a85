//! Random functions of the IR, with shapes and operands that no reader would make. What a function
//! does before any pass is the oracle for all that follows.

use super::{Language, Sample, generate};
use fastrand::Rng;
use legit_core::index::Index;
use legit_core::program::{CommitId, Program};
use legit_ir::{
    Arithmetic, Block, BlockId, Builtin, Case, Cfg, Edge, Exit, Function, Inst, Op, Operand, Value,
};

const ORIGIN: CommitId = Program::ENTRY;
const MAX_STEPS: u64 = 4000;
const MASKS: [i64; 8] = [255, 255, 255, 1, 7, 0xffff, 0xffff_ffff, i64::MAX];

pub(super) fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let text = function(rng).to_string();
    let inputs = (0..4).map(|_| generate::input(rng)).collect();
    Sample::read(format!("IR {seed}"), text, Language::Ir.into(), inputs, MAX_STEPS).unwrap()
}

/// Any block may lead to any other but the entry, and each has a way on towards the last.
fn graph(rng: &mut Rng) -> Function {
    let (mut function, count) = (Function::default(), rng.usize(3..14));
    let edge = |target| Edge { target: BlockId::new(target), args: Vec::new(), origin: ORIGIN };
    for index in 0..count - 1 {
        let ahead = |rng: &mut Rng| (index + rng.usize(1..4)).min(count - 1);
        let onward = if rng.u8(..4) == 0 { ahead(rng) } else { index + 1 };
        let others = (0..[0, 1, 1, 1, 1, 2][rng.usize(..6)]).map(|_| match rng.u8(..8) {
            0..3 if index > 0 => rng.usize(index.saturating_sub(2).max(1)..=index),
            3 => rng.usize(1..count),
            _ => ahead(rng),
        });
        let mut edges: Vec<Edge> = [onward].into_iter().chain(others).map(edge).collect();
        let default = edges.pop().unwrap();
        let case = |edge| Case { values: Vec::new(), edge };
        let exit = match edges.is_empty() {
            true => Exit::Jump(default),
            false => {
                let cases = edges.into_iter().map(case).collect();
                Exit::Branch { selector: Operand::ZERO, cases, default }
            }
        };
        function.blocks.push(Block::new(exit, ORIGIN));
    }
    function.blocks.push(Block::new(Exit::default(), ORIGIN));
    function.sort();
    function
}

fn function(rng: &mut Rng) -> Function {
    let mut function = graph(rng);
    let cfg = Cfg::new(&function);
    for id in function.blocks.ids().filter(|&id| cfg.preds[id].len() > 1) {
        function.blocks[id].params = function.new_values(rng.usize(1..5));
    }
    // A function with few kinds of operations is more likely to have one of the passes' patterns.
    let kinds = (0..rng.usize(2..14)).map(|_| rng.u8(..20)).collect();
    let cell_mask = rng.bool().then(|| MASKS[rng.usize(..MASKS.len())]);
    let (scope, insts) = Default::default();
    let mut generator = Generator { rng, function, kinds, cell_mask, scope, insts };
    let mut scopes = generator.function.block_table(Vec::new());
    for id in generator.function.blocks.ids() {
        generator.scope = scopes[cfg.idom[id]].clone();
        generator.fill(id);
        scopes[id] = std::mem::take(&mut generator.scope);
    }
    generator.function.renumber_values();
    generator.function
}

struct Generator<'a> {
    rng: &'a mut Rng,
    function: Function,
    kinds: Vec<u8>,
    /// If there is one, every store goes through it.
    cell_mask: Option<i64>,
    /// The values that the current block can use, oldest first.
    scope: Vec<Value>,
    insts: Vec<Inst>,
}

impl Generator<'_> {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn number(&mut self) -> i64 {
        match self.rng.u8(..8) {
            0 | 1 => generate::edge_value(self.rng),
            2 => self.rng.i64(0..256),
            _ => self.rng.i64(-2..5),
        }
    }

    /// Recent values are the most likely.
    fn value(&mut self) -> Operand {
        let recent = self.pick(&[2, 4, usize::MAX]).min(self.scope.len());
        self.scope[self.scope.len() - self.rng.usize(1..=recent)].into()
    }

    fn operand(&mut self) -> Operand {
        match self.rng.u8(..8) {
            0 | 1 => Operand::constant(self.number()),
            2 => self.value().plus(self.number()),
            _ => self.value(),
        }
    }

    fn place(&mut self) -> Operand {
        let offset = if self.rng.u8(..16) == 0 { self.number() } else { self.rng.i64(0..3) };
        if self.rng.bool() { self.value().plus(offset) } else { Operand::constant(offset) }
    }

    fn terms(&mut self) -> Vec<(i64, Operand)> {
        let term = |this: &mut Self| {
            let factor = if this.rng.u8(..4) == 0 { this.number() } else { this.pick(&[1, 1, -1]) };
            (factor, this.operand())
        };
        (0..self.rng.usize(1..4)).map(|_| term(self)).collect()
    }

    fn emit(&mut self, op: Op) -> Operand {
        let result = self.function.append(&mut self.insts, op, ORIGIN);
        self.scope.extend(result.base);
        result
    }

    fn add_op(&mut self) {
        let op = match self.kinds[self.rng.usize(..self.kinds.len())] {
            0 | 1 => Op::Sum(self.terms()),
            2 | 3 => Op::Wrapped(self.terms(), self.pick(&MASKS)),
            4 => Op::Greater(self.operand(), self.operand()),
            5..8 => {
                let builtin = self.pick(&Builtin::ALL);
                Op::Builtin(builtin, (0..builtin.arity()).map(|_| self.operand()).collect())
            }
            8 => {
                let arithmetic = self.pick(&[Arithmetic::Add, Arithmetic::Sub]);
                Op::Check(arithmetic, self.value(), self.operand())
            }
            9 => Op::Get,
            10 => Op::Put(self.operand()),
            11 if self.rng.u8(..4) == 0 => Op::PushText(b"a\0\xff".into()),
            11 | 12 => Op::Push(self.operand()),
            13 => Op::Pop,
            14..16 => Op::Load(self.place()),
            16..19 => {
                let value = self.operand();
                let wrapped = self.cell_mask.map(|mask| Op::Wrapped(vec![(1, value)], mask));
                let value = wrapped.map_or(value, |wrapped| self.emit(wrapped));
                Op::Store(self.place(), value)
            }
            _ => {
                let (start, stride) = (self.place(), self.pick(&[1, -1, 2, -3, 200, -200]));
                let steps = self.emit(Op::Scan { start, stride, target: 0 });
                Op::Sum(vec![(1, start), (stride, steps)])
            }
        };
        self.emit(op);
    }

    fn fill(&mut self, id: BlockId) {
        self.scope.extend(&self.function.blocks[id].params);
        if id == Function::ENTRY {
            self.emit(Op::Get);
        }
        (0..self.rng.usize(..4)).for_each(|_| self.add_op());
        let mut exit = self.function.blocks[id].exit.clone();
        let repeats = exit.targets().any(|target| target <= id);
        match &mut exit {
            Exit::Branch { selector, cases, .. } => {
                *selector = self.selector(repeats);
                let first = if self.rng.u8(..6) == 0 { self.number() } else { 0 };
                for (case, nth) in cases.iter_mut().zip(0..) {
                    let values = [nth, nth + 3].map(|value| first.wrapping_add(value));
                    case.values = values[..if self.rng.u8(..8) == 0 { 2 } else { 1 }].into();
                }
            }
            Exit::Return(_) => self.show_state(),
            _ => {}
        }
        for edge in exit.edges_mut() {
            let params = self.function.blocks[edge.target].params.clone();
            edge.args = params.into_iter().map(|param| self.argument(param)).collect();
        }
        let block = &mut self.function.blocks[id];
        (block.insts, block.exit) = (std::mem::take(&mut self.insts), exit);
    }

    /// The first case leads on, so a loop that tests the input is sure to end.
    fn selector(&mut self, repeats: bool) -> Operand {
        let op = match self.rng.u8(..if repeats { 9 } else { 6 }) {
            0 | 1 => return self.value(),
            2 => Op::Greater(self.value(), self.operand()),
            3 => Op::Greater(self.operand(), self.value()),
            4 => {
                Op::Builtin(Builtin::Below, vec![self.operand(), Operand::constant(self.number())])
            }
            _ => Op::Get,
        };
        self.emit(op)
    }

    /// On the way around a loop, a parameter often takes a step.
    fn argument(&mut self, param: Value) -> Operand {
        let own = Operand::from(param);
        match self.rng.u8(..if self.scope.contains(&param) { 9 } else { 3 }) {
            0 => Operand::constant(self.number()),
            1 | 2 => self.operand(),
            3 => own,
            4 => {
                let step = self.operand();
                self.emit(Op::Sum(vec![(1, own), (1, step)]))
            }
            5 => {
                let (step, mask) = (self.number(), self.pick(&MASKS));
                self.emit(Op::Wrapped(vec![(1, own.plus(step))], mask))
            }
            _ => own.plus(self.pick(&[-1, -1, 1, 2])),
        }
    }

    /// Prints some values, cells and slots, with more than their low bytes.
    fn show_state(&mut self) {
        let mut shown: Vec<Operand> = (0..self.rng.usize(1..5)).map(|_| self.value()).collect();
        let (place, shows_memory) = (self.place(), self.rng.bool());
        if shows_memory {
            shown.extend([Op::Pop, Op::Load(place)].map(|op| self.emit(op)));
        }
        for value in shown {
            let hash = self.emit(Op::Builtin(Builtin::Modulo, vec![value, Operand::constant(251)]));
            self.emit(Op::Put(hash));
        }
    }
}
