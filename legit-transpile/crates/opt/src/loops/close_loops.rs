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
//! they were. So a counter that wraps, traps or never arrives does just what it did. If no guard is
//! needed, the loop is removed.

use super::induction::{Induction, LoopTest};
use crate::analysis::bits::Bits;
use crate::analysis::recurrences::{Motion, Recurrences};
use crate::formula::Formula;
use crate::thresholds::close_loops::{MAX_PARAMS, MAX_WARM_UP};
use legit_ir::{ALL_BITS, Block, BlockId, Builtin, Cfg, Edge, Exit, Function, Inst, Op, Operand};

/// A loop that only counts: a header that tests, and at most one more block.
struct ClosableLoop {
    recurrences: Recurrences,
    test: LoopTest,
    /// The overflow checks of one iteration, which are its only effects.
    checks: Vec<Inst>,
    again: Edge,
    exit: Edge,
}

pub(crate) fn run(function: &mut Function) {
    let (cfg, bits) = (Cfg::new(function), Bits::new(function));
    let found = function.blocks.ids().filter_map(|id| ClosableLoop::at(function, &cfg, &bits, id));
    found.collect::<Vec<_>>().into_iter().for_each(|counted| _ = counted.close(function));
}

impl ClosableLoop {
    fn at(function: &Function, cfg: &Cfg, bits: &Bits, id: BlockId) -> Option<Self> {
        let &[latch] = cfg.backward_preds(id) else { return None };
        let (header, body) = (&function.blocks[id], &function.blocks[latch]);
        let is_straight = matches!(body.exit, Exit::Jump(_)) && cfg.preds[latch] == [id];
        let blocks = if latch == id { &[id][..] } else { &[id, latch] };
        let insts = blocks.iter().flat_map(|&block| &function.blocks[block].insts);
        let effects = insts.filter(|inst| !inst.op.is_pure());
        let only_counts = effects.clone().all(|inst| matches!(inst.op, Op::Check(..)));
        let is_fit = !header.is_fallback && header.params.len() <= MAX_PARAMS;
        if !(is_fit && only_counts && (latch == id || is_straight)) {
            return None;
        }
        let recurrences =
            Recurrences::of_loop(function, blocks, |param| bits.of(param.into()), MAX_WARM_UP)?;
        let (test, _, exit) =
            LoopTest::of(&header.exit, &recurrences, bits, |block| block == latch)?;
        let again = body.exit.edges().find(|edge| edge.target == id)?.clone();
        Some(Self {
            recurrences,
            test,
            checks: effects.cloned().collect(),
            again,
            exit: exit.clone(),
        })
    }

    fn close(&self, function: &mut Function) -> Option<()> {
        let Self { recurrences, again, .. } = self;
        let params = function.new_values_like(&function.blocks[again.target].params.clone());
        let mut formula = Formula::new(function, again.origin);
        formula.fallback_args = params.iter().map(|&param| param.into()).collect();
        for _ in 0..recurrences.warm_up {
            formula = self.peel_iteration(formula)?;
        }
        // The warm-up guards fail only if the loop exits at once, so they need only its header.
        let warm_up_guards = formula.guard_count();
        let (formula, outcomes) = self.skip_to_end(formula)?;
        let is_fallback = formula.guard_count() > warm_up_guards;

        // The formula takes the header's place, so that the edges into the loop stay as they are.
        let header = again.target;
        let old = formula.function.take_block(header);
        let moved = formula.function.blocks.push(Block { is_fallback, ..old });
        let first = formula.finish(moved, outcomes, moved);
        function.blocks[header] = Block { params, ..first };
        for &block in recurrences.blocks[1..].iter().chain([&moved]) {
            let edges = function.blocks[block].exit.edges_mut();
            edges.filter(|edge| edge.target == header).for_each(|edge| edge.target = moved);
        }
        if !is_fallback {
            function.blocks[moved].exit = Exit::Jump(self.exit.clone());
        }
        Some(())
    }

    fn peel_iteration<'a>(&'a self, formula: Formula<'a>) -> Option<Formula<'a>> {
        let args = formula.fallback_args.clone();
        let mut induction = Induction::new(formula, &self.recurrences, &args, Motion::Unknown);
        induction.require_going_on(self.test)?;
        for check in &self.checks {
            let copy = induction.copy(&check.op)?;
            induction.formula.emit_from(copy, check.origin);
        }
        let next = self.again.args.iter().map(|&arg| induction.start(arg));
        induction.formula.fallback_args = next.collect::<Option<_>>()?;
        Some(induction.formula)
    }

    /// Emits the closed form. Also returns the values that the variables have when the loop exits.
    fn skip_to_end<'a>(&'a self, formula: Formula<'a>) -> Option<(Formula<'a>, Vec<Operand>)> {
        let args = formula.fallback_args.clone();
        let mut induction = Induction::new(formula, &self.recurrences, &args, Motion::Unknown);
        let trips = induction.trip_count(self.test)?;
        for operand in self.checks.iter().flat_map(|check| check.op.operands()) {
            let (start, step) = (induction.start(operand)?, induction.step(operand, ALL_BITS)?);
            let trips = if step == Operand::ZERO { step } else { trips };
            induction
                .formula
                .require(Op::Builtin(Builtin::StaysSmall, vec![start, step, trips]))?;
        }
        let mut outcomes = Vec::new();
        for (variable, start) in self.recurrences.variables.iter().zip(args) {
            let step = induction.step(variable.value.into(), variable.mask)?;
            outcomes.push(induction.formula.advance(start, trips, step, variable.mask));
        }
        Some((induction.formula, outcomes))
    }
}
