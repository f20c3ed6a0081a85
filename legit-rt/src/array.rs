//! Arrays of fixed size, for a program whose every access is known to stay within one.

use crate::cell::Cell;
use crate::error::Error;
use alloc::alloc::{Layout, alloc_zeroed};
use alloc::boxed::Box;
use alloc::format;
use alloc::vec::Vec;
use core::convert::TryFrom;

/// `N` zeros.
#[inline]
pub fn array<C: Cell, const N: usize>() -> Result<Box<[C; N]>, Error> {
    let cells = zeros(N).ok_or(Error::OutOfMemory)?;
    Box::try_from(cells.into_boxed_slice()).map_err(|_| Error::OutOfMemory)
}

/// Fails unless `index` is one of the `length` of the array named, at the place named.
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

/// The cells come straight from the allocator, which need not touch them. `None` for none at all.
#[inline]
pub(super) fn zeros<C: Cell>(length: usize) -> Option<Vec<C>> {
    let layout = Layout::array::<C>(length).ok().filter(|_| length > 0)?;
    // SAFETY: the layout is not empty and is that of a vector of `length` cells, all of which are
    // initialized to zero.
    unsafe {
        let cells = alloc_zeroed(layout).cast::<C>();
        (!cells.is_null()).then(|| Vec::from_raw_parts(cells, length, length))
    }
}
