//! What counted loops are made of in closed form.

/// The unsigned quotient, or 0 if `divisor` is 0.
#[inline(always)]
pub fn divide(dividend: i64, divisor: i64) -> i64 {
    (dividend as u64).checked_div(divisor as u64).unwrap_or(0) as i64
}

/// The smaller of two unsigned counts.
#[inline(always)]
pub fn unsigned_min(a: i64, b: i64) -> i64 {
    (a as u64).min(b as u64) as i64
}

/// 1 if `start` and an unsigned number of `iterations` times `step` are both within ±2⁶⁰, and else
/// 0. No sum or difference of two such counters overflows.
#[inline(always)]
pub fn stays_small(start: i64, step: i64, iterations: i64) -> i64 {
    let distance = step.unsigned_abs().saturating_mul(iterations as u64);
    i64::from(start.unsigned_abs().max(distance) <= 1 << 60)
}
