//! The second half of a long division: a loop that subtracts ever smaller multiples of the divisor
//! from the *rest*, which is the running remainder.
//!
//! ```text
//! quotient += quotient                    if rest < 2 * multiple before, then rest < multiple
//! if rest >= multiple:                    after, and `quotient` has gained the next bit
//!     rest -= multiple, quotient += 1
//! ```
//!
//! The subtracted multiples add up to the divisor times the quotient. Any other sum that grows in
//! step with them ends as a multiple of the quotient too, which is how such a loop multiplies.

use super::magnitudes::{Magnitudes, RestAndMultiple};
use super::{Amount, FinalValue};
use crate::analysis::definitions::PathCondition;
use crate::analysis::traces::Trace;
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, Arithmetic};

pub(super) struct Descent<'a> {
    /// The symbol for each parameter in the traces. `starts` has the parameters' initial values.
    pub names: &'a [Linear],
    pub starts: &'a [Linear],
    /// The paths through one iteration, without the loop's exit test.
    pub traces: &'a [Trace],
    /// The multiple of the current iteration.
    pub multiple: &'a Linear,
    pub divisor: &'a Linear,
    /// Pairs of a value and its unit. When the multiple is `divisor << k`, the value is
    /// `unit << k`.
    pub bits: &'a [(Linear, Linear)],
    pub is_invariant: &'a dyn Fn(&Linear) -> bool,
}

/// One path through an iteration.
struct DescentStep<'a> {
    trace: &'a Trace,
    subtracts: bool,
    /// The path's loop-invariant conditions, which are all but the comparison with the rest.
    invariants: Vec<&'a PathCondition>,
}

/// The index of the parameter from which some trace subtracts `multiple`.
pub(super) fn find_rest(names: &[Linear], traces: &[Trace], multiple: &Linear) -> Option<usize> {
    let shrinks = |&index: &usize| {
        traces.iter().any(|trace| trace.args[index] == names[index].minus(multiple))
    };
    (0..names.len()).find(shrinks)
}

impl Descent<'_> {
    /// Fills in the `outcomes` that are still `None`. `rest` is the index of the rest's parameter.
    pub fn solve(
        &self,
        rest: usize,
        outcomes: &mut [Option<FinalValue>],
        magnitudes: &mut Magnitudes,
    ) -> Option<()> {
        let steps: Vec<DescentStep<'_>> = self
            .traces
            .iter()
            .map(|trace| self.step(trace, rest, magnitudes))
            .collect::<Option<_>>()?;
        outcomes[rest] = Some(FinalValue::Remainder);
        for (index, outcome) in
            outcomes.iter_mut().enumerate().filter(|(_, outcome)| outcome.is_none())
        {
            *outcome = Some(self.outcome(index, &steps)?);
        }
        for DescentStep { trace, subtracts, .. } in &steps {
            let pair = RestAndMultiple {
                rest: &self.names[rest],
                multiple: self.multiple,
                is_ordered: *subtracts,
            };
            for check in &trace.checks {
                match self.checked_param(check, trace).and_then(|index| outcomes[index].as_mut()) {
                    Some(FinalValue::Sum { is_checked, .. }) => *is_checked = true,
                    _ => magnitudes.passes(check, pair)?,
                }
            }
        }
        Some(())
    }

    fn step<'t>(
        &self,
        trace: &'t Trace,
        rest: usize,
        magnitudes: &mut Magnitudes,
    ) -> Option<DescentStep<'t>> {
        let (invariants, varying): (Vec<_>, Vec<_>) = (trace.conditions.iter())
            .partition(|condition| condition.sums().into_iter().all(self.is_invariant));
        let [comparison] = *varying else { return None };
        let pair =
            RestAndMultiple { rest: &self.names[rest], multiple: self.multiple, is_ordered: false };
        let taken = pair.rest.minus(&trace.args[rest]);
        let subtracts = taken == *self.multiple;
        match subtracts {
            true => magnitudes.at_least(comparison, pair, 1)?,
            false if taken == Linear::default() => magnitudes.below(comparison, pair, 1)?,
            false => return None,
        }
        Some(DescentStep { trace, subtracts, invariants })
    }

    fn outcome(&self, index: usize, steps: &[DescentStep<'_>]) -> Option<FinalValue> {
        let (name, start) = (&self.names[index], &self.starts[index]);
        if steps.iter().all(|step| step.trace.args[index] == *self.multiple) {
            return Some(FinalValue::Fixed(self.divisor.clone()));
        }
        let (subtracting, skipping): (Vec<_>, Vec<_>) =
            steps.iter().partition(|step| step.subtracts);
        let kept = &skipping.first()?.trace.args[index];
        if skipping.iter().any(|step| step.trace.args[index] != *kept) {
            return None;
        }
        // The parameter is either doubled and then added to, as in Horner's rule, or it gains one
        // of the `bits`.
        let is_horner = *kept == name.times(2) && *start == Linear::default();
        let amount = |step: &DescentStep<'_>| {
            let added = step.trace.args[index].minus(kept);
            match is_horner {
                true => (self.is_invariant)(&added).then_some(added),
                false if kept != name => None,
                false => {
                    self.bits.iter().find(|(bit, _)| *bit == added).map(|(_, unit)| unit.clone())
                }
            }
        };
        let amounts: Vec<Linear> =
            subtracting.iter().map(|step| amount(step)).collect::<Option<_>>()?;
        let amount = match (&*amounts, &*subtracting) {
            ([first, others @ ..], _) if others.iter().all(|other| other == first) => {
                Amount::Always(first.clone())
            }
            ([then, otherwise], [first, second]) => match (&*first.invariants, &*second.invariants)
            {
                ([one], [other]) if one.test == other.test && one.holds != other.holds => {
                    Amount::Either((*one).clone(), then.clone(), otherwise.clone())
                }
                _ => return None,
            },
            _ => return None,
        };
        (self.is_invariant)(start).then(|| FinalValue::Sum {
            start: start.clone(),
            amount,
            is_checked: false,
        })
    }

    /// The index of the parameter whose doubling or next value `check` guards against overflow.
    fn checked_param(
        &self,
        (arithmetic, a, b): &(Arithmetic, Linear, Linear),
        trace: &Trace,
    ) -> Option<usize> {
        let result = a.plus(if *arithmetic == Arithmetic::Add { 1 } else { -1 }, b, ALL_BITS);
        self.names.iter().zip(&trace.args).position(|(name, next)| {
            let doubles = name.as_value().is_some_and(|param| next.factor_of(param) == 2);
            let kept = name.times(if doubles { 2 } else { 1 });
            let is_addition = *arithmetic == Arithmetic::Add;
            (doubles && is_addition && a == name && b == name)
                || (result == *next && (*a == kept || (is_addition && *b == kept)))
        })
    }
}
