//! Replaces the iterations of a counted loop with a closed form: clearing, moving, multiplying or
//! dividing. LLVM calls this rewriting exit values.
//!
//! ```text
//! while v0 != 0:    =>    v1 += multiply v0, v2
//!     v0 -= 1             v0 = 0
//!     v1 += v2
//! ```
//!
//! Code before the loop works out the number of iterations, and moves each parameter ahead by that
//! many steps. Where the formula could be wrong, a guard enters the loop with the parameters as
//! they were. So a counter that wraps, traps or never arrives does just what it did. With no guard,
//! the loop goes.

use crate::analysis::bits::Bits;
use crate::analysis::counted_loop::{CountedLoop, Test};
use legit_core::modular::inverse;
use legit_ir::linear::Linear;
use legit_ir::{
    ALL_BITS, Block, BlockId, Builtin, Cfg, Edge, Exit, Function, Inst, Op, Operand, Renaming,
    Value,
};

pub(crate) fn run(function: &mut Function) {
    let (cfg, bits) = (Cfg::new(function), Bits::new(function));
    let found = function
        .blocks
        .ids()
        .filter_map(|id| Some((id, CountedLoop::at(function, &cfg, &bits, id)?)));
    for (header, counted) in found.collect::<Vec<_>>() {
        let params = function.new_values(counted.params.len());
        let mut formula = Formula {
            function,
            counted: &counted,
            state: params.iter().map(|&param| param.into()).collect(),
            start: Renaming::default(),
            insts: Vec::new(),
            stages: Vec::new(),
            is_guarded: false,
        };
        if formula.derive().is_some() {
            formula.install(header, params);
        }
    }
}

/// Instructions, and then a test that must come out as given, or else the loop takes over.
struct Stage {
    insts: Vec<Inst>,
    selector: Operand,
    goes_on_if_zero: bool,
    state: Vec<Operand>,
}

struct Formula<'a> {
    function: &'a mut Function,
    counted: &'a CountedLoop,
    /// The loop's parameters so far.
    state: Vec<Operand>,
    /// The loop's values in the iteration that starts from `state`.
    start: Renaming,
    insts: Vec<Inst>,
    stages: Vec<Stage>,
    is_guarded: bool,
}

