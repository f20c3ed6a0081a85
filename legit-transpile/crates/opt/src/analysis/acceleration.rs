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

use super::loop_paths::{Changes, Condition, Path};
use legit_core::modular::inverse;
use legit_ir::Value;
use legit_ir::linear::Linear;

/// Many iterations at once. All sums are in terms of the variables before the first.
pub struct Acceleration {
    pub guards: Vec<Condition>,
    /// It takes as many iterations as the least of these allows.
    pub limits: Vec<Linear>,
    /// If given, the iterations come in periods of one more than this, and only whole periods are
    /// taken.
    pub period: Option<Linear>,
    /// What each iteration, or each period, adds.
    pub steps: Changes,
}

/// A path that adds the same each time, once some variables have the value that it gives them.
struct Steady {
    settled: Changes,
    steps: Changes,
    /// In terms of the variables that are not settled.
    conditions: Vec<Condition>,
    mask: i64,
}

fn substituted(sum: &Linear, changes: &Changes, mask: i64) -> Linear {
    let mut result = Linear::sum(&sum.all_terms(), |value| changes.get(&value));
    result.reduce(mask);
    result
}

fn mentions_any(sum: &Linear, changes: &Changes) -> bool {
    sum.terms.iter().any(|(value, _)| changes.contains_key(value))
}

impl Steady {
    fn new(path: &Path, mask: i64) -> Option<Self> {
        let (mut next, mut settled) = (path.next.clone(), Changes::new());
        while let Some((&variable, sum)) = next.iter().find(|(_, sum)| !mentions_any(sum, &next)) {
            settled.insert(variable, sum.clone());
            next.remove(&variable);
            next.values_mut().for_each(|sum| *sum = substituted(sum, &settled, mask));
            next.retain(|&variable, sum| *sum != Linear::of(variable));
        }
        let step = |(&variable, sum): (&Value, &Linear)| {
            let step = sum.plus(-1, &Linear::of(variable), mask);
            (!mentions_any(&step, &next)).then_some((variable, step))
        };
        let steps = next.iter().map(step).collect::<Option<_>>()?;
        let mut rest = Path::default();
        for Condition { sum, is_zero } in &path.conditions {
            rest.require(Condition { sum: substituted(sum, &settled, mask), is_zero: *is_zero })?;
        }
        Some(Self { settled, steps, conditions: rest.conditions, mask })
    }

    fn step_of(&self, sum: &Linear) -> Linear {
        let add = |total: Linear, (&variable, step): (&Value, &Linear)| {
            total.plus(sum.factor_of(variable), step, self.mask)
        };
        self.steps.iter().fold(Linear::default(), add)
    }

    /// The conditions that no iteration changes, after those that say that all is settled.
    fn guards(&self) -> impl Iterator<Item = Condition> {
        let is_settled = |(&variable, sum): (&Value, &Linear)| Condition {
            sum: Linear::of(variable).plus(-1, sum, self.mask),
            is_zero: true,
        };
        let fixed =
            self.conditions.iter().filter(|one| self.step_of(&one.sum) == Linear::default());
        self.settled.iter().map(is_settled).chain(fixed.cloned())
    }

    /// The other conditions, each with the number of iterations that it holds for, if that can be
    /// told.
    fn counters(&self) -> Option<Vec<(&Condition, Linear)>> {
        let mut counters = Vec::new();
        for condition in &self.conditions {
            // An odd step meets every number once, as it wraps.
            match self.step_of(&condition.sum).as_constant()? {
                0 => {}
                step if step % 2 != 0 && !condition.is_zero => {
                    let factor = inverse(step).wrapping_neg();
                    counters.push((
                        condition,
                        Linear::default().plus(factor, &condition.sum, self.mask),
                    ));
                }
                _ => return None,
            }
        }
        Some(counters)
    }
}

impl Acceleration {
    /// Over the iterations for which `path` is taken.
    pub fn along(path: &Path, mask: i64) -> Option<Self> {
        let steady = Steady::new(path, mask)?;
        let limits: Vec<Linear> =
            steady.counters()?.into_iter().map(|(_, iterations)| iterations).collect();
        let guards = steady.guards().collect();
        (!limits.is_empty()).then_some(Self { guards, limits, period: None, steps: steady.steps })
    }

    /// Over periods in which `usual` is taken until a counter runs out, and then `carry` once.
    pub fn over_periods(usual: &Path, carry: &Path, mask: i64) -> Option<Self> {
        let usual = Steady::new(usual, mask)?;
        let mut counters = usual.counters()?;
        let leads_to_carry = |(condition, _): &(&Condition, Linear)| {
            let is_opposite = |other: &Condition| {
                other.is_zero && substituted(&other.sum, &usual.settled, mask) == condition.sum
            };
            carry.conditions.iter().any(is_opposite)
        };
        let (_, length) = counters.remove(counters.iter().position(leads_to_carry)?);

        let mut before_carry = usual.settled.clone();
        for (&variable, step) in &usual.steps {
            before_carry
                .insert(variable, Linear::of(variable).plus(step.as_constant()?, &length, mask));
        }
        let at_carry = |sum: &Linear| substituted(sum, &before_carry, mask);
        let mut period = Path { conditions: usual.guards().collect(), next: before_carry.clone() };
        period.next.extend(carry.next.iter().map(|(&variable, sum)| (variable, at_carry(sum))));
        period.next.retain(|&variable, sum| *sum != Linear::of(variable));
        for Condition { sum, is_zero } in &carry.conditions {
            let sum = at_carry(sum);
            if *is_zero || counters.iter().all(|(counter, _)| at_carry(&counter.sum) != sum) {
                period.require(Condition { sum, is_zero: *is_zero })?;
            }
        }

        // Each period must be as long as the last, and use up that many of the other counters'
        // iterations.
        let period = Steady::new(&period, mask)?;
        let settled = |sum: &Linear| substituted(sum, &period.settled, mask);
        let length = settled(&length);
        let limits: Vec<Linear> =
            counters.iter().map(|(_, iterations)| settled(iterations)).collect();
        let counts_on =
            |limit| period.step_of(limit).plus(1, &length, mask).as_constant() == Some(-1);
        let is_regular = period.step_of(&length) == Linear::default()
            && period.counters()?.is_empty()
            && !limits.is_empty()
            && limits.iter().all(counts_on);
        let guards = period.guards().collect();
        is_regular.then_some(Self { guards, limits, period: Some(length), steps: period.steps })
    }
}
