//! A run of cells that can be addressed directly.

use crate::cell::Cell;
use crate::error::Error;
use crate::far::{FarPages, PAGE, Page};
use crate::zeros::zeros;
use alloc::boxed::Box;
use core::ops::{Deref, DerefMut};

/// A stretch is made of whole blocks of this many cells.
pub(super) const BLOCK: usize = 4096;

/// Position 0 is in the middle of its block, since programs go both ways from there.
pub(super) fn block_start(position: i64) -> i64 {
    let half = BLOCK as i64 / 2;
    (position.wrapping_add(half) & !(BLOCK as i64 - 1)).wrapping_sub(half)
}

/// Owns memory, which may be the allocator's or come straight from the system.
pub(super) struct Cells<C> {
    cells: *mut [C],
    release: unsafe fn(*mut [C]),
}

impl<C> Cells<C> {
    /// # Safety
    ///
    /// `cells` must be initialized, and nothing else may use them until they are passed to
    /// `release`.
    pub(super) unsafe fn from_raw(cells: *mut [C], release: unsafe fn(*mut [C])) -> Self {
        Self { cells, release }
    }

    fn of(cells: Box<[C]>) -> Self {
        // SAFETY: the box gives its cells up, and takes them back once.
        unsafe { Self::from_raw(Box::into_raw(cells), |cells| drop(Box::from_raw(cells))) }
    }

    /// Unlike the slice's, this pointer stays valid when the cells are borrowed again.
    pub(super) fn as_mut_ptr(&mut self) -> *mut C {
        self.cells.cast()
    }
}

impl<C> Deref for Cells<C> {
    type Target = [C];

    #[inline(always)]
    fn deref(&self) -> &[C] {
        // SAFETY: `self` owns the cells.
        unsafe { &*self.cells }
    }
}

impl<C> DerefMut for Cells<C> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [C] {
        // SAFETY: `self` owns the cells.
        unsafe { &mut *self.cells }
    }
}

impl<C> Drop for Cells<C> {
    fn drop(&mut self) {
        // SAFETY: this is the only call of `release`.
        unsafe { (self.release)(self.cells) }
    }
}

pub(super) struct Stretch<C> {
    pub(super) cells: Cells<C>,
    /// The position of the first cell.
    pub(super) start: i64,
}

impl<C: Cell> Stretch<C> {
    pub(super) fn empty() -> Self {
        Self { cells: Cells::of(Box::new([])), start: 0 }
    }

    pub(super) fn blank(start: i64, length: u64) -> Option<Self> {
        let length = (length <= usize::MAX as u64).then_some(length as usize)?;
        Some(Self { cells: Cells::of(zeros(length)?.into_boxed_slice()), start })
    }

    pub(super) fn bytes(&self) -> u64 {
        size_of_val(&*self.cells) as u64
    }

    #[inline]
    pub(super) fn index(&self, position: i64) -> Option<usize> {
        let index = position.wrapping_sub(self.start) as u64;
        (index < self.cells.len() as u64).then_some(index as usize)
    }

    /// Whether the stretch has `count` cells from `position` on.
    #[inline]
    pub(super) fn holds(&self, position: i64, count: usize) -> bool {
        self.index(position).is_some_and(|index| count <= self.cells.len() - index)
    }

    #[inline]
    pub(super) fn page(&mut self, start: i64) -> Option<&mut Page<C>> {
        let index = self.index(start)?;
        self.cells[index..].first_chunk_mut()
    }

    /// How far `position` is outside the stretch.
    #[inline]
    pub(super) fn distance(&self, position: i64) -> u64 {
        let index = position.wrapping_sub(self.start) as u64;
        index.saturating_sub(self.cells.len() as u64 - 1).min(index.wrapping_neg())
    }

    /// Widens the run at `start` to include this whole stretch, if the two overlap.
    pub(super) fn widen(&self, start: &mut i64, length: &mut u64) {
        if let Some(before) = self.index(*start) {
            (*start, *length) = (self.start, *length + before as u64);
        }
        let offset = self.start.wrapping_sub(*start) as u64;
        if offset < *length {
            *length = (*length).max(offset + self.cells.len() as u64);
        }
    }

    /// Copies `inner` to the same positions here, which must be blank, if it lies within `self`.
    pub(super) fn absorb(&mut self, inner: &Self) {
        const CHUNK: usize = 512;
        let Some(index) = self.index(inner.start) else { return };
        for (new, old) in self.cells[index..].chunks_mut(CHUNK).zip(inner.cells.chunks(CHUNK)) {
            // Skipping blank chunks leaves their memory untouched.
            if old != [C::ZERO; CHUNK] {
                new.copy_from_slice(old);
            }
        }
    }

    /// Writes the stretch's cells back to the far pages.
    pub(super) fn save(&self, far: &mut FarPages<C>) -> Result<(), Error> {
        let mut pages = self.cells.as_chunks().0.iter().zip(0..);
        pages.try_for_each(|(page, index)| {
            far.set(self.start.wrapping_add(index * PAGE as i64), page)
        })
    }
}
