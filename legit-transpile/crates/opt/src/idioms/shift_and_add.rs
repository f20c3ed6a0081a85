//! Recognizes multiplication by halving one factor and doubling the other.
//!
//! ```text
//! while factor != 0:                         product + factor * addend
//!     if factor % 2: product += addend       is the same in every iteration
//!     addend += addend, factor /= 2
//! ```
//!
//! The recognizer runs one iteration on the factors `2*half` and `2*half + 1`, which covers every
//! factor that is not negative, no matter how the loop finds the half and the parity.

use crate::analysis::definitions::{PathCondition, Predicate};
use crate::analysis::traces::{Tracer, fork};
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, Arithmetic, BlockId, Builtin, Op, Value};

pub struct ShiftAndAdd {
    /// The index of the parameter that is halved.
    pub factor: usize,
    /// For each parameter that builds up a product, the index of the parameter that is added to it.
    pub addends: Vec<Option<usize>>,
    pub is_checked: bool,
    pub exit: BlockId,
}

impl ShiftAndAdd {
    pub fn at(tracer: Tracer<'_>, header: BlockId) -> Option<Self> {
        let params = &tracer.definitions.function.blocks[header].params;
        (0..params.len()).find_map(|factor| Self::with_factor(tracer, header, params, factor))
    }

    fn with_factor(
        tracer: Tracer<'_>,
        header: BlockId,
        params: &[Value],
        factor: usize,
    ) -> Option<Self> {
        // The factor's parameter is reused as the symbol for its half.
        let half = Linear::of(params[factor]);
        let assumption = &|op: &Op, operands: &[Linear]| on_parity(op, operands, &half);
        let names = tracer.params(header);
        let iterate = |bit: i64| {
            let mut args = names.clone();
            args[factor] = Linear::constant(bit).plus(2, &half, ALL_BITS);
            let traces = Tracer { assumption, ..tracer }.iteration(header, &args)?;
            let (again, exit) = fork(traces, |trace| trace.target == header)?;
            let is_nonzero = [
                PathCondition::zero(args[factor].clone(), false),
                PathCondition {
                    test: Predicate::Greater(args[factor].clone(), Linear::default()),
                    holds: true,
                },
            ];
            let goes_on = matches!(&*again.conditions, [only] if is_nonzero.contains(only));
            let leaves = exit.source == header && !tracer.loops.contains(header, exit.target);
            let is_quiet = again.leaves_stack_alone() && exit.is_quiet();
            (goes_on && leaves && is_quiet && again.args[factor] == half)
                .then_some((again, exit.target))
        };
        let ((even, exit), (odd, _)) = (iterate(0)?, iterate(1)?);

        let doubles = |index: usize| {
            index != factor
                && [&even, &odd].iter().all(|trace| trace.args[index] == names[index].times(2))
        };
        let addend = |index: usize| {
            if index == factor || doubles(index) {
                return Some(None);
            }
            let added = odd.args[index].minus(&names[index]);
            let addend = names.iter().position(|name| *name == added)?;
            (doubles(addend) && even.args[index] == names[index]).then_some(Some(addend))
        };
        let addends: Vec<Option<usize>> = (0..params.len()).map(addend).collect::<Option<_>>()?;
        let is_step = |(arithmetic, a, b): &(Arithmetic, Linear, Linear)| {
            let mut sums = addends
                .iter()
                .enumerate()
                .filter_map(|(sum, addend)| Some((&names[sum], &names[(*addend)?])));
            *arithmetic == Arithmetic::Add
                && sums.any(|(sum, addend)| {
                    [(sum, addend), (addend, sum), (addend, addend)].contains(&(a, b))
                })
        };
        let is_checked = !even.checks.is_empty() || !odd.checks.is_empty();
        even.checks.iter().chain(&odd.checks).all(is_step).then_some(Self {
            factor,
            addends,
            is_checked,
            exit,
        })
    }
}

/// Evaluates a builtin on a factor that is `2*half` or `2*half + 1`, and not negative.
fn on_parity(op: &Op, operands: &[Linear], half: &Linear) -> Option<Linear> {
    let (Op::Builtin(builtin, _), [a, b]) = (op, operands) else { return None };
    let bit = a.plus(-2, half, ALL_BITS).as_constant().filter(|bit| (0..=1).contains(bit));
    match (builtin, a.as_constant(), b.as_constant()) {
        (Builtin::Divide | Builtin::Quotient, _, Some(2)) => bit.map(|_| half.clone()),
        (Builtin::Modulo | Builtin::Remainder, _, Some(2)) => bit.map(Linear::constant),
        (Builtin::Max, _, Some(0)) => bit.map(|_| a.clone()),
        (Builtin::Multiply, Some(factor), _) => Some(b.times(factor)),
        (Builtin::Multiply, _, Some(factor)) => Some(a.times(factor)),
        _ => None,
    }
}
