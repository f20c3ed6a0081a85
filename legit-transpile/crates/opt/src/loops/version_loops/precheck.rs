//! The tests before a loop that make those inside it needless.
//!
//! ```text
//! while i < n: load [i*m]      takes      n-i and m are small, and i*m to (n-1)*m are in view
//! ```
//!
//! Counts, steps and first values must be small. Nothing wraps then, so a value that steps
//! evenly is least at one end and greatest at the other.

use crate::analysis::evolution::{Evolution, Motion};
use crate::analysis::interval::Interval;
use crate::analysis::loops::Loops;
use crate::thresholds::version_loops::{MAX_DENSE_STEP, MAX_TABLE};
use legit_ir::linear::Linear;
use legit_ir::{BlockId, Builtin, Cfg, Edge, Function, Inst, Op, Operand, Renaming, Value};

const SMALL: i64 = 2_000_000_000;

/// A loop, and what is known of it.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub function: &'a Function,
    pub cfg: &'a Cfg,
    pub loops: &'a Loops,
    pub evolution: &'a Evolution<'a>,
    /// Of the position that the instruction with an index in a block works at.
    pub range: &'a dyn Fn(BlockId, usize) -> Option<Interval>,
}

pub(super) struct Precheck {
    /// What it calls the loop's first arguments.
    pub params: Vec<Value>,
    /// Instructions, and then what must not be zero.
    pub stages: Vec<(Vec<Inst>, Operand)>,
    /// The blocks whose test it proves not to be zero.
    pub decided: Vec<BlockId>,
}

/// The branch that bounds the iterations.
#[derive(Clone, Copy)]
struct Bound {
    /// How often it can go on.
    passes: Operand,
    /// The block that it goes on to, if nothing else leads there.
    onward: Option<BlockId>,
}

struct Builder<'a> {
    subject: Subject<'a>,
    /// The new values are those of this one.
    output: &'a mut Function,
    /// For each value of the loop that is no sum, its first value and its step.
    starts: Renaming,
    steps: Renaming,
    insts: Vec<Inst>,
    stages: Vec<(Vec<Inst>, Operand)>,
}

impl Precheck {
    pub fn new<'a>(subject: Subject<'a>, output: &'a mut Function) -> Option<Self> {
        let Subject { function, loops, evolution, .. } = subject;
        let header = &function.blocks[evolution.header];
        let params = output.new_values(header.params.len());
        let (starts, steps, insts, stages) = Default::default();
        let mut builder = Builder { subject, output, starts, steps, insts, stages };
        builder.look_ahead(&header.params, &params);
        let bound = evolution.blocks.iter().find_map(|&id| builder.bound(id))?;

        let (mut hull, mut moves, mut is_dense, mut decided) = (None, false, true, Vec::new());
        for &id in &evolution.blocks {
            let block = &function.blocks[id];
            for (index, inst) in block.insts.iter().enumerate() {
                let Some(place) = inst.op.place() else { continue };
                moves |= evolution.motion(place) == Motion::Even;
                is_dense &= builder
                    .step(place)
                    .as_constant()
                    .is_some_and(|step| step.unsigned_abs() <= MAX_DENSE_STEP);
                let ends = builder.ends(place, id, bound).or_else(|| {
                    let (low, high) = (subject.range)(id, index)?.bounds();
                    (high - low < MAX_TABLE && low.abs() < SMALL.into())
                        .then(|| [low, high].map(|end| Operand::constant(end as i64)))
                })?;
                hull = Some(hull.map_or(ends, |hull| builder.join(hull, ends)));
            }
            let is_cold = |edge: &Edge| {
                loops.contains(evolution.header, edge.target)
                    && function.blocks[edge.target].is_cold
            };
            if block.exit.edges().any(is_cold) {
                let (tested, ..) =
                    block.exit.as_test().filter(|(_, _, otherwise)| !is_cold(otherwise))?;
                builder.keep_nonzero(tested, id, bound)?;
                decided.push(id);
            }
        }
        let [low, high] = hull.filter(|_| moves)?;
        builder.require(Op::Cover { low, high, is_dense })?;
        Some(Self { params, stages: builder.stages, decided })
    }
}

