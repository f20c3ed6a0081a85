//! Symbolic execution of all the paths from a block to the next loop header, as sums.
//!
//! ```text
//! b1(v0):                               if v0 > 9:   goes to b3(v0)
//!     v1 = greater v0, 9                else:        pushes v0, and goes to b1(2*v0)
//!     branch v1: [0] b2(), else b3(v0)
//! b2: push v0, jump b1(v0+v0)
//! ```
//!
//! The list is complete or there is none, so what holds for each trace holds for each run. Only the
//! stack and checks may have an effect. A result that is no sum stands for itself.

use super::definitions::{Condition, Definitions};
use super::loops::Loops;
use crate::thresholds::traces::{MAX_STEPS, MAX_TRACES};
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, Arithmetic, BlockId, Builtin, Edge, Inst, Op, Operand, Value};
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub struct Trace {
    pub conditions: Vec<Condition>,
    pub checks: Vec<(Arithmetic, Linear, Linear)>,
    /// What it pops that it has not pushed, top first.
    pub popped: Vec<Value>,
    /// What it leaves on the stack, bottom first.
    pub pushed: Vec<Linear>,
    /// The last edge.
    pub source: BlockId,
    pub target: BlockId,
    pub args: Vec<Linear>,
    forms: FxHashMap<Value, Linear>,
}

/// The sum that a call comes down to on these arguments, as far as the caller can tell.
pub type Calls<'a> = &'a dyn Fn(Builtin, &[Linear]) -> Option<Linear>;

#[derive(Clone, Copy)]
pub struct Tracer<'a> {
    pub definitions: &'a Definitions<'a>,
    pub loops: &'a Loops,
    pub calls: Calls<'a>,
}

impl<'a> Tracer<'a> {
    pub fn new(definitions: &'a Definitions<'a>, loops: &'a Loops) -> Self {
        Self { definitions, loops, calls: &|_, _| None }
    }

    /// From the end of `block`. What it has just pushed counts as pushed by each trace.
    pub fn after(&self, block: BlockId) -> Option<Vec<Trace>> {
        let mut start = Trace::at(block, FxHashMap::default());
        start.pushed = self.last_pushes(block);
        self.explore(start, true, &|_| true)
    }

    /// What `block` leaves on the stack, as far as it tells, bottom first.
    pub fn last_pushes(&self, block: BlockId) -> Vec<Linear> {
        let mut pushed = Vec::new();
        for inst in &self.definitions.function.blocks[block].insts {
            match inst.op {
                Op::Push(value) => pushed.push(self.definitions.form(value)),
                Op::Pop | Op::PushText(_) => pushed.clear(),
                _ => {}
            }
        }
        pushed
    }

    /// From `header` with these `args`, until its loop goes round, is left, or enters another.
    pub fn iteration(&self, header: BlockId, args: &[Linear]) -> Option<Vec<Trace>> {
        self.explore(self.entering(header, args), false, &|block| {
            self.loops.contains(header, block)
        })
    }

    /// Likewise, but a trace that leaves the loop goes on to the next header.
    pub fn iteration_and_beyond(&self, header: BlockId, args: &[Linear]) -> Option<Vec<Trace>> {
        self.explore(self.entering(header, args), false, &|_| true)
    }

    fn entering(&self, header: BlockId, args: &[Linear]) -> Trace {
        let params = self.definitions.function.blocks[header].params.iter().copied();
        Trace::at(header, params.zip(args.iter().cloned()).collect())
    }

    fn explore(
        &self,
        start: Trace,
        mut skips_insts: bool,
        is_inside: &dyn Fn(BlockId) -> bool,
    ) -> Option<Vec<Trace>> {
        let Definitions { function, cfg, .. } = self.definitions;
        let (mut pending, mut done, mut steps) = (vec![start], Vec::new(), 0);
        while let Some(mut trace) = pending.pop() {
            let block = &function.blocks[trace.target];
            let insts = if std::mem::take(&mut skips_insts) { &[] } else { &block.insts[..] };
            steps += 1 + insts.len();
            (steps <= MAX_STEPS && done.len() < MAX_TRACES).then_some(())?;
            insts.iter().try_for_each(|inst| self.inst(&mut trace, inst))?;
            for (edge, condition) in self.ways(&trace)? {
                let mut next = trace.clone();
                next.conditions.extend(condition);
                next.args = edge.args.iter().map(|&arg| self.form(&trace, arg)).collect();
                (next.source, next.target) = (trace.target, edge.target);
                if is_inside(edge.target) && cfg.backward_preds(edge.target).is_empty() {
                    let params = function.blocks[edge.target].params.iter().copied();
                    next.forms.extend(params.zip(std::mem::take(&mut next.args)));
                    pending.push(next);
                } else {
                    done.push(next);
                }
            }
        }
        Some(done)
    }