impl Formula<'_> {
    fn derive(&mut self) -> Option<()> {
        self.look_ahead();
        if self.counted.needs_first_iteration {
            self.take_iteration();
            self.look_ahead();
        }
        let iterations = match self.counted.test {
            Test::Nonzero(counter, mask) => self.iterations_to_zero(counter, mask)?,
            Test::Above { high, low, is_strict } => {
                self.iterations_to_cross(high, low, is_strict.into())?
            }
        };
        for operand in self.counted.checks().flat_map(|check| check.op.operands()) {
            let step = self.step(operand, ALL_BITS)?;
            let iterations = if step == Operand::ZERO { step } else { iterations };
            let is_small =
                self.call(Builtin::StaysSmall, [self.start.get(operand), step, iterations]);
            self.guard(is_small, false)?;
        }
        let params = self.counted.params.iter().zip(&self.counted.masks);
        let advanced = |(&param, &mask): (&Value, &i64)| {
            let step = self.step(param.into(), mask)?;
            let distance = self.call(Builtin::Multiply, [iterations, step]);
            Some(self.wrapped(&[(1, self.start.get(param.into())), (1, distance)], mask))
        };
        self.state = params.map(advanced).collect::<Option<_>>()?;
        Some(())
    }

    /// Works out the values of the coming iteration. That is safe even if the loop leaves at once.
    fn look_ahead(&mut self) {
        self.start = Renaming::default();
        self.start.bind(&self.counted.params, &self.state);
        for inst in &self.counted.insts {
            let (Some(result), mut op) = (inst.result, inst.op.clone()) else { continue };
            self.start.apply(op.operands_mut());
            let copy = self.function.append(&mut self.insts, op, inst.origin);
            self.start.insert(result, copy);
        }
    }

    fn take_iteration(&mut self) {
        match self.counted.test {
            Test::Nonzero(counter, _) => self.stage(self.start.get(counter), false),
            Test::Above { high, low, is_strict } => {
                let (a, b) = if is_strict { (high, low) } else { (low, high) };
                let is_greater = self.emit(Op::Greater(self.start.get(a), self.start.get(b)));
                self.stage(is_greater, !is_strict);
            }
        }
        for mut check in self.counted.checks().cloned() {
            self.start.apply(check.op.operands_mut());
            self.insts.push(check);
        }
        self.state = self.counted.again.args.iter().map(|&arg| self.start.get(arg)).collect();
    }

    fn iterations_to_zero(&mut self, counter: Operand, mask: i64) -> Option<Operand> {
        let slope = self.counted.step(counter, mask)?;
        let (start, step) = (self.start.get(counter), self.step(counter, mask)?);
        // An odd step meets every number once, as it wraps.
        if let Some(step) = step.as_constant().filter(|step| step % 2 != 0) {
            return Some(self.wrapped(&[(inverse(step).wrapping_neg(), start)], mask));
        }
        let direction = match slope.terms.first().map_or(slope.constant, |&(_, factor)| factor) {
            0 => return None,
            ..0 => -1,
            1.. => 1,
        };
        let (distance, stride) =
            (self.wrapped(&[(-direction, start)], mask), self.wrapped(&[(direction, step)], mask));
        let iterations = self.call(Builtin::Divide, [distance, stride]);
        let covered = self.call(Builtin::Multiply, [iterations, stride]);
        let remainder = self.sum(&[(1, distance), (-1, covered)]);
        self.guard(remainder, true)?;
        Some(iterations)
    }

    /// The loop goes on while `high` is at least `gap` above `low`.
    fn iterations_to_cross(&mut self, high: Operand, low: Operand, gap: i64) -> Option<Operand> {
        let steps = (self.step(high, ALL_BITS)?, self.step(low, ALL_BITS)?);
        let (high, low) = (self.start.get(high), self.start.get(low));
        // The counter ends at most `stride - gap` past its bound, and must not wrap on the way.
        let (stride, top, bottom, wraps) = match steps {
            (step, Operand::ZERO) => {
                let (stride, floor) =
                    (self.sum(&[(-1, step)]), self.sum(&[(1, low), (1, step.plus(gap))]));
                (stride, high, floor, (floor, low))
            }
            (Operand::ZERO, stride) => {
                let ceiling = self.sum(&[(1, high), (1, stride.plus(-gap))]);
                (stride, ceiling, low, (high, ceiling))
            }
            _ => return None,
        };
        let approaches = self.emit(Op::Greater(stride, Operand::ZERO));
        self.guard(approaches, false)?;
        if wraps.0 != wraps.1 {
            let wraps = self.emit(Op::Greater(wraps.0, wraps.1));
            self.guard(wraps, true)?;
        }
        let top = self.call(Builtin::Max, [top, bottom]);
        let distance = self.sum(&[(1, top), (-1, bottom)]);
        Some(self.call(Builtin::Divide, [distance, stride]))
    }

    fn step(&mut self, operand: Operand, mask: i64) -> Option<Operand> {
        let step = self.counted.step(operand, mask)?;
        let mut terms = step.variable_terms();
        self.start.apply(terms.iter_mut().map(|(_, operand)| operand));
        Some(self.sum(&terms).plus(step.constant))
    }

    fn emit(&mut self, op: Op) -> Operand {
        match op.evaluate(Operand::as_constant) {
            Some(value) => Operand::constant(value),
            None => self.function.append(&mut self.insts, op, self.counted.again.origin),
        }
    }

    fn sum(&mut self, terms: &[(i64, Operand)]) -> Operand {
        Linear::sum(terms, |_| None)
            .as_operand()
            .unwrap_or_else(|| self.emit(Op::Sum(terms.into())))
    }

    fn wrapped(&mut self, terms: &[(i64, Operand)], mask: i64) -> Operand {
        if mask == ALL_BITS { self.sum(terms) } else { self.emit(Op::Wrapped(terms.into(), mask)) }
    }

    fn call<const N: usize>(&mut self, builtin: Builtin, arguments: [Operand; N]) -> Operand {
        self.emit(Op::Call(builtin, arguments.into()))
    }

    fn stage(&mut self, selector: Operand, goes_on_if_zero: bool) {
        let (insts, state) = (std::mem::take(&mut self.insts), self.state.clone());
        self.stages.push(Stage { insts, selector, goes_on_if_zero, state });
    }

    /// `None` if the guard can never hold.
    fn guard(&mut self, selector: Operand, holds_if_zero: bool) -> Option<()> {
        if let Some(value) = selector.as_constant() {
            return ((value == 0) == holds_if_zero).then_some(());
        }
        self.stage(selector, holds_if_zero);
        self.is_guarded = true;
        Some(())
    }

    /// The header's block becomes the formula's first, so that the edges into the loop stay put.
    fn install(self, header: BlockId, params: Vec<Value>) {
        let Self { function, counted, .. } = self;
        let old = function.take_block(header);
        let latch = old.exit.targets().find(|&target| target != counted.exit.target);
        let (origin, is_fallback) = (old.origin, self.is_guarded);
        let moved = function.blocks.push(Block { is_fallback, ..old });
        for block in latch.filter(|&latch| latch != header).into_iter().chain([moved]) {
            let edges = function.blocks[block].exit.edges_mut();
            edges.filter(|edge| edge.target == header).for_each(|edge| edge.target = moved);
        }
        if !is_fallback {
            function.blocks[moved].exit = Exit::Jump(counted.exit.clone());
        }

        let edge = |target, args| Edge { target, args, origin: counted.again.origin };
        let mut block =
            Block { insts: self.insts, ..Block::new(Exit::Jump(edge(moved, self.state)), origin) };
        for Stage { insts, selector, goes_on_if_zero, state } in self.stages.into_iter().rev() {
            let (on, out) = (edge(function.blocks.push(block), Vec::new()), edge(moved, state));
            let exit = Exit::on_zero(selector, goes_on_if_zero, on, out);
            block = Block { insts, ..Block::new(exit, origin) };
        }
        function.blocks[header] = Block { params, ..block };
    }
}
