//! Intervals of integers. An interval may wrap around, so adding a constant loses no precision.
//!
//! ```text
//! 0..=255 plus MAX      is      MAX, MIN, ..., MIN+254
//! ```
//!
//! Each operation gives a superset of the exact result. These are the wrapped intervals of Navas
//! and others, "Signedness-Agnostic Program Analysis", 2012.

use legit_ir::{Arithmetic, Builtin, Op, Operand, Width};

const MIN: i128 = i64::MIN as i128;
const MAX: i128 = i64::MAX as i128;
/// The thresholds for widening: a bound that grows jumps to the next of these.
const LOWS: [i128; 3] = [0, -1, MIN];
const HIGHS: [i128; 6] = [0, 1, 255, u16::MAX as i128, u32::MAX as i128, MAX];

/// `first`, and the `more` numbers after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    first: i64,
    more: u64,
}

impl Interval {
    pub const ALL: Self = Self { first: i64::MIN, more: u64::MAX };
    pub const FLAG: Self = Self { first: 0, more: 1 };
    pub const BYTE: Self = Self { first: 0, more: 255 };

    pub const fn constant(value: i64) -> Self {
        Self { first: value, more: 0 }
    }

    /// The interval that the numbers from `low` to `high` wrap to in 64 bits.
    pub fn between(low: i128, high: i128) -> Self {
        let more = high.checked_sub(low).and_then(|more| u64::try_from(more).ok());
        more.map_or(Self::ALL, |more| Self { first: low as i64, more })
    }

    /// The signed minimum and maximum. An interval that wraps gives those of `i64`.
    pub fn bounds(self) -> (i128, i128) {
        let (low, high) = (i128::from(self.first), i128::from(self.first) + i128::from(self.more));
        if high <= MAX { (low, high) } else { (MIN, MAX) }
    }

    pub fn as_constant(self) -> Option<i64> {
        (self.more == 0).then_some(self.first)
    }

    pub fn contains(self, value: i64) -> bool {
        value.wrapping_sub(self.first) as u64 <= self.more
    }

    pub fn has_more_than(self, count: usize) -> bool {
        self.more >= count as u64
    }

    /// The numbers that have no bit set outside `mask`.
    pub fn under(mask: i64) -> Self {
        if mask < 0 { Self::ALL } else { Self { first: 0, more: mask as u64 } }
    }

    pub fn fits(self, mask: i64) -> bool {
        self.join(Self::under(mask)) == Self::under(mask)
    }

    /// The narrowest cell width that holds every number in the interval.
    pub fn width(self) -> Width {
        Width::NARROW.into_iter().find(|width| self.fits(width.mask())).unwrap_or_default()
    }

    /// Bounds `a & mask`, for `a` in `self`.
    pub fn wrapped(self, mask: i64) -> Self {
        let moved = Self { first: self.first & mask, ..self };
        if moved.fits(mask) { moved } else { Self::under(mask) }
    }

    pub fn plus(self, amount: i64) -> Self {
        Self { first: self.first.wrapping_add(amount), ..self }
    }

    /// Bounds `a + factor * b`, for `a` in `self` and `b` in `other`.
    pub fn plus_multiple(self, factor: i64, other: Self) -> Self {
        let end =
            if factor < 0 { other.first.wrapping_add_unsigned(other.more) } else { other.first };
        let first = self.first.wrapping_add(factor.wrapping_mul(end));
        let more = factor.unsigned_abs().checked_mul(other.more);
        more.and_then(|more| more.checked_add(self.more))
            .map_or(Self::ALL, |more| Self { first, more })
    }

    /// Bounds the result of `greater a, b`, for `a` in `self` and `b` in `other`.
    pub fn greater(self, other: Self) -> Self {
        let (a, b) = (self.bounds(), other.bounds());
        Self::between((a.0 > b.1).into(), (a.1 > b.0).into())
    }

    /// Whether `arithmetic` stays within 64 bits for all operands from `self` and `other`.
    pub fn cannot_overflow(self, arithmetic: Arithmetic, other: Self) -> bool {
        let (a, b) = (self.bounds(), other.bounds());
        match arithmetic {
            Arithmetic::Add => a.0 + b.0 >= MIN && a.1 + b.1 <= MAX,
            Arithmetic::Sub => a.0 - b.1 >= MIN && a.1 - b.0 <= MAX,
        }
    }

    pub fn join(self, other: Self) -> Self {
        let (a, b) = (self.bounds(), other.bounds());
        if self == other { self } else { Self::between(a.0.min(b.0), a.1.max(b.1)) }
    }

    /// Like `join`, but a bound that moves jumps to the next threshold, so that iteration ends
    /// soon.
    pub fn widen(self, other: Self) -> Self {
        let (old, (mut low, mut high)) = (self.bounds(), self.join(other).bounds());
        if low < old.0 {
            low = LOWS.into_iter().find(|&stop| stop <= low).unwrap_or(MIN);
        }
        if high > old.1 {
            high = HIGHS.into_iter().find(|&stop| stop >= high).unwrap_or(MAX);
        }
        Self::between(low, high)
    }

    /// Intersects `self` with the signed range `low..=high`. Returns `None` if nothing is left.
    pub fn within(self, low: i128, high: i128) -> Option<Self> {
        let (low, high) = (low.max(MIN), high.min(MAX));
        if low > high {
            return None;
        }
        self.meet(Self::between(low, high))
    }

    /// Bounds the intersection. Gives `None` if that is empty.
    pub fn meet(self, other: Self) -> Option<Self> {
        // Two arcs of a circle overlap where one starts inside the other.
        let from = |starting: Self, around: Self| {
            let room = around.more.checked_sub(starting.first.wrapping_sub(around.first) as u64)?;
            Some(Self { more: starting.more.min(room), ..starting })
        };
        match (from(self, other), from(other, self)) {
            (Some(_), Some(_)) => Some(if other.more < self.more { other } else { self }),
            (one, another) => one.or(another),
        }
    }

    pub fn includes(self, other: Self) -> bool {
        let room = self.more.checked_sub(other.first.wrapping_sub(self.first) as u64);
        self.more == u64::MAX || room.is_some_and(|room| other.more <= room)
    }

    /// The numbers outside the interval, if there are any.
    pub fn complement(self) -> Option<Self> {
        let first = self.first.wrapping_add_unsigned(self.more).wrapping_add(1);
        Some(Self { first, more: (!self.more).checked_sub(1)? })
    }

    pub fn times(self, factor: i64) -> Self {
        Self::constant(0).plus_multiple(factor, self)
    }

    /// A comparison that gives 1 exactly if `operand` is in the interval, which must not be `ALL`.
    pub fn test(self, operand: Operand) -> Op {
        if self.first.checked_add_unsigned(self.more) == Some(i64::MAX) {
            return Op::Greater(operand, Operand::constant(self.first - 1));
        }
        if self.first == i64::MIN {
            return Op::Greater(
                Operand::constant(self.first.wrapping_add_unsigned(self.more + 1)),
                operand,
            );
        }
        let count = Operand::constant((self.more + 1) as i64);
        Op::Builtin(Builtin::Below, vec![operand.plus(self.first.wrapping_neg()), count])
    }

    /// Removes `value` if it is at either end. Gives `None` if nothing is left.
    pub fn without(self, value: i64) -> Option<Self> {
        let shorter = |first| Some(Self { first, more: self.more.checked_sub(1)? });
        match value.wrapping_sub(self.first) as u64 {
            0 => shorter(self.first.wrapping_add(1)),
            index if index == self.more => shorter(self.first),
            _ => Some(self),
        }
    }
}