impl Builder<'_> {
    /// Works out the first values and the steps, where the loop is entered with `args`.
    fn look_ahead(&mut self, params: &[Value], args: &[Value]) {
        let evolution = self.subject.evolution;
        params.iter().zip(args).for_each(|(&param, &arg)| self.starts.insert(param, arg.into()));
        let calls = |motion| {
            evolution
                .calls
                .iter()
                .filter(move |(result, _)| evolution.motion((*result).into()) == motion)
        };
        for &(result, op) in calls(Motion::Invariant) {
            let mut op = op.clone();
            op.operands_mut().for_each(|operand| *operand = self.start(*operand));
            let start = self.emit(op);
            self.starts.insert(result, start);
        }
        for (param, step) in
            params.iter().filter_map(|param| Some((*param, evolution.steps.get(param)?)))
        {
            let step = self.start_of(step);
            self.steps.insert(param, step);
        }
        for &(result, op) in calls(Motion::Even) {
            let factors: Vec<Operand> = op.operands().collect();
            let fixed = usize::from(evolution.motion(factors[0]) == Motion::Even);
            let (scale, moving) = (self.start(factors[fixed]), factors[1 - fixed]);
            let [start, step] =
                [self.start(moving), self.step(moving)].map(|factor| self.multiply(factor, scale));
            self.starts.insert(result, start);
            self.steps.insert(result, step);
        }
    }

    /// The bound that the branch of block `id` gives, if every iteration comes by it.
    fn bound(&mut self, id: BlockId) -> Option<Bound> {
        let Subject { function, cfg, loops, evolution, .. } = self.subject;
        let is_inside = |edge: &Edge| loops.contains(evolution.header, edge.target);
        let (tested, if_zero, otherwise) = function.blocks[id].exit.as_test()?;
        let stays_if_zero = is_inside(if_zero);
        let (stay, leave) = if stays_if_zero { (if_zero, otherwise) } else { (otherwise, if_zero) };
        let mut latches = cfg.backward_preds(evolution.header).iter();
        (!is_inside(leave) && latches.all(|&latch| cfg.dominates(id, latch))).then_some(())?;

        let comparison = [0, 1]
            .into_iter()
            .find_map(|value| Some((evolution.comparison(tested.plus(value))?, value == 1)));
        let passes = match comparison {
            Some((&Op::Greater(a, b), zero_is_true)) if zero_is_true == stays_if_zero => {
                self.passes_above(a, b, 1)?
            }
            Some((&Op::Greater(a, b), _)) => self.passes_above(b, a, 0)?,
            _ if stays_if_zero || evolution.motion(tested) != Motion::Even => return None,
            _ => {
                let step = self.step(tested).as_constant().filter(|step| matches!(step, 1 | -1))?;
                let start = self.start(tested);
                let passes = self.sum(vec![(-step, start)]);
                self.confine(passes, 0, SMALL)?;
                passes
            }
        };
        Some(Bound { passes, onward: (cfg.preds[stay.target].len() == 1).then_some(stay.target) })
    }

    /// How often `high` is at least `gap` above `low`, of which one moves towards the other.
    fn passes_above(&mut self, high: Operand, low: Operand, gap: i64) -> Option<Operand> {
        let (moving, fixed, direction) =
            match [high, low].map(|side| self.subject.evolution.motion(side)) {
                [Motion::Even, Motion::Invariant] => (high, low, -1),
                [Motion::Invariant, Motion::Even] => (low, high, 1),
                _ => return None,
            };
        let step = self.step(moving);
        let stride = self.sum(vec![(direction, step)]);
        self.confine(stride, 1, SMALL)?;
        let (fixed, high, low) = (self.start(fixed), self.start(high), self.start(low));
        self.confine(fixed, -SMALL, SMALL)?;
        let distance = self.sum(vec![(1, high), (-1, low)]).plus(-gap);
        self.confine(distance, 0, SMALL)?;
        Some(self.emit(Op::Call(Builtin::Divide, vec![distance, stride])).plus(1))
    }

    /// The least and the greatest that `operand` is in block `id`.
    fn ends(&mut self, operand: Operand, id: BlockId, bound: Bound) -> Option<[Operand; 2]> {
        (self.subject.evolution.motion(operand) != Motion::Unknown).then_some(())?;
        let (first, step) = (self.start(operand), self.step(operand));
        self.confine(first, -SMALL, SMALL)?;
        self.confine(step, -SMALL, SMALL)?;
        // What comes before the bound runs once more than what comes after it.
        let is_after = bound.onward.is_some_and(|onward| self.subject.cfg.dominates(onward, id));
        let distance = self.multiply(bound.passes.plus(-i64::from(is_after)), step);
        let last = self.sum(vec![(1, first), (1, distance)]);
        Some(match step.as_constant() {
            Some(0..) => [first, last],
            Some(_) => [last, first],
            None => self.join([first; 2], [last; 2]),
        })
    }

    fn keep_nonzero(&mut self, tested: Operand, id: BlockId, bound: Bound) -> Option<()> {
        if self.subject.evolution.motion(tested) == Motion::Invariant {
            let start = self.start(tested);
            return self.require(Op::copy(start));
        }
        match *self.subject.evolution.comparison(tested)? {
            Op::Greater(a, b) => {
                let ([least, _], [_, greatest]) =
                    (self.ends(a, id, bound)?, self.ends(b, id, bound)?);
                self.require(Op::Greater(least, greatest))
            }
            Op::Call(Builtin::Below, ref arguments) => {
                let limit = arguments[1].as_constant().filter(|&limit| limit > 0)?;
                self.ends(arguments[0], id, bound)?
                    .into_iter()
                    .try_for_each(|end| self.confine(end, 0, limit - 1))
            }
            _ => None,
        }
    }

    fn join(
        &mut self,
        [low, high]: [Operand; 2],
        [other_low, other_high]: [Operand; 2],
    ) -> [Operand; 2] {
        let is_higher = self.emit(Op::Greater(low, other_low));
        let least = self.emit(Op::Call(Builtin::Select, vec![is_higher, other_low, low]));
        [least, self.emit(Op::Call(Builtin::Max, vec![high, other_high]))]
    }

    fn start(&mut self, operand: Operand) -> Operand {
        self.start_of(&self.subject.evolution.form(operand))
    }

    fn start_of(&mut self, sum: &Linear) -> Operand {
        let mut terms = sum.all_terms();
        self.starts.apply(terms.iter_mut().map(|(_, term)| term));
        self.sum(terms)
    }

    fn step(&mut self, operand: Operand) -> Operand {
        let evolution = self.subject.evolution;
        let mut terms = evolution.form(operand).variable_terms();
        terms.retain(|&(_, term)| evolution.motion(term) == Motion::Even);
        self.steps.apply(terms.iter_mut().map(|(_, term)| term));
        self.sum(terms)
    }

    fn emit(&mut self, op: Op) -> Operand {
        let origin = self.subject.function.blocks[self.subject.evolution.header].origin;
        let simplified = op.simplify(&Renaming::default());
        simplified.unwrap_or_else(|| self.output.append(&mut self.insts, op, origin))
    }

    fn sum(&mut self, terms: Vec<(i64, Operand)>) -> Operand {
        self.emit(Op::Sum(terms))
    }

    fn multiply(&mut self, a: Operand, b: Operand) -> Operand {
        self.emit(Op::Call(Builtin::Multiply, vec![a, b]))
    }

    fn confine(&mut self, operand: Operand, least: i64, most: i64) -> Option<()> {
        self.require(Interval::between(least.into(), most.into()).test(operand))
    }

    /// `None` if the result of `op` is always zero.
    fn require(&mut self, op: Op) -> Option<()> {
        let selector = self.emit(op);
        match selector.as_constant() {
            Some(value) => return (value != 0).then_some(()),
            None => self.stages.push((std::mem::take(&mut self.insts), selector)),
        }
        Some(())
    }
}
