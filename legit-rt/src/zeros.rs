//! Blank memory that costs nothing until it is used.

use crate::cell::Cell;
use alloc::alloc::{Layout, alloc_zeroed};
use alloc::vec::Vec;

/// Allocates zeroed cells without touching them. Returns `None` on failure, or if `length` is 0.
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
