//! Replaces long division with a division, and with a multiplication for each sum that it builds up
//! on the way.
//!
//! ```text
//! double the divisor up to the rest              quotient = divide rest, divisor
//! for each double, largest first:         =>     sum = multiply quotient, amount
//!     sum += sum                                 rest = modulo rest, divisor
//!     if it fits: rest -= it, sum += amount
//! ```
//!
//! `division` proves that for operands within certain bounds. Where those might not hold,
//! or a checked sum might overflow, a guard runs the loops as they were.

use super::division::{Amount, Division, Outcome};
use crate::analysis::definitions::Test;
use crate::analysis::interval::Interval;
use crate::analysis::liveness::Liveness;
use crate::closed_form::{ClosedForm, Loop, search};
use legit_ir::{Builtin, Function, Op, Operand};
use std::cell::OnceCell;

pub(crate) fn run(function: &mut Function) {
    let liveness = OnceCell::new();
    let found = search(function, |tracer, header| {
        let (division, definitions) = (Division::at(tracer, header)?, tracer.definitions);
        // The formula goes round the first loop, so nothing after that may need its values.
        let live =
            &liveness.get_or_init(|| Liveness::new(definitions.function, definitions.cfg)).live_in;
        let is_available =
            |&value| definitions.cfg.dominates(definitions.homes[value], division.start);
        let known =
            division.operands.each_ref().map(|(sum, _)| definitions.range(sum, division.start));
        live[header].iter().all(is_available).then_some((division, known))
    });
    found
        .into_iter()
        .for_each(|(last, (division, known))| close(function, &last, &division, known));
}

/// The operands are `known` to lie in these intervals.
fn close(function: &mut Function, last: &Loop, division: &Division, known: [Interval; 2]) {
    let mut formula = ClosedForm::new(function, division.start);
    let [dividend, divisor] = [0, 1].map(|index| {
        let (sum, allowed) = &division.operands[index];
        let operand = formula.sum(sum);
        formula.confine(operand, known[index], *allowed);
        formula.sum(&sum.times(division.sign))
    });
    let quotient = match divisor.as_constant() {
        Some(1) => dividend,
        _ => formula.call(Builtin::Divide, [dividend, divisor]),
    };
    for unit in &division.checked_units {
        let unit = formula.sum(unit);
        let is_small = formula.call(Builtin::StaysSmall, [unit, unit, quotient]);
        formula.guard(is_small);
    }
    let outcome = |outcome: &Outcome| match outcome {
        Outcome::Fixed(sum) => formula.sum(sum),
        Outcome::Half => formula.call(Builtin::Divide, [divisor, Operand::constant(2)]),
        Outcome::Remainder => {
            let remainder = formula.call(Builtin::Modulo, [dividend, divisor]);
            formula.emit(Op::Sum(vec![(division.sign, remainder)]))
        }
        Outcome::Sum { start, amount, is_checked } => {
            let (start, amount) = (formula.sum(start), choose(&mut formula, amount));
            // Each partial sum lies between the first and the last.
            if *is_checked {
                let fits = match start {
                    Operand::ZERO => formula.call(Builtin::ProductFits, [quotient, amount]),
                    _ => formula.call(Builtin::StaysSmall, [start, amount, quotient]),
                };
                formula.guard(fits);
            }
            formula.advance(start, quotient, amount)
        }
    };
    let outcomes = division.outcomes.iter().map(outcome).collect();
    let (pops, pushes) = &division.stack;
    let mut effects = vec![Op::Pop; *pops];
    effects.extend(pushes.iter().map(|sum| Op::Push(formula.sum(sum))));
    formula.install(effects, last, outcomes);
}

fn choose(formula: &mut ClosedForm<'_>, amount: &Amount) -> Operand {
    let (condition, then, otherwise) = match amount {
        Amount::Always(sum) => return formula.sum(sum),
        Amount::Either(condition, then, otherwise) => {
            (condition, formula.sum(then), formula.sum(otherwise))
        }
    };
    let (selector, is_nonzero) = match &condition.test {
        Test::Zero(tested) => (formula.sum(tested), !condition.holds),
        Test::Greater(a, b) => {
            let (a, b) = (formula.sum(a), formula.sum(b));
            (formula.emit(Op::Greater(a, b)), condition.holds)
        }
    };
    let arguments =
        if is_nonzero { [selector, then, otherwise] } else { [selector, otherwise, then] };
    formula.call(Builtin::Select, arguments)
}
