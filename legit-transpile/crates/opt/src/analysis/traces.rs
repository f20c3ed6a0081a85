//! The symbolic executor: lists the paths from a block on, with every value as a sum of those that
//! the paths start from.
//!
//! ```text
//! b1(v0):                               if v0 > 9:   goes to b3(v0)
//!     v1 = greater v0, 9                else:        pushes v0, and goes to b1(2*v0)
//!     branch v1: [0] b2(), else b3(v0)
//! b2: push v0, jump b1(v0+v0)
//! ```
//!
//! Each trace has all the conditions on which its path is taken. A result that is not a sum is an
//! opaque symbol. No path runs a block twice, and a path gets stuck at I/O and at calls.

use super::definitions::{PathCondition, ValueDefinitions};
use super::interval::Interval;
use super::linear_forms::LinearForms;
use super::loops::Loops;
use crate::thresholds::traces::{MAX_PARTIAL_STEPS, MAX_STEPS};
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, Arithmetic, BlockId, Edge, Inst, Op, Operand, Value};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The conditions and the effects of one path.
#[derive(Clone)]
pub struct Trace {
    pub conditions: Vec<PathCondition>,
    /// The overflow checks that might fail.
    pub checks: Vec<(Arithmetic, Linear, Linear)>,
    /// The values that the path pops without having pushed them, top first.
    pub popped: Vec<Value>,
    /// The values that the path leaves on the stack, bottom first.
    pub pushed: Vec<Linear>,
    /// The final content of each cell that the path writes, keyed by the cell's symbol.
    pub stored: BTreeMap<Value, Linear>,
    /// The path's last edge goes from `source` to `target`, and passes `args`.
    pub source: BlockId,
    pub target: BlockId,
    pub args: Vec<Linear>,
    /// The exact linear form of each value that the path defines.
    forms: FxHashMap<Value, Linear>,
    /// The low bits of each wrapped sum. In `forms`, such a sum is an opaque symbol.
    wrapped: LinearForms,
}

/// The cells that some traces use. All places have one base, so they cannot alias.
pub struct SymbolicTape<'a> {
    /// Fresh values, each of which stands for the initial content of one cell.
    pub symbols: &'a [Value],
    /// The place of each symbol that has been given out.
    pub places: Vec<Operand>,
}

/// Gives the result of an operation on these operands, where a caller knows or assumes it.
pub type Assumption<'a> = &'a dyn Fn(&Op, &[Linear]) -> Option<Linear>;

#[derive(Clone, Copy)]
pub struct Tracer<'a> {
    pub definitions: &'a ValueDefinitions<'a>,
    pub loops: &'a Loops,
    pub assumption: Assumption<'a>,
    /// The intervals that some values are assumed to lie in, which may decide branches and checks.
    pub ranges: &'a [(Value, Interval)],
}

impl<'a> Tracer<'a> {
    pub fn new(definitions: &'a ValueDefinitions<'a>, loops: &'a Loops) -> Self {
        Self { definitions, loops, assumption: &|_, _| None, ranges: &[] }
    }

    /// The parameters of `header`, as symbols.
    pub fn params(&self, header: BlockId) -> Vec<Linear> {
        self.definitions.function.blocks[header].params.iter().copied().map(Linear::of).collect()
    }

    /// Traces all paths from the end of `block` to the next loop header. Each trace starts with the
    /// block's `last_pushes`.
    pub fn after(&self, block: BlockId) -> Option<Vec<Trace>> {
        let start = Trace { pushed: self.last_pushes(block), ..self.entering(block, &[]) };
        self.explore(start, true, None, &|block| !self.is_cycle(block))
    }

    /// The values that `block` is known to leave on top of the stack, bottom first.
    pub fn last_pushes(&self, block: BlockId) -> Vec<Linear> {
        let mut pushed = Vec::new();
        for inst in &self.definitions.function.blocks[block].insts {
            match inst.op {
                Op::Push(value) => pushed.push(self.definitions.form(value)),
                ref op if op.uses_stack() => pushed.clear(),
                _ => {}
            }
        }
        pushed
    }

    /// Traces all paths from `header` with `args`, up to a back edge, an exit or another loop.
    pub fn iteration(&self, header: BlockId, args: &[Linear]) -> Option<Vec<Trace>> {
        let follows = |block| self.loops.contains(header, block) && !self.is_cycle(block);
        self.explore(self.entering(header, args), false, None, &follows)
    }

    /// Like `iteration`, but a path that leaves the loop goes on to the next header.
    pub fn iteration_and_beyond(&self, header: BlockId, args: &[Linear]) -> Option<Vec<Trace>> {
        self.explore(self.entering(header, args), false, None, &|block| !self.is_cycle(block))
    }

