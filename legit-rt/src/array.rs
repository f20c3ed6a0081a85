//! Arrays of fixed size, for a program whose every access is known to stay within one.

use crate::cell::Cell;
use crate::error::Error;
use crate::zeros::zeros;
use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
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
    if (index as u64) < length { Ok(()) } else { Err(bad_index(index, length, array, place)) }
}

/// The error for an `index` that is not in `0..length`.
#[cold]
pub fn bad_index(index: i64, length: u64, array: &str, place: &str) -> Error {
    Error::Program(bad_index_message(Some(index), length, array, place).into())
}

#[doc(hidden)]
pub fn bad_index_message(index: Option<i64>, length: u64, array: &str, place: &str) -> String {
    let last = length as i64 - 1;
    let start = format!("index out of range for the array `{array}` (0 to {last}) in {place}");
    match index {
        Some(index) => format!("{start}: the index is {index}, and the size is {length}"),
        None => start,
    }
}
