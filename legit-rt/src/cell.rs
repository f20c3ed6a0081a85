//! What the stack and the tape are made of.

/// How a value is stored: `i64`, or `u8` where every value is known to be a byte.
// Unsafe code counts on this being one of those two, so the crate does not export it.
pub trait Cell: Copy + PartialEq + Into<i64> {
    /// Zero.
    const ZERO: Self;

    /// The low bits of `value`.
    fn wrap(value: i64) -> Self;
}

impl Cell for i64 {
    const ZERO: Self = 0;

    #[inline(always)]
    fn wrap(value: i64) -> Self {
        value
    }
}

impl Cell for u8 {
    const ZERO: Self = 0;

    #[inline(always)]
    fn wrap(value: i64) -> Self {
        value as u8
    }
}
