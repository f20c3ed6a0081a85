//! Works out how often a path through a loop repeats, or a period of two paths, and what all those
//! iterations add up to.
//!
//! ```text
//! if a != 0 and b != 0:  a is a-1, and b is b-1      repeats min(a, b) times
//! ```
//!
//! A path that adds the same each time repeats until one of its conditions changes. A counter with
//! an odd step meets every number once as it wraps, so the first time that it is zero can be
//! computed exactly. Model checking knows this as acceleration (Boigelot and Wolper, "Symbolic
//! Verification with Periodic Sets", 1994).

use super::rounds::{Changes, LoopPath};
use crate::analysis::definitions::PathCondition;
use crate::analysis::recurrences::{LoopVariable, Recurrences};
use legit_core::modular::inverse;
use legit_ir::Value;
use legit_ir::linear::Linear;

/// A jump over many iterations. All sums are in terms of the variables before the jump.
pub(super) struct Acceleration {
    /// The tests for zero that must pass before any iteration is skipped.
    pub guards: Vec<PathCondition>,
    /// The number of iterations to skip is at most the minimum of these sums.
    pub limits: Vec<Linear>,
    /// If set, iterations come in periods of this length plus 1, and only whole periods are
    /// skipped.
    pub period: Option<Linear>,
    /// What each iteration, or each period, adds.
    pub steps: Changes,
}

/// A path that adds the same amounts in each iteration, once its variables have settled.
struct SteadyPath {
    recurrences: Recurrences,
    steps: Changes,
    /// The conditions that the variables have settled, followed by the loop-invariant conditions.
    guards: Vec<PathCondition>,
    /// Each sum that must not be zero and steps towards zero, with the iterations until it is.
    counters: Vec<(Linear, Linear)>,
}

fn tested(condition: &PathCondition) -> &Linear {
    condition.sums()[0]
}

impl SteadyPath {
    fn new(round: &LoopPath, mask: i64) -> Option<Self> {
        let variable = |(&value, next): (&Value, &Linear)| LoopVariable {
            value,
            mask,
            next: Some(next.clone()),
        };
        let recurrences = Recurrences::new(round.next.iter().map(variable).collect(), usize::MAX);
        let step =
            |&variable: &Value| Some((variable, recurrences.step(&Linear::of(variable), mask)?));
        let mut steps: Changes = round.next.keys().map(step).collect::<Option<_>>()?;
        steps.retain(|_, step| *step != Linear::default());

        let is_settled =
            |(variable, sum)| PathCondition::zero(Linear::of(variable).plus(-1, sum, mask), true);
        let mut guards: Vec<PathCondition> = recurrences.settled().map(is_settled).collect();
        let mut counters = Vec::new();
        for condition in &round.conditions {
            let sum = recurrences.steady(tested(condition), mask);
            match recurrences.step(&sum, mask)?.as_constant()? {
                0 => PathCondition::zero(sum, condition.holds).add_to(&mut guards)?,
                // A counter with an odd step wraps through every number, so it hits zero.
                step if step % 2 != 0 && !condition.holds => {
                    let iterations =
                        Linear::default().plus(inverse(step).wrapping_neg(), &sum, mask);
                    let counter = (sum, iterations);
                    counters.extend((!counters.contains(&counter)).then_some(counter));
                }
                _ => return None,
            }
        }
        Some(Self { recurrences, steps, guards, counters })
    }
}

impl Acceleration {
    /// Accelerates the consecutive iterations that take the path `round`.
    pub fn along(round: &LoopPath, mask: i64) -> Option<Self> {
        let SteadyPath { steps, guards, counters, .. } = SteadyPath::new(round, mask)?;
        let limits: Vec<Linear> = counters.into_iter().map(|(_, iterations)| iterations).collect();
        (!limits.is_empty()).then_some(Self { guards, limits, period: None, steps })
    }

    /// Accelerates periods in which `usual` is taken until a counter runs out, and then `carry`
    /// once.
    pub fn over_periods(usual: &LoopPath, carry: &LoopPath, mask: i64) -> Option<Self> {
        let SteadyPath { recurrences, steps, guards, mut counters } = SteadyPath::new(usual, mask)?;
        let leads_to_carry = |(counter, _): &(Linear, Linear)| {
            let mut zeros = carry.conditions.iter().filter(|condition| condition.holds);
            zeros.any(|zero| recurrences.steady(tested(zero), mask) == *counter)
        };
        let (_, length) = counters.remove(counters.iter().position(leads_to_carry)?);

        // A whole period is itself a path: `length` iterations of `usual`, and then `carry`.
        let mut before_carry: Changes =
            recurrences.settled().map(|(variable, sum)| (variable, sum.clone())).collect();
        for (&variable, step) in &steps {
            before_carry
                .insert(variable, Linear::of(variable).plus(step.as_constant()?, &length, mask));
        }
        let at_carry = |sum: &Linear| {
            let mut sum = Linear::sum(&sum.all_terms(), |value| before_carry.get(&value));
            sum.reduce(mask);
            sum
        };
        let mut period = LoopPath { conditions: guards, next: before_carry.clone() };
        period.next.extend(carry.next.iter().map(|(&variable, sum)| (variable, at_carry(sum))));
        for condition in &carry.conditions {
            let sum = at_carry(tested(condition));
            if condition.holds || counters.iter().all(|(counter, _)| at_carry(counter) != sum) {
                PathCondition::zero(sum, condition.holds).add_to(&mut period.conditions)?;
            }
        }

        // All periods must have one length, and each must lower the other limits by `length + 1`.
        let period = SteadyPath::new(&period, mask).filter(|period| period.counters.is_empty())?;
        let step = |sum: &Linear| period.recurrences.step(sum, mask);
        let length = period.recurrences.steady(&length, mask);
        let limits: Vec<Linear> =
            counters.iter().map(|(_, limit)| period.recurrences.steady(limit, mask)).collect();
        let counts_on = |limit| {
            step(limit).is_some_and(|step| step.plus(1, &length, mask) == Linear::constant(-1))
        };
        if step(&length)? != Linear::default() || limits.is_empty() || !limits.iter().all(counts_on)
        {
            return None;
        }
        Some(Self { guards: period.guards, limits, period: Some(length), steps: period.steps })
    }
}
