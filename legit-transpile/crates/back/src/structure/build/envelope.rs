//! Proves that a sum can be written with plain operators, since no part of it wraps.
//!
//! ```text
//! byte + 13, with byte in 0..=255       every partial sum lies in 0..=268
//! a + b, with nothing known             a.wrapping_add(b)
//! ```
//!
//! Positive and negative parts are added up separately, so the proof holds for any order and
//! grouping in which a printer writes the terms.

/// Bounds on every partial sum of some terms. `None` if one of those may not fit 64 bits.
#[derive(Clone, Copy)]
pub(super) struct Envelope(Option<(i64, i64)>);

impl Envelope {
    pub const EMPTY: Self = Self(Some((0, 0)));

    /// The envelope of one term that lies between these bounds.
    pub fn of((low, high): (i128, i128)) -> Self {
        Self(i64::try_from(low.min(0)).ok().zip(i64::try_from(high.max(0)).ok()))
    }

    pub fn plus(self, factor: i64, other: Self) -> Self {
        let sum = || {
            let ((low, high), (other_low, other_high)) = self.0.zip(other.0)?;
            // A negative factor is written as a product that is then subtracted.
            let size = factor.checked_abs()?;
            let (less, more) = (other_low.checked_mul(size)?, other_high.checked_mul(size)?);
            match factor < 0 {
                true => low.checked_sub(more).zip(high.checked_add(less.checked_neg()?)),
                false => low.checked_add(less).zip(high.checked_add(more)),
            }
        };
        Self(sum())
    }

    pub fn plus_constant(self, constant: i64) -> Self {
        self.plus(constant, Self(Some((0, 1))))
    }

    pub fn fits(self) -> bool {
        self.0.is_some()
    }
}
