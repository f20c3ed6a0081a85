//! Emits code before a loop that computes its initial values, its steps and its trip count.
//!
//! ```text
//! b1(v0): v1 = greater v9, v0          entered with v5, the loop starts v0 at v5, steps it by 1,
//!         while v1: jump b1(v0+1)      and goes round  max(v9, v5) - v5  times
//! ```
//!
//! The count is exact. If a counter might wrap or miss its bound, a guard falls back to the loop.

use crate::analysis::bits::Bits;
use crate::analysis::recurrences::{Motion, Recurrences};
use crate::formula::Formula;
use legit_core::modular::inverse;
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, BlockId, Builtin, Edge, Exit, Op, Operand, Value};
use rustc_hash::FxHashMap;

/// The condition under which a loop continues.
#[derive(Clone, Copy)]
pub(crate) enum LoopTest {
    /// The operand is not zero. It is zero exactly if the bits of the mask are.
    Nonzero(Operand, i64),
    /// `high` is above `low`, or if not `is_strict`, at least equal to it.
    Above { high: Operand, low: Operand, is_strict: bool },
}

impl LoopTest {
    /// Parses a branch that may exit a loop into its test, the edge that stays and the exit edge.
    pub fn of<'e>(
        exit: &'e Exit,
        recurrences: &Recurrences,
        bits: &Bits,
        is_inside: impl Fn(BlockId) -> bool,
    ) -> Option<(Self, &'e Edge, &'e Edge)> {
        let (tested, if_zero, otherwise) = exit.as_test()?;
        let stays_if_zero = is_inside(if_zero.target);
        let (stay, leave) = if stays_if_zero { (if_zero, otherwise) } else { (otherwise, if_zero) };
        if !is_inside(stay.target) || is_inside(leave.target) {
            return None;
        }
        let (value, case) = (Operand { offset: 0, ..tested }, tested.offset.wrapping_neg());
        let test = match recurrences.definition(value) {
            Some(&Op::Greater(a, b)) if case == 0 || case == 1 => {
                let is_strict = (case == 1) == stays_if_zero;
                let (high, low) = if is_strict { (a, b) } else { (b, a) };
                Self::Above { high, low, is_strict }
            }
            _ if stays_if_zero => return None,
            _ => Self::Nonzero(tested, bits.of_both(value, Operand::constant(case))),
        };
        Some((test, stay, leave))
    }
}

pub(crate) struct Induction<'a> {
    pub formula: Formula<'a>,
    recurrences: &'a Recurrences,
    /// The variables and the results, as they are in the coming iteration.
    starts: FxHashMap<Value, Operand>,
    /// The step of each product that steps evenly, which `Recurrences::step` cannot express as a
    /// sum.
    product_steps: FxHashMap<Value, Operand>,
}

impl<'a> Induction<'a> {
    /// Prepares the iteration that starts with the variables at `args`. Only results whose motion
    /// is at most `wanted` are computed.
    pub fn new(
        formula: Formula<'a>,
        recurrences: &'a Recurrences,
        args: &[Operand],
        wanted: Motion,
    ) -> Self {
        let variables = recurrences.variables.iter().map(|variable| variable.value);
        let starts = variables.zip(args.iter().copied()).collect();
        let mut induction =
            Self { formula, recurrences, starts, product_steps: Default::default() };
        // Pure operations are safe to hoist. One that depends on a load gets no start value.
        for &(result, ref op) in &recurrences.results {
            if recurrences.motion(result.into()) <= wanted {
                induction.look_ahead(result, op);
            }
        }
        induction
    }

    fn look_ahead(&mut self, result: Value, op: &Op) -> Option<()> {
        let copy = self.copy(op)?;
        let start = self.formula.emit(copy);
        self.starts.insert(result, start);
        if self.recurrences.motion(result.into()) == Motion::Even {
            let mut factors: Vec<Operand> = op.operands().collect();
            factors.sort_by_key(|&factor| self.recurrences.motion(factor));
            let factors = [self.step(factors[1], ALL_BITS)?, self.start(factors[0])?];
            let step = self.formula.call(Builtin::Multiply, factors);
            self.product_steps.insert(result, step);
        }
        Some(())
    }

    /// Copies an operation of the loop, with the operands that it has in the coming iteration.
    pub fn copy(&mut self, op: &Op) -> Option<Op> {
        let mut copy = op.clone();
        for operand in copy.operands_mut() {
            *operand = self.start(*operand)?;
        }
        Some(copy)
    }

    /// The value of `operand` in the coming iteration.
    pub fn start(&mut self, operand: Operand) -> Option<Operand> {
        self.start_of(&self.recurrences.form(operand))
    }

