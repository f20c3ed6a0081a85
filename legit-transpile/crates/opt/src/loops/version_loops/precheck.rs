//! Emits the tests before a loop that make the checks inside it redundant.
//!
//! ```text
//! while i < n: load [i*m]      takes      n-i and m are small, and i*m to (n-1)*m are allocated
//! ```
//!
//! Trip counts, steps and initial values must be small. Nothing wraps then, so a value that steps
//! evenly has its extremes in the first and the last iteration.

use crate::analysis::bits::Bits;
use crate::analysis::interval::Interval;
use crate::analysis::loops::Loops;
use crate::analysis::recurrences::{Motion, Recurrences};
use crate::loops::induction::{Induction, LoopTest};
use crate::thresholds::version_loops::{MAX_DENSE_STEP, MAX_TABLE};
use legit_ir::{ALL_BITS, Block, BlockId, Builtin, Cfg, Edge, Function, Op, Operand};

/// A number up to this, plus the product of two more, fits in 64 bits.
const SMALL: i64 = 2_000_000_000;

/// The minimum and the maximum of a value over all iterations.
type Extremes = [Operand; 2];

/// The operand that `block` branches on, if the run fails when that operand is zero.
pub(super) fn checked_condition(function: &Function, block: &Block) -> Option<Operand> {
    let (tested, if_zero, _) = block.exit.as_test()?;
    function.blocks[if_zero.target].exit.fails().then_some(tested)
}

pub(super) struct Precheck<'a> {
    /// The function before any loop was versioned, which the analyses describe.
    pub function: &'a Function,
    pub cfg: &'a Cfg,
    pub loops: &'a Loops,
    pub bits: &'a Bits,
    pub recurrences: &'a Recurrences,
    pub induction: Induction<'a>,
}

/// The branch that bounds the iterations.
#[derive(Clone, Copy)]
struct TripBound {
    /// How many times the branch stays in the loop.
    trips: Operand,
    /// The branch's successor inside the loop, if that block has no other predecessor.
    onward: Option<BlockId>,
}

