//! The checks of `--overflow trap`.

use crate::error::Error;

/// Fails, naming `place`, if `a + b` overflows.
#[inline(always)]
pub fn check_add(a: i64, b: i64, place: &'static str) -> Result<(), Error> {
    a.checked_add(b).map(drop).ok_or_else(|| Error::Overflow(place.into()))
}

/// Fails, naming `place`, if `a - b` overflows.
#[inline(always)]
pub fn check_sub(a: i64, b: i64, place: &'static str) -> Result<(), Error> {
    a.checked_sub(b).map(drop).ok_or_else(|| Error::Overflow(place.into()))
}

/// Fails, naming `place`, if `a * b` overflows.
#[inline(always)]
pub fn check_mul(a: i64, b: i64, place: &'static str) -> Result<(), Error> {
    a.checked_mul(b).map(drop).ok_or_else(|| Error::Overflow(place.into()))
}
