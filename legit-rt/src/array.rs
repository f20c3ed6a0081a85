//! Arrays of fixed size, for a program whose every access is known to stay within one.

use crate::cell::Cell;
use crate::error::Error;
use crate::zeros::zeros;
use alloc::boxed::Box;
use alloc::format;
use core::convert::TryFrom;

/// `N` zeros.
#[inline]
pub fn array<C: Cell, const N: usize>() -> Result<Box<[C; N]>, Error> {
    let cells = zeros(N).ok_or(Error::OutOfMemory)?;
    Box::try_from(cells.into_boxed_slice()).map_err(|_| Error::OutOfMemory)
}

/// Fails unless `index` is in `0..length`. The error names `array` and `place`.
#[inline(always)]
pub fn check_index(index: i64, length: u64, array: &str, place: &str) -> Result<(), Error> {
    if (index as u64) < length { Ok(()) } else { Err(bad_index(length, array, place)) }
}

#[cold]
fn bad_index(length: u64, array: &str, place: &str) -> Error {
    Error::Program(
        format!("index out of range for the array `{array}` (0 to {}) in {place}", length - 1)
            .into(),
    )
}