    /// Traces the paths back to `header` that repeat no inner loop and do not get stuck. Unlike the
    /// other traces, these may access the tape.
    pub fn some_rounds(&self, header: BlockId, tape: &mut SymbolicTape<'_>) -> Option<Vec<Trace>> {
        let follows = |block| self.loops.contains(header, block);
        let mut traces = self.explore(self.entering(header, &[]), false, Some(tape), &follows)?;
        traces.retain(|trace| trace.target == header);
        Some(traces)
    }

    fn is_cycle(&self, block: BlockId) -> bool {
        !self.definitions.cfg.backward_preds(block).is_empty()
    }

    fn entering(&self, block: BlockId, args: &[Linear]) -> Trace {
        let params = self.definitions.function.blocks[block].params.iter().copied();
        let (forms, wrapped) = (params.zip(args.to_vec()).collect(), LinearForms::new(usize::MAX));
        let (conditions, checks, popped, pushed, stored, args) = Default::default();
        let (source, target) = (block, block);
        Trace { conditions, checks, popped, pushed, stored, source, target, args, forms, wrapped }
    }

    /// With a `tape`, paths that get stuck are left out. Without one, a stuck path gives `None`.
    fn explore(
        &self,
        start: Trace,
        mut starts_at_exit: bool,
        mut tape: Option<&mut SymbolicTape<'_>>,
        follows: &dyn Fn(BlockId) -> bool,
    ) -> Option<Vec<Trace>> {
        let blocks = &self.definitions.function.blocks;
        let mut fuel = if tape.is_some() { MAX_PARTIAL_STEPS } else { MAX_STEPS };
        let (mut pending, mut done) = (vec![start], Vec::new());
        while let Some(mut trace) = pending.pop() {
            let block = &blocks[trace.target];
            let insts = if std::mem::take(&mut starts_at_exit) { &[] } else { &block.insts[..] };
            fuel = fuel.checked_sub(1 + insts.len())?;
            let ran = insts.iter().try_for_each(|inst| self.inst(&mut trace, inst, &mut tape));
            let ways = ran.and_then(|()| self.ways(&trace)).or(tape.is_some().then(Vec::new))?;
            for (edge, condition) in ways {
                let mut next = Trace { source: trace.target, target: edge.target, ..trace.clone() };
                if condition.is_some_and(|shown| shown.add_to(&mut next.conditions).is_none()) {
                    continue;
                }
                next.args = edge.args.iter().map(|&arg| self.form(&trace, arg)).collect();
                if next.target > next.source && follows(next.target) {
                    let params = blocks[next.target].params.iter().copied();
                    next.forms.extend(params.zip(std::mem::take(&mut next.args)));
                    pending.push(next);
                } else {
                    done.push(next);
                }
            }
        }
        Some(done)
    }

    /// The edges by which `trace` may continue, each with the condition for taking it.
    fn ways(&self, trace: &Trace) -> Option<Vec<(&'a Edge, Option<PathCondition>)>> {
        let exit = &self.definitions.function.blocks[trace.target].exit;
        let form = |operand| self.form(trace, operand);
        if let Some(edge) = exit.taken(|selector| self.range(&form(selector)).as_constant()) {
            return Some(vec![(edge, None)]);
        }
        let (tested, if_zero, otherwise) = exit.as_test()?;
        if !self.range(&form(tested)).contains(0) {
            return Some(vec![(otherwise, None)]);
        }
        let condition = |is_zero| Some(self.definitions.condition(form(tested), is_zero, form));
        Some(vec![(if_zero, condition(true)), (otherwise, condition(false))])
    }

    pub fn form(&self, trace: &Trace, operand: Operand) -> Linear {
        match operand.base.and_then(|value| trace.forms.get(&value)) {
            Some(sum) => sum.plus(1, &Linear::constant(operand.offset), ALL_BITS),
            None => self.definitions.form(operand),
        }
    }

    fn range(&self, sum: &Linear) -> Interval {
        sum.terms.iter().fold(Interval::constant(sum.constant), |total, &(value, factor)| {
            let range = match self.ranges.iter().find(|assumed| assumed.0 == value) {
                Some(&(_, range)) => range,
                None if self.definitions.ops[value].is_some_and(Op::compares) => Interval::FLAG,
                None => Interval::ALL,
            };
            total.plus_multiple(factor, range)
        })
    }

