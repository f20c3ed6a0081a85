//! Long division that keeps the multiples on the stack, and so needs no halving.
//!
//! ```text
//! push 0
//! while multiple <= rest:  push multiple, multiple += multiple
//! while (multiple = pop) != 0:  ...
//! ```
//!
//! Above the zero lie the divisor and its doubles, none of them zero. The rest is less than twice
//! the topmost multiple, so the descent finds each bit of the quotient. Each multiple may lie in a
//! *frame* with other values that were doubled along with it.

use super::descent::{Descent, find_rest};
use super::doubling::Doubling;
use super::magnitudes::{Magnitudes, RestAndMultiple};
use super::{Division, FinalValue, passed_on, starts};
use crate::analysis::definitions::{PathCondition, Predicate};
use crate::analysis::traces::{Trace, Tracer};
use legit_ir::BlockId;
use legit_ir::linear::Linear;

/// The loop that pops.
struct Popping {
    header: BlockId,
    names: Vec<Linear>,
    traces: Vec<Trace>,
    /// What each iteration takes from the stack, bottom first. The loop ends if the top is zero.
    frame: Vec<Linear>,
    /// The index of the parameter that holds the top of the stack, unless the header pops that.
    top: Option<usize>,
    /// The index of the parameter that is the rest.
    rest: usize,
}

/// What the doubling loop leaves on the stack.
struct Stacked {
    /// The values below the frames, bottom first. The last is the zero that ends the descent.
    below: Vec<Linear>,
    /// For each value in a frame, the parameter of the doubling loop that it comes from.
    names: Vec<Linear>,
    /// Whether the top frame holds the last multiple, rather than the one before it.
    has_last: bool,
}

pub(super) fn find(
    tracer: Tracer<'_>,
    header: BlockId,
    magnitudes: Magnitudes,
) -> Option<Division> {
    let popping = Popping::at(tracer, header)?;
    starts(tracer, header).find_map(|start| popping.division(tracer, start, magnitudes))
}

impl Popping {
    fn at(tracer: Tracer<'_>, header: BlockId) -> Option<Self> {
        let names = tracer.params(header);
        let (mut traces, exits): (Vec<Trace>, Vec<Trace>) =
            tracer.iteration(header, &names)?.into_iter().partition(|trace| trace.target == header);
        let [exit] = &*exits else { return None };
        let [PathCondition { test: Predicate::Zero(tested), holds: true }] = &*exit.conditions
        else {
            return None;
        };
        let top = names.iter().position(|name| name == tested);
        let taken = |trace: &Trace| {
            let popped = trace.popped.iter().rev().map(|&value| Linear::of(value));
            trace
                .pushed
                .is_empty()
                .then(|| popped.chain(top.map(|_| tested.clone())).collect::<Vec<_>>())
        };
        let frame_of = |trace: &Trace| {
            let mut taken = taken(trace)?;
            top.is_none_or(|top| taken.remove(0) == trace.args[top]).then_some(taken)
        };
        let frame = frame_of(traces.first()?)?;
        let is_plain =
            exit.source == header && exit.checks.is_empty() && taken(exit)? == [tested.clone()];
        let are_alike = traces.iter().all(|trace| frame_of(trace).as_ref() == Some(&frame));
        if !is_plain || !are_alike || frame.last() != Some(tested) {
            return None;
        }
        traces.iter_mut().for_each(|trace| _ = trace.conditions.remove(0));
        let rest = frame.iter().find_map(|multiple| find_rest(&names, &traces, multiple))?;
        Some(Self { header, names, traces, frame, top, rest })
    }

    /// What `trace` leaves on the stack for this loop, bottom first.
    fn stack_after(&self, trace: &Trace) -> Vec<Linear> {
        trace.pushed.iter().chain(self.top.map(|top| &trace.args[top])).cloned().collect()
    }

