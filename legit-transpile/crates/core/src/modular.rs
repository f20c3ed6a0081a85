//! Arithmetic modulo powers of two.

/// The number that an odd one multiplies to 1 with, wrapping. Each round doubles the right bits.
pub fn inverse(odd: i64) -> i64 {
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2_i64.wrapping_sub(odd.wrapping_mul(guess))))
}

/// The number nearest to zero that has the bits of `number` which `mask` keeps.
pub fn nearest_to_zero(number: i64, mask: i64) -> i64 {
    let unused = mask.leading_zeros();
    number.checked_shl(unused).map_or(0, |high| high >> unused)
}
