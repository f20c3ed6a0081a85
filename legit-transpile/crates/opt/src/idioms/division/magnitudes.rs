//! Reads a comparison of a division's *rest* with a *multiple* of its divisor as a fact about their
//! magnitudes, whichever way it is written and whichever sign the two share.
//!
//! ```text
//! not (rest - multiple > multiple), where both are negative      |rest| >= 2 * |multiple|
//! ```
//!
//! That reading holds only while neither side of the comparison wraps. So this module also tracks
//! how large the sides can get, which gives the bounds on the dividend and the divisor.

use crate::analysis::definitions::{PathCondition, Predicate};
use crate::analysis::interval::Interval;
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, Arithmetic};

/// One side of a comparison: `(a, b, c)` stands for `a * rest + b * multiple + c`.
type ComparedSum = (i64, i64, i64);

/// The two numbers that a comparison is about.
#[derive(Clone, Copy)]
pub(super) struct RestAndMultiple<'a> {
    pub rest: &'a Linear,
    pub multiple: &'a Linear,
    /// The multiple is known to be no larger than the rest, so their difference does not wrap.
    pub is_ordered: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Magnitudes {
    /// The sign that the rest and the multiple share: 1 or -1.
    pub sign: i64,
    /// No side of a comparison exceeds this factor times the larger of the rest and the multiple.
    reach: i64,
    /// No multiple is more than this many times the larger of the dividend and the divisor.
    pub growth: i64,
}

impl Magnitudes {
    pub fn new(sign: i64) -> Self {
        Self { sign, reach: 1, growth: 1 }
    }

    /// Proves that `condition` makes the rest at least `times` the multiple.
    pub fn at_least(
        &mut self,
        condition: &PathCondition,
        pair: RestAndMultiple<'_>,
        times: i64,
    ) -> Option<()> {
        self.prove(condition, pair, |(rest, multiple, constant)| {
            rest == 1 && -multiple >= times && constant <= 0
        })
    }

    /// Proves that `condition` makes the rest less than `times` the multiple.
    pub fn below(
        &mut self,
        condition: &PathCondition,
        pair: RestAndMultiple<'_>,
        times: i64,
    ) -> Option<()> {
        self.prove(condition, pair, |(rest, multiple, constant)| {
            rest == -1 && multiple <= times && constant < i64::from(multiple < times)
        })
    }

    /// Rewrites `condition` as `sum >= 0` over the magnitudes, and tests that sum with `suffices`.
    fn prove(
        &mut self,
        condition: &PathCondition,
        pair: RestAndMultiple<'_>,
        suffices: impl Fn(ComparedSum) -> bool,
    ) -> Option<()> {
        let zero = Linear::default();
        let (a, b, holds) = match &condition.test {
            Predicate::Greater(a, b) => (a, b, condition.holds),
            Predicate::Zero(tested) if tested == pair.rest && self.sign > 0 => {
                (tested, &zero, !condition.holds)
            }
            Predicate::Zero(_) => return None,
        };
        let (high, low, gap) = if holds { (a, b, 1) } else { (b, a, 0) };
        let mut readings =
            sides(high, pair).flat_map(|high| sides(low, pair).map(move |low| (high, low)));
        let (high, low) = readings.find(|(high, low)| {
            suffices((
                self.sign * (high.0 - low.0),
                self.sign * (high.1 - low.1),
                high.2 - low.2 - gap,
            ))
        })?;
        [high, low].into_iter().for_each(|side| self.note(side, pair));
        Some(())
    }

    /// Proves that a check cannot fail.
    pub fn passes(
        &mut self,
        (arithmetic, a, b): &(Arithmetic, Linear, Linear),
        pair: RestAndMultiple<'_>,
    ) -> Option<()> {
        let sign = if *arithmetic == Arithmetic::Add { 1 } else { -1 };
        let readings = sides(a, pair).flat_map(|a| sides(b, pair).map(move |b| (a, b)));
        let mut results =
            readings.map(|(a, b)| [a, b, (a.0 + sign * b.0, a.1 + sign * b.1, a.2 + sign * b.2)]);
        let all = results.find(|[.., (rest, multiple, _)]| SHAPES.contains(&(*rest, *multiple)))?;
        all.into_iter().for_each(|side| self.note(side, pair));
        Some(())
    }

    /// Tightens the bounds on the operands as far as is needed to keep `side` from wrapping.
    fn note(&mut self, side: ComparedSum, pair: RestAndMultiple<'_>) {
        // The difference of two numbers of one sign wraps only for `0 - MIN`.
        let is_difference = side.0 != 0 && side.1 != 0 && self.sign < 0 && !pair.is_ordered;
        if side.1.abs() > 1 || side.2 != 0 || is_difference {
            self.reach = 2;
        }
    }

    /// Pairs the dividend and the divisor with the intervals in which all proofs so far hold.
    pub fn bound(&self, dividend: &Linear, divisor: &Linear) -> [(Linear, Interval); 2] {
        let most = match self.reach * self.growth {
            1 => i128::from(i64::MAX) + i128::from(self.sign < 0),
            factor => (i64::MAX / factor - 4).into(),
        };
        let allowed = |least| Interval::between(least, most).times(self.sign);
        [(dividend.clone(), allowed(0)), (divisor.clone(), allowed(1))]
    }
}

/// The factors of the rest and the multiple that a side may have.
const SHAPES: [(i64, i64); 6] = [(1, 0), (0, 1), (1, -1), (0, 2), (1, -2), (0, 0)];

/// Lists the ways to read `sum` as a `ComparedSum`. There are several only if the rest or the
/// multiple is constant.
fn sides(sum: &Linear, pair: RestAndMultiple<'_>) -> impl Iterator<Item = ComparedSum> {
    let reading = |constant: i64| {
        SHAPES.into_iter().filter_map(move |(rests, multiples)| {
            let left =
                sum.plus(-rests, pair.rest, ALL_BITS).plus(-multiples, pair.multiple, ALL_BITS);
            (left.as_constant() == Some(constant)).then_some((rests, multiples, constant))
        })
    };
    [0, 1, -1].into_iter().flat_map(reading).collect::<Vec<_>>().into_iter()
}