    fn division(
        &self,
        tracer: Tracer<'_>,
        start: BlockId,
        mut magnitudes: Magnitudes,
    ) -> Option<Division> {
        let (bypasses, entries): (Vec<Trace>, Vec<Trace>) =
            tracer.after(start)?.into_iter().partition(|trace| trace.target == self.header);
        let [entry] = &*entries else { return None };
        let is_invariant = |sum: &Linear| tracer.definitions.is_available(sum, start);
        let is_quiet = |trace: &Trace| trace.checks.is_empty() && trace.popped.is_empty();
        if !bypasses.iter().chain([entry]).all(is_quiet) {
            return None;
        }

        let dividend = &passed_on(tracer, entry, self.header, self.rest)?;
        let smaller = within_dividend(entry, dividend, &mut magnitudes);
        let doubling =
            Doubling::new(tracer, entry, (dividend, smaller.is_some()), &mut magnitudes)?;
        let (divisor, middle) = (doubling.divisor(), &doubling.exit);
        let hands_over = middle.target == self.header && middle.args[self.rest] == *dividend;
        if !hands_over || smaller.is_some_and(|smaller| smaller != divisor) {
            return None;
        }

        let Stacked { mut below, names, has_last } = self.stacked(entry, &doubling)?;
        if !below.iter().chain(doubling.units()).chain([dividend]).all(is_invariant) {
            return None;
        }
        let pair = RestAndMultiple {
            rest: dividend,
            multiple: doubling.multiple(),
            is_ordered: smaller.is_some(),
        };
        middle.checks.iter().try_for_each(|check| magnitudes.passes(check, pair))?;
        magnitudes.below(middle.conditions.first()?, pair, if has_last { 2 } else { 1 })?;

        let bit = |(popped, name): (&Linear, &Linear)| {
            Some((popped.clone(), doubling.start_of(name)?.clone()))
        };
        let bits: Vec<(Linear, Linear)> =
            self.frame.iter().zip(&names).map(bit).collect::<Option<_>>()?;
        // A bit that starts at 1 is at most the multiple, so it has not wrapped to zero either.
        bits.last().filter(|(_, unit)| unit == divisor || unit.as_constant() == Some(1))?;
        let mut outcomes: Vec<Option<FinalValue>> = self.names.iter().map(|_| None).collect();
        self.top
            .into_iter()
            .for_each(|top| outcomes[top] = Some(FinalValue::Fixed(Linear::default())));
        let descent = Descent {
            names: &self.names,
            starts: &middle.args,
            traces: &self.traces,
            multiple: &self.frame[names.iter().position(|name| name == pair.multiple)?],
            divisor,
            bits: &bits,
            is_invariant: &is_invariant,
        };
        descent.solve(self.rest, &mut outcomes, &mut magnitudes)?;
        let outcomes: Vec<FinalValue> = outcomes.into_iter().collect::<Option<_>>()?;

        // With a quotient of 0 the descent may not run, so it must start at its final values.
        let starts_done = |trace: &Trace| {
            let pairs = trace.args.iter().zip(&outcomes).enumerate();
            pairs.filter(|&(index, _)| Some(index) != self.top).all(|(_, (arg, outcome))| {
                match outcome {
                    FinalValue::Fixed(sum) | FinalValue::Sum { start: sum, .. } => arg == sum,
                    FinalValue::Remainder => arg == dividend,
                    FinalValue::Half => false,
                }
            })
        };
        if !has_last && !starts_done(middle) {
            return None;
        }
        let pair = RestAndMultiple { rest: dividend, multiple: divisor, is_ordered: false };
        for bypass in &bypasses {
            magnitudes.below(bypass.conditions.first()?, pair, 1)?;
            if !starts_done(bypass) || self.stack_after(bypass) != below {
                return None;
            }
        }

        below.truncate(below.len() - usize::from(self.top.is_some()));
        let on_stack = tracer.last_pushes(start);
        let shared = on_stack.iter().zip(&below).take_while(|(a, b)| a == b).count();
        Some(Division {
            start,
            sign: magnitudes.sign,
            operands: magnitudes.bound(dividend, divisor),
            outcomes,
            checked_units: doubling.checked_units(),
            stack: (on_stack.len() - shared, below.split_off(shared)),
        })
    }

    /// Proves that the stack holds a zero, and above it a frame for each multiple of the divisor.
    fn stacked(&self, entry: &Trace, doubling: &Doubling) -> Option<Stacked> {
        let mut below = entry.pushed.clone();
        below.extend(doubling.top.as_ref().map(|(_, start)| start.clone()));
        // The earlier frames are intact if the exit path pushes back what it has popped.
        let taken = doubling.exit.popped.iter().map(|&value| Linear::of(value)).rev();
        let taken: Vec<Linear> =
            taken.chain(doubling.top.as_ref().map(|(name, _)| name.clone())).collect();
        let last = self.stack_after(&doubling.exit).strip_prefix(&*taken)?.to_vec();

        // If the loop pushes after doubling, the first frame must have been pushed before the loop.
        let halved = |pushed: &Linear| {
            doubling.scaled.iter().find(|(name, _)| name.times(2) == *pushed).cloned()
        };
        let (names, has_last) =
            match doubling.frame.iter().map(halved).collect::<Option<(Vec<_>, Vec<_>)>>() {
                Some((names, units)) if last.is_empty() => {
                    below.truncate(below.strip_suffix(&*units)?.len());
                    (names, true)
                }
                _ if last.is_empty() || last == doubling.frame => {
                    (doubling.frame.clone(), !last.is_empty())
                }
                _ => return None,
            };
        let fits = *below.last()? == Linear::default() && names.len() == self.frame.len();
        fits.then_some(Stacked { below, names, has_last })
    }
}

/// Finds an argument of `entry` that is known to be no larger than `dividend`, in magnitude.
fn within_dividend<'a>(
    entry: &'a Trace,
    dividend: &Linear,
    magnitudes: &mut Magnitudes,
) -> Option<&'a Linear> {
    entry.args.iter().filter(|arg| **arg != Linear::default()).find(|&arg| {
        let pair = RestAndMultiple { rest: dividend, multiple: arg, is_ordered: false };
        match (dividend.as_constant(), arg.as_constant(), entry.conditions.first()) {
            (Some(dividend), Some(arg), _) => dividend.unsigned_abs() >= arg.unsigned_abs(),
            (.., condition) => {
                condition.is_some_and(|condition| magnitudes.at_least(condition, pair, 1).is_some())
            }
        }
    })
}
