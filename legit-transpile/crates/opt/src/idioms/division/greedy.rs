//! Long division that doubles the divisor afresh for each subtraction.
//!
//! ```text
//! while rest >= divisor:
//!     multiple = divisor, bit = 1
//!     while rest >= 2 * multiple:  multiple += multiple, bit += bit
//!     rest -= multiple, quotient += bit
//! ```
//!
//! The multiple is never more than the rest, so each outer iteration does what `bit` plain
//! subtractions of the divisor would.

use super::doubling::Doubling;
use super::magnitudes::{Magnitudes, RestAndMultiple};
use super::{Amount, Division, FinalValue};
use crate::analysis::traces::{Trace, Tracer, fork};
use legit_ir::linear::Linear;
use legit_ir::{Arithmetic, BlockId};

pub(super) fn find(
    tracer: Tracer<'_>,
    header: BlockId,
    mut magnitudes: Magnitudes,
) -> Option<Division> {
    let (start, names) = (tracer.definitions.cfg.idom[header], tracer.params(header));
    let is_invariant = |sum: &Linear| tracer.definitions.is_available(sum, start);
    let stays = |trace: &Trace| tracer.loops.contains(header, trace.target);
    let (entry, exit) = fork(tracer.iteration(header, &names)?, stays)?;
    let is_nest = tracer.loops.parent[entry.target] == Some(header);
    if !(is_nest && exit.source == header && entry.is_quiet() && exit.is_quiet()) {
        return None;
    }
    let ([goes_on], [stops]) = (&*entry.conditions, &*exit.conditions) else { return None };

    let is_tested = |name: &Linear| {
        goes_on
            .sums()
            .iter()
            .any(|sum| name.as_value().is_some_and(|param| sum.factor_of(param) != 0))
    };
    let rest = names.iter().position(is_tested)?;
    let doubling = Doubling::new(tracer, &entry, (&names[rest], true), &mut magnitudes)?;
    let (divisor, again) = (doubling.divisor(), &doubling.exit);
    let pair = RestAndMultiple { rest: &names[rest], multiple: divisor, is_ordered: false };
    magnitudes.at_least(goes_on, pair, 1)?;
    magnitudes.below(stops, pair, 1)?;
    let goes_round = again.target == header && again.leaves_stack_alone();
    let units_are_invariant = doubling.units().all(is_invariant);
    let subtracts = again.args[rest] == names[rest].minus(doubling.multiple());
    let is_plain = doubling.stays_within && doubling.frame.is_empty();
    if !(goes_round && units_are_invariant && subtracts && is_plain) {
        return None;
    }

    let entering = tracer.after(start)?.pop().filter(|trace| trace.conditions.is_empty())?.args;
    let is_addition = |(arithmetic, a, b): &(Arithmetic, Linear, Linear), index: usize| {
        let (name, added) = (&names[index], &again.args[index].minus(&names[index]));
        index != rest
            && *arithmetic == Arithmetic::Add
            && [(name, added), (added, name)].contains(&(a, b))
    };
    let outcome = |index: usize| match index == rest {
        true => Some(FinalValue::Remainder),
        false => Some(FinalValue::Sum {
            start: entering[index].clone(),
            amount: Amount::Always(
                doubling.start_of(&again.args[index].minus(&names[index]))?.clone(),
            ),
            is_checked: again.checks.iter().any(|check| is_addition(check, index)),
        }),
    };
    let pair = RestAndMultiple { multiple: doubling.multiple(), is_ordered: true, ..pair };
    let mut others = again
        .checks
        .iter()
        .filter(|check| !(0..names.len()).any(|index| is_addition(check, index)));
    others.try_for_each(|check| magnitudes.passes(check, pair))?;
    Some(Division {
        start,
        sign: magnitudes.sign,
        operands: magnitudes.bound(&entering[rest], divisor),
        outcomes: (0..names.len()).map(outcome).collect::<Option<_>>()?,
        checked_units: doubling.checked_units(),
        stack: (0, Vec::new()),
    })
}
