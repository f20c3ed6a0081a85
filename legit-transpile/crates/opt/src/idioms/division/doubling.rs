//! The first half of a long division: a loop that doubles the divisor until it nears the dividend.
//!
//! ```text
//! while rest - multiple >= multiple:      after k iterations, `multiple` and `bit` are 2^k times
//!     multiple += multiple                what they were, and rest < 2 * multiple
//!     bit += bit
//! ```

use super::magnitudes::{Magnitudes, RestAndMultiple};
use crate::analysis::traces::{Trace, Tracer, fork};
use legit_ir::linear::Linear;
use legit_ir::{Arithmetic, Value};

pub(super) struct Doubling {
    /// Each parameter that doubles, with its initial value. The first is the divisor's multiple.
    pub scaled: Vec<(Linear, Linear)>,
    /// The parameter that holds the top of the stack, if there is one, with its initial value.
    pub top: Option<(Linear, Linear)>,
    /// What each iteration leaves on the stack, bottom first.
    pub frame: Vec<Linear>,
    /// Whether the last multiple is at most the rest, provided that the first one is.
    pub stays_within: bool,
    /// Whether a parameter other than the multiple is checked for overflow.
    pub checks_others: bool,
    /// The path that leaves the loop, up to the next header.
    pub exit: Trace,
}

impl Doubling {
    /// Recognizes the loop that `entry` leads to. `is_ordered` says that the divisor is known to be
    /// no larger than the dividend there.
    pub fn new(
        tracer: Tracer<'_>,
        entry: &Trace,
        (dividend, is_ordered): (&Linear, bool),
        magnitudes: &mut Magnitudes,
    ) -> Option<Self> {
        let header = entry.target;
        let params = &tracer.definitions.function.blocks[header].params;
        // Parameters that start equal share a symbol. That is valid if they all double, which is
        // checked below.
        let first_like = |start: &Linear| {
            let twin = params.iter().zip(&entry.args).find(|(_, other)| *other == start);
            twin.map(|(&param, _)| Linear::of(param))
        };
        let names: Vec<Linear> = entry.args.iter().map(first_like).collect::<Option<_>>()?;
        let traces = tracer.iteration_and_beyond(header, &names)?;
        let (again, exit) = fork(traces, |trace| trace.target == header)?;
        let [goes_on] = &*again.conditions else { return None };
        if !again.popped.is_empty() {
            return None;
        }

        let (mut scaled, mut lagging) = (Vec::new(), Vec::new());
        for ((name, start), next) in names.iter().zip(&entry.args).zip(&again.args) {
            let list = if *next == name.times(2) { &mut scaled } else { &mut lagging };
            list.push(((name.clone(), start.clone()), next));
        }
        let mentions = |param: Value| goes_on.sums().iter().any(|sum| sum.factor_of(param) != 0);
        let index =
            scaled.iter().position(|((name, _), _)| name.as_value().is_some_and(mentions))?;
        scaled.swap(0, index);
        let scaled: Vec<(Linear, Linear)> = scaled.into_iter().map(|(param, _)| param).collect();
        let multiple = &scaled[0].0;
        let (top, frame) = match (&*lagging, &*again.pushed) {
            ([], frame) => (None, frame.to_vec()),
            ([(top, next)], [first, rest @ ..]) if *first == top.0 => {
                (Some(top.clone()), rest.iter().chain([*next]).cloned().collect())
            }
            _ => return None,
        };
        // The top does not double, so it must not share its symbol with a parameter that does.
        if top.iter().any(|top| scaled.iter().any(|other| other.0 == top.0)) {
            return None;
        }

        let pair = RestAndMultiple { rest: dividend, multiple, is_ordered };
        let stays_within = magnitudes.at_least(goes_on, pair, 2).is_some();
        if !stays_within {
            magnitudes.at_least(goes_on, pair, 1)?;
            magnitudes.growth = 2;
        }
        let doubles = |(arithmetic, a, b): &(Arithmetic, Linear, Linear), name: &Linear| {
            (*arithmetic, a, b) == (Arithmetic::Add, name, name)
        };
        let mut checks_others = false;
        for check in again.checks.iter().filter(|check| !doubles(check, multiple)) {
            match scaled.iter().any(|(name, _)| doubles(check, name)) {
                true => checks_others = true,
                false => magnitudes.passes(check, pair)?,
            }
        }
        Some(Self { scaled, top, frame, stays_within, checks_others, exit })
    }

    pub fn multiple(&self) -> &Linear {
        &self.scaled[0].0
    }

    pub fn divisor(&self) -> &Linear {
        &self.scaled[0].1
    }

    /// The initial values of the parameters that double, with the divisor first.
    pub fn units(&self) -> impl Iterator<Item = &Linear> {
        self.scaled.iter().map(|(_, unit)| unit)
    }

    /// The `units` other than the divisor, or none if their doubling is not checked for overflow.
    pub fn checked_units(&self) -> Vec<Linear> {
        self.units().skip(1).filter(|_| self.checks_others).cloned().collect()
    }

    /// The initial value of `name`, if it is a parameter that doubles.
    pub fn start_of(&self, name: &Linear) -> Option<&Linear> {
        self.scaled.iter().find(|(other, _)| other == name).map(|(_, start)| start)
    }
}