    /// Gives `None` if the path gets stuck.
    fn inst(
        &self,
        trace: &mut Trace,
        inst: &Inst,
        tape: &mut Option<&mut SymbolicTape<'_>>,
    ) -> Option<()> {
        let forms: Vec<Linear> =
            inst.op.operands().map(|operand| self.form(trace, operand)).collect();
        let mut result = None;
        match (&inst.op, &*forms) {
            (op, _) if let Some(assumed) = (self.assumption)(op, &forms) => result = Some(assumed),
            (op, _) if let Some((terms, mask)) = op.as_sum() => {
                let mut sum = Linear::default();
                terms.iter().zip(&forms).for_each(|(&(factor, _), form)| sum.add(factor, form));
                result =
                    if mask == ALL_BITS { Some(sum) } else { trace.wrap(inst.result?, &sum, mask) };
            }
            (Op::Greater(..), [a, b]) => {
                result = self.range(a).greater(self.range(b)).as_constant().map(Linear::constant)
            }
            (op, _) if op.is_pure() => {
                let constant = |operand| self.range(&self.form(trace, operand)).as_constant();
                result = op.evaluate(constant).map(Linear::constant);
            }
            (&Op::Check(arithmetic, ..), [a, b]) => {
                if !self.range(a).cannot_overflow(arithmetic, self.range(b)) {
                    trace.checks.push((arithmetic, a.clone(), b.clone()));
                }
            }
            (Op::Push(_), [value]) => trace.pushed.push(value.clone()),
            (Op::Pop, _) => {
                trace.popped.extend(inst.result.filter(|_| trace.pushed.is_empty()));
                result = trace.pushed.pop();
            }
            (Op::Load(_), [place]) => result = Some(tape.as_mut()?.content(trace, place)?),
            (Op::Store(..), [place, value]) => {
                trace.stored.insert(tape.as_mut()?.symbol(trace, place)?, value.clone());
            }
            // A scan is an inner loop, so it is followed only where it takes no step.
            (&Op::Scan { target, .. }, [start]) => {
                let missed = tape.as_mut()?.content(trace, start)?.minus(&Linear::constant(target));
                PathCondition::zero(missed, true).add_to(&mut trace.conditions)?;
                result = Some(Linear::default());
            }
            _ => return None,
        }
        trace.forms.extend(inst.result.map(|value| (value, result.unwrap_or(Linear::of(value)))));
        Some(())
    }
}

/// Requires exactly two traces, only one of which satisfies `is_first`, and returns that one first.
pub fn fork(traces: Vec<Trace>, is_first: impl Fn(&Trace) -> bool) -> Option<(Trace, Trace)> {
    let [a, b] = <[Trace; 2]>::try_from(traces).ok()?;
    match (is_first(&a), is_first(&b)) {
        (true, false) => Some((a, b)),
        (false, true) => Some((b, a)),
        _ => None,
    }
}

impl Trace {
    pub fn leaves_stack_alone(&self) -> bool {
        self.pushed.is_empty() && self.popped.is_empty()
    }

    /// Whether the path can neither fail nor change the stack.
    pub fn is_quiet(&self) -> bool {
        self.checks.is_empty() && self.leaves_stack_alone()
    }

    /// Expands `sum` in the bits of `mask`, if it then depends only on values from before the path.
    pub fn low_bits(&self, sum: &Linear, mask: i64) -> Option<Linear> {
        let sum = self.wrapped.expand(&sum.all_terms(), mask);
        sum.terms.iter().all(|(value, _)| !self.forms.contains_key(value)).then_some(sum)
    }

    /// Records that `result` is `sum & mask`. Returns that value if it is a constant.
    fn wrap(&mut self, result: Value, sum: &Linear, mask: i64) -> Option<Linear> {
        let low_bits = self.wrapped.expand(&sum.all_terms(), mask);
        let constant = low_bits.as_constant().map(|constant| Linear::constant(constant & mask));
        self.wrapped.insert(result, low_bits, mask);
        constant
    }
}

impl SymbolicTape<'_> {
    /// The symbol of the cell at `place`. Returns `None` if the place may alias another cell, or if
    /// the path computes its base.
    fn symbol(&mut self, trace: &Trace, place: &Linear) -> Option<Value> {
        let place = place.as_operand()?;
        let is_computed = |base| trace.forms.contains_key(&base) || self.symbols.contains(&base);
        if place.base.is_some_and(is_computed)
            || self.places.iter().any(|other| other.base != place.base)
        {
            return None;
        }
        let index =
            self.places.iter().position(|&other| other == place).unwrap_or(self.places.len());
        let symbol = *self.symbols.get(index)?;
        self.places.extend((index == self.places.len()).then_some(place));
        Some(symbol)
    }

    fn content(&mut self, trace: &Trace, place: &Linear) -> Option<Linear> {
        let symbol = self.symbol(trace, place)?;
        Some(trace.stored.get(&symbol).cloned().unwrap_or_else(|| Linear::of(symbol)))
    }
}
