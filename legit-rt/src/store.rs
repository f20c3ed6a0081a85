//! The tape's memory: one dense stretch of cells, and sparse pages for the rest.

use crate::cell::Cell;
use crate::error::Error;
use crate::far::{FarPages, PAGE, Page};
use alloc::alloc::{Layout, alloc_zeroed};
use alloc::vec::Vec;
use core::ptr;

pub(super) const MAX_WINDOW: usize = 256;
const FIRST_LENGTH: usize = 4096;
/// The dense stretch may grow this long whatever it holds: untouched memory costs nothing.
const FREE_BYTES: u64 = 1 << 25;
/// Past that, it may have this many cells for each one in use.
const MAX_SPARSITY: u64 = 32;

/// Cells that can be addressed directly.
#[derive(Clone, Copy)]
pub(super) struct View<C> {
    pub(super) cells: *mut C,
    /// The position of the first cell.
    pub(super) start: i64,
    /// Any window may start at an index below this.
    pub(super) limit: u64,
}

impl<C> View<C> {
    pub(super) const NONE: Self = Self { cells: ptr::null_mut(), start: 0, limit: 0 };
}

pub(super) struct Store<C> {
    /// Starts and ends at a page boundary, and overrides the far pages that it covers.
    pub(super) dense: Vec<C>,
    pub(super) start: i64,
    pub(super) far: FarPages<C>,
    /// A copy of the pages under the last window, if that was not wholly dense.
    staged: Vec<Page<C>>,
    staged_start: i64,
    /// How many more misses it takes to pay for counting the cells in use again.
    misses_until_count: usize,
}

impl<C: Cell> Store<C> {
    pub(super) fn new() -> Self {
        let (dense, staged, far) = (Vec::new(), Vec::new(), FarPages::new());
        Self { dense, start: 0, far, staged, staged_start: 0, misses_until_count: 0 }
    }

    /// A view that holds `length` cells from `position` on. It ends all earlier views.
    #[cold]
    pub(super) fn view(&mut self, position: i64, length: usize) -> Result<View<C>, Error> {
        self.write_back()?;
        let dense_window = self.index(position).is_some_and(|i| i + MAX_WINDOW < self.dense.len());
        if dense_window || self.grow_to(position) {
            let limit = (self.dense.len() - MAX_WINDOW) as u64;
            return Ok(View { cells: self.dense.as_mut_ptr(), start: self.start, limit });
        }

        let skipped = position as usize % PAGE;
        let pages = (skipped + length).div_ceil(PAGE);
        self.staged.try_reserve(pages).map_err(|_| Error::OutOfMemory)?;
        self.staged_start = position - skipped as i64;
        for page in 0..pages {
            let start = self.staged_start.wrapping_add((page * PAGE) as i64);
            let dense = self.index(start).and_then(|index| self.dense[index..].first_chunk());
            self.staged.push(*dense.or_else(|| self.far.get(start)).unwrap_or(&[C::ZERO; PAGE]));
        }
        // With no limit, the next access comes back here and writes the copy back.
        Ok(View { cells: self.staged.as_mut_ptr().cast(), start: self.staged_start, limit: 0 })
    }

    /// The index of `position` among the dense cells.
    #[inline]
    pub(super) fn index(&self, position: i64) -> Option<usize> {
        let index = position.wrapping_sub(self.start) as u64;
        (index < self.dense.len() as u64).then_some(index as usize)
    }

    /// Whether some cells are out of date until `write_back`.
    #[inline]
    pub(super) fn is_staging(&self) -> bool {
        !self.staged.is_empty()
    }

    #[inline]
    pub(super) fn write_back(&mut self) -> Result<(), Error> {
        while let Some(page) = self.staged.pop() {
            let start = self.staged_start.wrapping_add((self.staged.len() * PAGE) as i64);
            match self.index(start) {
                Some(index) => self.dense[index..][..PAGE].copy_from_slice(&page),
                None => self.far.set(start, &page)?,
            }
        }
        Ok(())
    }

    /// Stretches the dense cells over a window at `position`, unless that would waste memory.
    fn grow_to(&mut self, position: i64) -> bool {
        if self.dense.is_empty() {
            self.start = (position & !(PAGE as i64 - 1)).wrapping_sub(FIRST_LENGTH as i64 / 2);
        }
        let old_length = self.dense.len() as u64;
        let offset = position.wrapping_sub(self.start);
        let beyond = if offset < 0 { old_length } else { MAX_WINDOW as u64 + 1 };
        let needed = offset.unsigned_abs() + beyond;
        // Each side doubles by itself, so a step to the left wastes little beside a long right.
        let spare = position.unsigned_abs().clamp(needed / 8, needed);
        let free = FREE_BYTES / size_of::<C>() as u64;
        let is_free = needed <= free;
        let length = needed.saturating_add(spare).min(if is_free { free } else { 1 << 63 });
        let length = length.next_multiple_of(FIRST_LENGTH as u64);
        if !is_free && !self.uses_at_least(length / MAX_SPARSITY) {
            return false;
        }
        let Some(mut dense) = zeros::<C>(length) else {
            // Counting on every miss from here on would take hours to run out of memory.
            self.misses_until_count = self.dense.len();
            return false;
        };

        let shift = if offset < 0 { dense.len() - self.dense.len() } else { 0 };
        let start = self.start.wrapping_sub(shift as i64);
        for (page_start, page) in self.far.iter() {
            let index = page_start.wrapping_sub(start) as u64;
            if index < length && self.index(page_start).is_none() {
                dense[index as usize..][..PAGE].copy_from_slice(page);
            }
        }
        // Skipping blank stretches leaves their memory untouched.
        const STRETCH: usize = 512;
        for (new, old) in dense[shift..].chunks_mut(STRETCH).zip(self.dense.chunks(STRETCH)) {
            if old != [C::ZERO; STRETCH] {
                new.copy_from_slice(old);
            }
        }
        (self.dense, self.start) = (dense, start);
        true
    }

    fn uses_at_least(&mut self, cells: u64) -> bool {
        if cells > (self.dense.len() + self.far.len()) as u64 {
            return false;
        }
        if self.misses_until_count > 0 {
            self.misses_until_count -= 1;
            return false;
        }
        let in_use = self.dense.iter().filter(|&&cell| cell != C::ZERO);
        let used = self.far.len() + in_use.take(cells as usize).count();
        if (used as u64) < cells {
            self.misses_until_count = self.dense.len() / MAX_SPARSITY as usize;
        }
        used as u64 >= cells
    }
}

/// Zeroed cells straight from the allocator, which need not touch them.
fn zeros<C: Cell>(length: u64) -> Option<Vec<C>> {
    let length = (length > 0 && length <= usize::MAX as u64).then_some(length as usize)?;
    let layout = Layout::array::<C>(length).ok()?;
    // SAFETY: the layout is not empty and is that of a vector of `length` cells, all of which
    // are initialized to zero.
    unsafe {
        let cells = alloc_zeroed(layout).cast::<C>();
        (!cells.is_null()).then(|| Vec::from_raw_parts(cells, length, length))
    }
}
