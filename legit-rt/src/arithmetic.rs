//! The arithmetic that closed forms of loops use, and hints about branches.

use core::hint::cold_path;

/// The unsigned quotient, or 0 if `divisor` is 0.
#[inline(always)]
pub fn divide(dividend: i64, divisor: i64) -> i64 {
    (dividend as u64).checked_div(divisor as u64).unwrap_or(0) as i64
}

/// The unsigned remainder, or `dividend` if `divisor` is 0.
#[inline(always)]
pub fn modulo(dividend: i64, divisor: i64) -> i64 {
    (dividend as u64).checked_rem(divisor as u64).unwrap_or(dividend as u64) as i64
}

/// The signed quotient, rounded towards zero, or 0 if `divisor` is 0. It wraps.
#[inline(always)]
pub fn quotient(dividend: i64, divisor: i64) -> i64 {
    if rarely(divisor == 0 || divisor == -1) {
        dividend.wrapping_mul(divisor)
    } else {
        dividend / divisor
    }
}

/// The signed remainder that goes with [`quotient`], or `dividend` if `divisor` is 0.
#[inline(always)]
pub fn remainder(dividend: i64, divisor: i64) -> i64 {
    if rarely(divisor == 0 || divisor == -1) { dividend & !divisor } else { dividend % divisor }
}

/// `value`, if it is a byte, for a `match` on characters. Older editions lack `u8::try_from`.
#[inline(always)]
pub fn as_byte(value: i64) -> Option<u8> {
    (value as u64 <= 255).then_some(value as u8)
}

/// The smaller of two unsigned counts.
#[inline(always)]
pub fn unsigned_min(a: i64, b: i64) -> i64 {
    (a as u64).min(b as u64) as i64
}

/// 1 if `start`, and `step` times an unsigned number of `iterations`, are both within ±2⁶⁰, and
/// else 0. No sum or difference of two such counters overflows.
#[inline(always)]
pub fn stays_small(start: i64, step: i64, iterations: i64) -> i64 {
    let distance = step.unsigned_abs().saturating_mul(iterations as u64);
    i64::from(start.unsigned_abs().max(distance) <= 1 << 60)
}

/// 1 if an unsigned `count` times `step` is within ±(2⁶³ - 1), and else 0.
#[inline(always)]
pub fn product_fits(count: i64, step: i64) -> i64 {
    i64::from(step.unsigned_abs().saturating_mul(count as u64) < 1 << 63)
}

/// Gives `condition`, and tells the compiler that it hardly ever holds.
#[inline(always)]
pub fn rarely(condition: bool) -> bool {
    if condition {
        cold_path();
    }
    condition
}

/// Gives `condition`, and tells the compiler that it nearly always holds.
#[inline(always)]
pub fn usually(condition: bool) -> bool {
    !rarely(!condition)
}
