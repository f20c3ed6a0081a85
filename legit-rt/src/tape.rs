//! The endless tape: the fast path into its dense cells.

use crate::cell::Cell;
use crate::error::Error;
use crate::store::{self, Store, View};
use alloc::boxed::Box;

/// A tape of zeros without ends. Positions wrap at 64 bits.
pub struct Tape<C = i64> {
    // No call sees the view's address, so it stays in registers.
    pub(super) view: View<C>,
    pub(super) store: Box<Store<C>>,
}

// SAFETY: the view points only into the store, and the tape alone owns that and all its cells.
unsafe impl<C: Send> Send for Tape<C> {}

impl<C: Cell> Default for Tape<C> {
    #[inline(always)]
    fn default() -> Self {
        Self { view: View::NONE, store: Box::new(Store::new()) }
    }
}

impl Tape {
    /// The most cells in one [`window`](Self::window).
    pub const MAX_WINDOW: usize = store::MAX_WINDOW;

    /// A blank tape.
    #[inline(always)]
    pub fn new() -> Self {
        Self::default()
    }
}

impl Tape<u8> {
    /// A blank tape that keeps the low 8 bits of each value.
    #[inline(always)]
    pub fn of_bytes() -> Self {
        Self::default()
    }
}

impl<C: Cell> Tape<C> {
    /// The cell at `position`.
    #[inline(always)]
    pub fn get(&mut self, position: i64) -> Result<i64, Error> {
        Ok(self.window::<1>(position)?[0].into())
    }

    /// Changes the cell at `position`.
    #[inline(always)]
    pub fn set(&mut self, position: i64, value: i64) -> Result<(), Error> {
        self.window::<1>(position)?[0] = C::wrap(value);
        Ok(())
    }

    /// The `N` cells from `position` on, for the price of one bounds check.
    #[inline(always)]
    pub fn window<const N: usize>(&mut self, position: i64) -> Result<&mut [C; N], Error> {
        const { assert!(N <= Tape::MAX_WINDOW) };
        let mut index = position.wrapping_sub(self.view.start) as u64;
        if index >= self.view.limit {
            self.move_view(position, N)?;
            index = position.wrapping_sub(self.view.start) as u64;
        }
        // SAFETY: a view has `MAX_WINDOW` cells at each index below its limit, and a fresh one
        // has the cells that were asked for. They move only in `Store::view`, which cannot be
        // called while the result borrows `self`.
        Ok(unsafe { &mut *self.view.cells.add(index as usize).cast() })
    }

    /// Tries to bring the cells from `low` to `high` into view. Returns 1 on success, and else 0.
    /// It spends more memory if most of the cells are about to be used, as `is_dense` says.
    #[inline(always)]
    pub fn cover(&mut self, low: i64, high: i64, is_dense: bool) -> Result<i64, Error> {
        let first = low.wrapping_sub(Tape::MAX_WINDOW as i64);
        let is_covered = |view: &View<C>| {
            let [first, last] = [first, high].map(|end| end.wrapping_sub(view.start) as u64);
            first < last && last < view.limit
        };
        if !is_covered(&self.view) {
            self.view.limit = 0;
            self.view = self.store.reach(first, high, is_dense)?;
        }
        Ok(is_covered(&self.view).into())
    }

    /// A [`window`](Self::window) with one of the cells that have just been [covered](Self::cover).
    /// It never moves the view, so a loop of these calls keeps the view in registers.
    ///
    /// # Panics
    ///
    /// If `position` is not in view.
    #[inline(always)]
    pub fn covered<const N: usize>(&mut self, position: i64) -> &mut [C; N] {
        let index = position.wrapping_sub(self.view.start) as u64;
        assert!(index < self.view.limit, "the cell is not covered");
        // SAFETY: the position is in view.
        unsafe { self.covered_unchecked(position) }
    }

    /// [`covered`](Self::covered) without its check, for `legit-transpile build`.
    ///
    /// # Safety
    ///
    /// `covered` must not panic for `position`. That holds from `MAX_WINDOW` cells before the low
    /// end of a [`cover`](Self::cover) that gave 1 up to its high end, until the tape is used
    /// anywhere else.
    #[doc(hidden)]
    #[inline(always)]
    pub unsafe fn covered_unchecked<const N: usize>(&mut self, position: i64) -> &mut [C; N] {
        const { assert!(N <= Tape::MAX_WINDOW) };
        let index = position.wrapping_sub(self.view.start) as u64;
        // SAFETY: as in `window`. The caller vouches for the index.
        unsafe { &mut *self.view.cells.add(index as usize).cast() }
    }

    /// Points the view at `length` cells from `position` on.
    #[inline(always)]
    pub(super) fn move_view(&mut self, position: i64, length: usize) -> Result<(), Error> {
        // The store may move its cells and then fail or panic.
        self.view.limit = 0;
        self.view = self.store.view(position, length)?;
        Ok(())
    }
}
