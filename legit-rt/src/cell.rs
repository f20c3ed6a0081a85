//! What the stack and the tape are made of.

/// How a value is stored: `i64`, or an unsigned type that every value is known to fit.
// Unsafe code relies on there being no other implementation, so the crate does not export this.
pub trait Cell: Copy + PartialEq + Into<i64> {
    /// Zero.
    const ZERO: Self;

    /// The low bits of `value`.
    fn wrap(value: i64) -> Self;
}

macro_rules! cells {
    ($($cell:ty),*) => {$(
        impl Cell for $cell {
            const ZERO: Self = 0;

            #[inline(always)]
            fn wrap(value: i64) -> Self {
                value as Self
            }
        }
    )*};
}

cells!(u8, u16, u32, i64);