impl Precheck<'_> {
    /// Emits the guards for the tape accesses. Returns the blocks whose branch to a cold block they
    /// rule out. `place_range` bounds the position that an instruction accesses, given its block
    /// and index.
    pub fn for_tape(
        &mut self,
        place_range: impl Fn(BlockId, usize) -> Option<Interval>,
    ) -> Option<Vec<BlockId>> {
        let Self { function, loops, recurrences, .. } = *self;
        let bound = recurrences.blocks.iter().find_map(|&id| self.bound(id))?;
        let (mut hull, mut moves, mut is_dense, mut decided) = (None, false, true, Vec::new());
        for &id in &recurrences.blocks {
            let block = &function.blocks[id];
            for (index, inst) in block.insts.iter().enumerate() {
                let Some(place) = inst.op.place() else { continue };
                moves |= recurrences.motion(place) == Motion::Even;
                is_dense &= self.induction.step(place, ALL_BITS).is_none_or(|step| {
                    step.as_constant().is_some_and(|step| step.unsigned_abs() <= MAX_DENSE_STEP)
                });
                let extremes = self.extremes(place, id, bound).or_else(|| {
                    let (low, high) = place_range(id, index)?.bounds();
                    (high - low < MAX_TABLE && low.abs() < SMALL.into())
                        .then(|| [low, high].map(|end| Operand::constant(end as i64)))
                })?;
                hull = Some(hull.map_or(extremes, |hull| self.join(hull, extremes)));
            }
            let is_cold = |edge: &Edge| {
                loops.contains(recurrences.blocks[0], edge.target)
                    && function.blocks[edge.target].is_cold
            };
            if block.exit.edges().any(is_cold) {
                let (tested, ..) =
                    block.exit.as_test().filter(|(_, _, otherwise)| !is_cold(otherwise))?;
                self.keep_nonzero(tested, id, bound)?;
                decided.push(id);
            }
        }
        let [low, high] = hull.filter(|_| moves)?;
        self.induction.formula.require(Op::Cover { low, high, is_dense })?;
        Some(decided)
    }

    /// Like `for_tape`, for the index checks. A check stays if its index does not step evenly.
    pub fn for_indices(&mut self) -> Option<Vec<BlockId>> {
        let Self { function, recurrences, .. } = *self;
        let is_linear = |tested: &Operand| {
            let steps_evenly = |operand| recurrences.motion(operand) != Motion::Unknown;
            let definition = recurrences.definition(*tested);
            matches!(definition, Some(Op::Builtin(Builtin::Below, it)) if steps_evenly(it[0]))
        };
        let check = |&id: &BlockId| {
            Some((id, checked_condition(function, &function.blocks[id]).filter(is_linear)?))
        };
        let checks: Vec<(BlockId, Operand)> = recurrences.blocks.iter().filter_map(check).collect();
        checks.first()?;
        let bound = recurrences.blocks.iter().find_map(|&id| self.bound(id))?;
        let decide = |(id, tested)| self.keep_nonzero(tested, id, bound).map(|()| id);
        checks.into_iter().map(decide).collect()
    }

    /// The test with which block `id` may leave the loop, and where it goes otherwise. `None` unless
    /// every iteration passes through that block.
    pub fn exit_test(&self, id: BlockId) -> Option<(LoopTest, BlockId)> {
        let Self { function, cfg, loops, bits, recurrences, .. } = *self;
        let header = recurrences.blocks[0];
        if !cfg.backward_preds(header).iter().all(|&latch| cfg.dominates(id, latch)) {
            return None;
        }
        let is_inside = |block| loops.contains(header, block);
        let (test, stay, _) =
            LoopTest::of(&function.blocks[id].exit, recurrences, bits, is_inside)?;
        Some((test, stay.target))
    }

    /// The bound that the branch of block `id` gives.
    fn bound(&mut self, id: BlockId) -> Option<TripBound> {
        let (test, onward) = self.exit_test(id)?;
        let trips = match test {
            LoopTest::Above { high, low, is_strict } => {
                self.trips_above(high, low, is_strict.into())?
            }
            LoopTest::Nonzero(..) => {
                let trips = self.induction.trip_count(test)?;
                self.confine(trips, 0, SMALL)?;
                trips
            }
        };
        Some(TripBound { trips, onward: (self.cfg.preds[onward].len() == 1).then_some(onward) })
    }

    /// Counts the trips while `high` is at least `gap` above `low`. Unlike `trip_count` it takes
    /// only small numbers, from which the range analysis learns that the copy's counter never
    /// wraps.
    fn trips_above(&mut self, high: Operand, low: Operand, gap: i64) -> Option<Operand> {
        let (moving, fixed, direction) = match [high, low].map(|side| self.recurrences.motion(side))
        {
            [Motion::Even, Motion::Invariant] => (high, low, -1),
            [Motion::Invariant, Motion::Even] => (low, high, 1),
            _ => return None,
        };
        let step = self.induction.step(moving, ALL_BITS)?;
        let stride = self.induction.formula.sum([(direction, step)]);
        self.confine(stride, 1, SMALL)?;
        let [fixed, high, low] = [fixed, high, low].map(|side| self.induction.start(side));
        self.confine(fixed?, -SMALL, SMALL)?;
        let distance = self.induction.formula.sum([(1, high?), (-1, low?)]).plus(-gap);
        self.confine(distance, 0, SMALL)?;
        Some(self.induction.formula.call(Builtin::Divide, [distance, stride]).plus(1))
    }

    /// The extremes of `operand` in block `id`, over all iterations.
    fn extremes(&mut self, operand: Operand, id: BlockId, bound: TripBound) -> Option<Extremes> {
        let (step, first) =
            (self.induction.step(operand, ALL_BITS)?, self.induction.start(operand)?);
        self.confine(first, -SMALL, SMALL)?;
        self.confine(step, -SMALL, SMALL)?;
        // Code before the bounding branch runs once more than code after it.
        let is_after = bound.onward.is_some_and(|onward| self.cfg.dominates(onward, id));
        let steps = bound.trips.plus(-i64::from(is_after));
        let last = self.induction.formula.advance(first, steps, step, ALL_BITS);
        Some(match step.as_constant() {
            Some(0..) => [first, last],
            Some(_) => [last, first],
            None => self.join([first; 2], [last; 2]),
        })
    }

    /// Requires that no iteration finds `tested` to be zero in block `id`.
    fn keep_nonzero(&mut self, tested: Operand, id: BlockId, bound: TripBound) -> Option<()> {
        if self.recurrences.motion(tested) == Motion::Invariant {
            let start = self.induction.start(tested)?;
            return self.induction.formula.guard(start, false);
        }
        match *self.recurrences.definition(tested)? {
            Op::Greater(a, b) => {
                let [least, _] = self.extremes(a, id, bound)?;
                let [_, greatest] = self.extremes(b, id, bound)?;
                self.induction.formula.require(Op::Greater(least, greatest))
            }
            Op::Builtin(Builtin::Below, ref arguments) => {
                let limit = arguments[1].as_constant().filter(|&limit| limit > 0)?;
                let extremes = self.extremes(arguments[0], id, bound)?;
                extremes.into_iter().try_for_each(|end| self.confine(end, 0, limit - 1))
            }
            _ => None,
        }
    }

    fn join(&mut self, [low, high]: Extremes, [other_low, other_high]: Extremes) -> Extremes {
        let formula = &mut self.induction.formula;
        let is_higher = formula.emit(Op::Greater(low, other_low));
        let least = formula.call(Builtin::Select, [is_higher, other_low, low]);
        [least, formula.call(Builtin::Max, [high, other_high])]
    }

    fn confine(&mut self, operand: Operand, least: i64, most: i64) -> Option<()> {
        self.induction.formula.require(Interval::between(least.into(), most.into()).test(operand))
    }
}