    /// The edges that `trace` can go on by, each with what that requires.
    fn ways(&self, trace: &Trace) -> Option<Vec<(&'a Edge, Option<Condition>)>> {
        let exit = &self.definitions.function.blocks[trace.target].exit;
        let form = |operand| self.form(trace, operand);
        if let Some(edge) = exit.taken(|selector| form(selector).as_constant()) {
            return Some(vec![(edge, None)]);
        }
        let (tested, if_zero, otherwise) = exit.as_test()?;
        let way = |(edge, is_zero)| {
            let condition = self.definitions.condition(form(tested), is_zero, form);
            match trace.conditions.iter().find(|earlier| earlier.test == condition.test) {
                Some(earlier) => (earlier.holds == condition.holds).then_some((edge, None)),
                None => Some((edge, Some(condition))),
            }
        };
        Some([(if_zero, true), (otherwise, false)].into_iter().filter_map(way).collect())
    }

    pub fn form(&self, trace: &Trace, operand: Operand) -> Linear {
        match operand.base.and_then(|value| trace.forms.get(&value)) {
            Some(sum) => sum.plus(1, &Linear::constant(operand.offset), ALL_BITS),
            None => self.definitions.form(operand),
        }
    }

    /// Whether `sum` is made of comparisons and small numbers, which no check fails on.
    fn is_small(&self, sum: &Linear) -> bool {
        let is_truth = |value: Value| self.definitions.ops[value].is_some_and(Op::compares);
        let fits = |number: i64| i32::try_from(number).is_ok();
        fits(sum.constant)
            && sum.terms.iter().all(|&(value, factor)| is_truth(value) && fits(factor))
    }

    fn inst(&self, trace: &mut Trace, inst: &Inst) -> Option<()> {
        let form = |operand| self.form(trace, operand);
        let sum = |terms: &[(i64, Operand)]| {
            let add = |sum: Linear, &(factor, term)| sum.plus(factor, &form(term), ALL_BITS);
            terms.iter().fold(Linear::default(), add)
        };
        let result = match inst.op {
            Op::Check(arithmetic, a, b) => {
                let (a, b) = (form(a), form(b));
                if !self.is_small(&a) || !self.is_small(&b) {
                    trace.checks.push((arithmetic, a, b));
                }
                return Some(());
            }
            Op::Push(value) => {
                trace.pushed.push(form(value));
                return Some(());
            }
            Op::Pop => {
                trace.popped.extend(inst.result.filter(|_| trace.pushed.is_empty()));
                trace.pushed.pop()
            }
            Op::Sum(ref terms) => Some(sum(terms)),
            Op::Wrapped(ref terms, mask) => {
                let mut low_bits = sum(terms);
                low_bits.reduce(mask);
                low_bits.as_constant().map(|constant| Linear::constant(constant & mask))
            }
            ref op if !op.is_pure() => return None,
            ref op if let Some(value) = op.evaluate(|operand| form(operand).as_constant()) => {
                Some(Linear::constant(value))
            }
            Op::Call(builtin, ref arguments) => {
                (self.calls)(builtin, &arguments.iter().copied().map(form).collect::<Vec<_>>())
            }
            _ => None,
        };
        let value = inst.result?;
        trace.forms.insert(value, result.unwrap_or_else(|| Linear::of(value)));
        Some(())
    }
}

impl Trace {
    fn at(block: BlockId, forms: FxHashMap<Value, Linear>) -> Self {
        let (conditions, checks, popped, pushed, args) = Default::default();
        Self { conditions, checks, popped, pushed, source: block, target: block, args, forms }
    }

    pub fn leaves_stack_alone(&self) -> bool {
        self.pushed.is_empty() && self.popped.is_empty()
    }
}
