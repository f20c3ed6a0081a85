//! Long division that halves the multiple again, before each step of the descent or after it.
//!
//! ```text
//! while multiple <= rest:  multiple += multiple
//! while multiple != divisor:
//!     multiple /= 2, ...
//! ```
//!
//! Nothing has wrapped, so halving retraces the doubles exactly, down to the divisor. The exit test
//! may look at the multiple, or at a `bit` that was doubled from 1.

use super::descent::{Descent, find_rest};
use super::doubling::Doubling;
use super::magnitudes::{Magnitudes, RestAndMultiple};
use super::{Division, FinalValue, passed_on, starts};
use crate::analysis::definitions::{PathCondition, Predicate};
use crate::analysis::traces::{Trace, Tracer};
use legit_ir::linear::Linear;
use legit_ir::{BlockId, Builtin, Op};

/// The loop that halves.
struct Halving {
    header: BlockId,
    names: Vec<Linear>,
    traces: Vec<Trace>,
    goes_on: PathCondition,
    /// The index of each parameter that is halved, with the symbol for its half.
    halves: Vec<(usize, Linear)>,
}

pub(super) fn find(
    tracer: Tracer<'_>,
    header: BlockId,
    magnitudes: Magnitudes,
) -> Option<Division> {
    let halving = Halving::at(tracer, header).filter(|_| magnitudes.sign > 0)?;
    let mut attempts = starts(tracer, header).flat_map(|start| [(start, false), (start, true)]);
    attempts
        .find_map(|(start, halves_first)| halving.division(tracer, start, halves_first, magnitudes))
}

impl Halving {
    fn at(tracer: Tracer<'_>, header: BlockId) -> Option<Self> {
        let names = tracer.params(header);
        let (mut traces, exits): (Vec<Trace>, Vec<Trace>) =
            tracer.iteration(header, &names)?.into_iter().partition(|trace| trace.target == header);
        let [exit] = &*exits else { return None };
        let is_plain = exit.source == header && exit.is_quiet() && exit.conditions.len() == 1;
        if !is_plain || !traces.iter().all(Trace::leaves_stack_alone) {
            return None;
        }
        let goes_on = traces.iter_mut().map(|trace| trace.conditions.remove(0)).last()?;

        let half = |(index, name): (usize, &Linear)| {
            let half = &traces[0].args[index];
            let Op::Builtin(Builtin::Divide | Builtin::Quotient, arguments) =
                tracer.definitions.ops[half.as_value()?]?
            else {
                return None;
            };
            let halves = |trace: &Trace| {
                trace.args[index] == *half && tracer.form(trace, arguments[0]) == *name
            };
            (arguments[1].as_constant() == Some(2) && traces.iter().all(halves))
                .then(|| (index, half.clone()))
        };
        let halves: Vec<(usize, Linear)> = names.iter().enumerate().filter_map(half).collect();
        (!halves.is_empty()).then_some(Self { header, names, traces, goes_on, halves })
    }

    fn division(
        &self,
        tracer: Tracer<'_>,
        start: BlockId,
        halves_first: bool,
        mut magnitudes: Magnitudes,
    ) -> Option<Division> {
        let [entry] = &*tracer.after(start)? else { return None };
        let is_invariant = |sum: &Linear| tracer.definitions.is_available(sum, start);
        let current = |(index, half): &(usize, Linear)| {
            if halves_first { half.clone() } else { self.names[*index].clone() }
        };
        let (multiple, rest) = self
            .halves
            .iter()
            .find_map(|half| Some((half, find_rest(&self.names, &self.traces, &current(half))?)))?;

        let dividend = &passed_on(tracer, entry, self.header, rest)?;
        let doubling = Doubling::new(tracer, entry, (dividend, false), &mut magnitudes)?;
        let (divisor, middle) = (doubling.divisor(), &doubling.exit);
        let is_quiet = entry.checks.is_empty()
            && entry.popped.is_empty()
            && entry.pushed == tracer.last_pushes(start);
        let leads_on = entry.target != self.header
            && middle.target == self.header
            && middle.leaves_stack_alone();
        let hands_over =
            middle.args[multiple.0] == *doubling.multiple() && middle.args[rest] == *dividend;
        let are_invariant = doubling.units().chain([dividend]).all(is_invariant);
        if !(is_quiet && leads_on && hands_over && are_invariant && doubling.frame.is_empty()) {
            return None;
        }
        let pair =
            RestAndMultiple { rest: dividend, multiple: doubling.multiple(), is_ordered: false };
        middle.checks.iter().try_for_each(|check| magnitudes.passes(check, pair))?;
        magnitudes.below(middle.conditions.first()?, pair, if halves_first { 1 } else { 2 })?;

        let mut outcomes: Vec<Option<FinalValue>> = self.names.iter().map(|_| None).collect();
        let (mut bits, mut ends_right) = (Vec::new(), false);
        for half in &self.halves {
            // A bit that starts at 1 is no larger than the multiple, so it has not wrapped either.
            let unit = doubling.start_of(&middle.args[half.0])?;
            if unit != divisor && unit.as_constant() != Some(1) {
                return None;
            }
            ends_right |=
                self.ends_at(&self.names[half.0], unit, halves_first, &mut magnitudes).is_some();
            outcomes[half.0] = Some(match halves_first {
                true => FinalValue::Fixed(unit.clone()),
                false if unit == divisor => FinalValue::Half,
                false => FinalValue::Fixed(Linear::default()),
            });
            bits.push((current(half), unit.clone()));
        }
        let descent = Descent {
            names: &self.names,
            starts: &middle.args,
            traces: &self.traces,
            multiple: &current(multiple),
            divisor,
            bits: &bits,
            is_invariant: &is_invariant,
        };
        let fixed = |outcomes: &[Option<FinalValue>]| {
            outcomes.iter().filter(|outcome| matches!(outcome, Some(FinalValue::Fixed(_)))).count()
        };
        let fixed_before = fixed(&outcomes);
        descent.solve(rest, &mut outcomes, &mut magnitudes)?;
        // The descent may not run at all, and would then leave a copy of the multiple unset.
        if !ends_right || fixed(&outcomes) != fixed_before {
            return None;
        }
        Some(Division {
            start,
            sign: 1,
            operands: magnitudes.bound(dividend, divisor),
            outcomes: outcomes.into_iter().collect::<Option<_>>()?,
            checked_units: doubling.checked_units(),
            stack: (0, Vec::new()),
        })
    }

    /// Proves that the last iteration is the one that works with `unit`. An iteration works with
    /// `name`, or with its half if it `halves_first`.
    fn ends_at(
        &self,
        name: &Linear,
        unit: &Linear,
        halves_first: bool,
        magnitudes: &mut Magnitudes,
    ) -> Option<()> {
        let stops = PathCondition { holds: !self.goes_on.holds, ..self.goes_on.clone() };
        let (at_least, below, rest, multiple) = match (&stops, halves_first) {
            (PathCondition { test: Predicate::Zero(tested), holds: true }, true) => {
                if ![name.minus(unit), unit.minus(name)].contains(tested) {
                    return None;
                }
                return Some(());
            }
            (_, true) => (&stops, &self.goes_on, unit, name),
            (_, false) => (&self.goes_on, &stops, name, unit),
        };
        let pair = RestAndMultiple { rest, multiple, is_ordered: false };
        magnitudes.at_least(at_least, pair, 1).and(magnitudes.below(below, pair, 1))
    }
}