    pub fn start_of(&mut self, sum: &Linear) -> Option<Operand> {
        let term =
            |&(value, factor): &(Value, i64)| match self.recurrences.is_defined_in_loop(value) {
                true => Some((factor, *self.starts.get(&value)?)),
                false => Some((factor, value.into())),
            };
        let terms: Vec<_> = sum.terms.iter().map(term).collect::<Option<_>>()?;
        Some(self.formula.masked_sum(terms, ALL_BITS).plus(sum.constant))
    }

    /// What each iteration adds to `operand` in the bits of `mask`, if that never changes.
    pub fn step(&mut self, operand: Operand, mask: i64) -> Option<Operand> {
        let (mut rest, mut terms) = (self.recurrences.form(operand), Vec::new());
        rest.terms.retain(|&(value, factor)| {
            let step = self.product_steps.get(&value);
            terms.extend(step.map(|&step| (factor, step)));
            step.is_none()
        });
        terms.push((1, self.start_of(&self.recurrences.step(&rest, mask)?)?));
        Some(self.formula.masked_sum(terms, ALL_BITS))
    }

    /// Adds a guard that passes if `test` lets the loop go on in the coming iteration.
    pub fn require_going_on(&mut self, test: LoopTest) -> Option<()> {
        let (op, passes_if_zero) = match test {
            LoopTest::Nonzero(counter, _) => (Op::copy(counter), false),
            LoopTest::Above { high, low, is_strict: true } => (Op::Greater(high, low), false),
            LoopTest::Above { high, low, is_strict: false } => (Op::Greater(low, high), true),
        };
        let copy = self.copy(&op)?;
        let selector = self.formula.emit(copy);
        self.formula.guard(selector, passes_if_zero)
    }

    /// Emits the number of consecutive iterations that pass `test`, as an unsigned number.
    pub fn trip_count(&mut self, test: LoopTest) -> Option<Operand> {
        match test {
            LoopTest::Nonzero(counter, mask) => self.trips_to_zero(counter, mask),
            LoopTest::Above { high, low, is_strict } => {
                self.trips_to_cross(high, low, is_strict.into())
            }
        }
    }

    fn trips_to_zero(&mut self, counter: Operand, mask: i64) -> Option<Operand> {
        let slope = self.recurrences.step(&self.recurrences.form(counter), mask)?;
        let (start, step) = (self.start(counter)?, self.start_of(&slope)?);
        let formula = &mut self.formula;
        // A counter with an odd step wraps through every number, so it is sure to hit zero.
        if let Some(step) = step.as_constant().filter(|step| step % 2 != 0) {
            return Some(formula.masked_sum([(inverse(step).wrapping_neg(), start)], mask));
        }
        // The sign of the step is only guessed. The guard checks that the counter hits zero.
        let direction = slope.terms.first().map_or(slope.constant, |&(_, factor)| factor).signum();
        if direction == 0 {
            return None;
        }
        let distance = formula.masked_sum([(-direction, start)], mask);
        let stride = formula.masked_sum([(direction, step)], mask);
        let trips = formula.call(Builtin::Divide, [distance, stride]);
        let covered = formula.call(Builtin::Multiply, [trips, stride]);
        let remainder = formula.sum([(1, distance), (-1, covered)]);
        formula.guard(remainder, true)?;
        Some(trips)
    }

    /// Emits the trip count of a loop that continues while `high` is at least `gap` above `low`.
    fn trips_to_cross(&mut self, high: Operand, low: Operand, gap: i64) -> Option<Operand> {
        let steps = (self.step(high, ALL_BITS)?, self.step(low, ALL_BITS)?);
        let (high, low, formula) = (self.start(high)?, self.start(low)?, &mut self.formula);
        // The counter ends at most `stride - gap` past its bound, and must not wrap on the way.
        let (stride, top, bottom, wraps) = match steps {
            (step, Operand::ZERO) => {
                let stride = formula.sum([(-1, step)]);
                let floor = formula.sum([(1, low), (1, step.plus(gap))]);
                (stride, high, floor, (floor, low))
            }
            (Operand::ZERO, stride) => {
                let ceiling = formula.sum([(1, high), (1, stride.plus(-gap))]);
                (stride, ceiling, low, (high, ceiling))
            }
            _ => return None,
        };
        formula.require(Op::Greater(stride, Operand::ZERO))?;
        if wraps.0 != wraps.1 {
            let wraps = formula.emit(Op::Greater(wraps.0, wraps.1));
            formula.guard(wraps, true)?;
        }
        let top = formula.call(Builtin::Max, [top, bottom]);
        let distance = formula.sum([(1, top), (-1, bottom)]);
        Some(formula.call(Builtin::Divide, [distance, stride]))
    }
}
