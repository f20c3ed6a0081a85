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
//! `division` proves the equivalence for operands within certain bounds. Where those might not
//! hold, or a checked sum might overflow, a guard falls back to the original loops.

use super::closed_form::close_idioms;
use super::division::{Amount, Division, FinalValue};
use crate::analysis::definitions::Predicate;
use crate::analysis::interval::Interval;
use crate::formula::Formula;
use legit_ir::{ALL_BITS, Builtin, Function, Op, Operand};

pub(crate) fn run(function: &mut Function) {
    close_idioms(function, |site| {
        let (division, definitions) =
            (Division::at(site.tracer, site.header)?, site.tracer.definitions);
        // The formula bypasses the first loop, so no later code may use that loop's values.
        let is_available =
            |&value| definitions.cfg.dominates(definitions.homes[value], division.start);
        if !site.live_in(site.header).iter().all(is_available) {
            return None;
        }
        let known =
            division.operands.each_ref().map(|(sum, _)| definitions.range(sum, division.start));
        Some((division.start, move |formula: &mut Formula<'_>| emit(formula, &division, known)))
    });
}

/// Emits the final parameters of the last loop. `known` bounds the dividend and the divisor.
fn emit(
    formula: &mut Formula<'_>,
    division: &Division,
    known: [Interval; 2],
) -> Option<Vec<Operand>> {
    for ((sum, allowed), known) in division.operands.iter().zip(known) {
        let operand = formula.linear(sum);
        formula.confine(operand, known, *allowed)?;
    }
    let [dividend, divisor] =
        division.operands.each_ref().map(|(sum, _)| formula.linear(&sum.times(division.sign)));
    let quotient = match divisor.as_constant() {
        Some(1) => dividend,
        _ => formula.call(Builtin::Divide, [dividend, divisor]),
    };
    for unit in &division.checked_units {
        let unit = formula.linear(unit);
        formula.require(Op::Builtin(Builtin::StaysSmall, vec![unit, unit, quotient]))?;
    }
    let mut outcomes = Vec::new();
    for outcome in &division.outcomes {
        outcomes.push(match outcome {
            FinalValue::Fixed(sum) => formula.linear(sum),
            FinalValue::Half => formula.call(Builtin::Divide, [divisor, Operand::constant(2)]),
            FinalValue::Remainder => {
                let remainder = formula.call(Builtin::Modulo, [dividend, divisor]);
                formula.sum([(division.sign, remainder)])
            }
            FinalValue::Sum { start, amount, is_checked } => {
                let (start, amount) = (formula.linear(start), choose(formula, amount));
                // Each partial sum lies between the first and the last, so one guard covers them
                // all.
                if *is_checked {
                    formula.require(match start {
                        Operand::ZERO => Op::Builtin(Builtin::ProductFits, vec![quotient, amount]),
                        _ => Op::Builtin(Builtin::StaysSmall, vec![start, amount, quotient]),
                    })?;
                }
                formula.advance(start, quotient, amount, ALL_BITS)
            }
        });
    }
    // The stack changes last, when no guard can fail any more.
    let (pops, pushes) = &division.stack;
    (0..*pops).for_each(|_| _ = formula.emit(Op::Pop));
    for sum in pushes {
        let value = formula.linear(sum);
        formula.emit(Op::Push(value));
    }
    Some(outcomes)
}

fn choose(formula: &mut Formula<'_>, amount: &Amount) -> Operand {
    let (condition, then, otherwise) = match amount {
        Amount::Always(sum) => return formula.linear(sum),
        Amount::Either(condition, then, otherwise) => {
            (condition, formula.linear(then), formula.linear(otherwise))
        }
    };
    let (selector, is_nonzero) = match &condition.test {
        Predicate::Zero(tested) => (formula.linear(tested), !condition.holds),
        Predicate::Greater(a, b) => {
            let (a, b) = (formula.linear(a), formula.linear(b));
            (formula.emit(Op::Greater(a, b)), condition.holds)
        }
    };
    let arguments =
        if is_nonzero { [selector, then, otherwise] } else { [selector, otherwise, then] };
    formula.call(Builtin::Select, arguments)
}
