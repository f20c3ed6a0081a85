//! Finds the cells that an access at a computed position can reach.
//!
//! ```text
//! v1 = if v0 > -10: v0, else v0-6
//! load [v1+100]                         reaches no cell from 85 to 90, whatever v0 is
//! ```
//!
//! An interval cannot express such a gap, so the position is kept as the two cases that it is
//! chosen from.

use super::definitions::{JoinInput, PathCondition, Predicate, ValueDefinitions};
use super::interval::Interval;
use legit_ir::Operand;

#[derive(Clone, Copy)]
pub struct ComputedPlace {
    /// The position is `usual` if that lies in `plain`, and else `usual + skip`.
    pub usual: Operand,
    pub plain: Interval,
    pub skip: i64,
    /// Bounds the position in both cases.
    pub range: Interval,
}

impl ComputedPlace {
    pub fn new(definitions: &ValueDefinitions<'_>, place: Operand, range: Interval) -> Self {
        let skipping = Self::skipping(definitions, place, range);
        skipping.unwrap_or(Self { usual: place, plain: Interval::ALL, skip: 0, range })
    }

    fn skipping(
        definitions: &ValueDefinitions<'_>,
        place: Operand,
        range: Interval,
    ) -> Option<Self> {
        let mut arrivals = <[JoinInput; 2]>::try_from(definitions.arrivals(place.base?)?).ok()?;
        arrivals.sort_by_key(|arrival| arrival.conditions.first().map(|condition| condition.holds));
        let [below, above] = arrivals;
        let ([PathCondition { test, holds: true }], [other]) =
            (&*above.conditions, &*below.conditions)
        else {
            return None;
        };
        let Predicate::Greater(tested, bound) = test else { return None };
        let usual = above.arg.plus(place.offset);
        let shift = definitions.form(usual).minus(tested).as_constant()?;
        let plain =
            Interval::ALL.within(i128::from(bound.as_constant()?) + 1, i128::MAX)?.plus(shift);
        let skip = below.arg.offset.wrapping_sub(above.arg.offset);
        let is_complete = other.test == *test && !other.holds && below.arg.base == usual.base;
        is_complete.then_some(Self { usual, plain, skip, range })
    }

    pub fn may_reach(&self, cell: i64) -> bool {
        self.range.contains(cell)
            && (self.plain.contains(cell) || !self.plain.contains(cell.wrapping_sub(self.skip)))
    }
}
