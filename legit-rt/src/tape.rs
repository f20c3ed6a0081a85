//! The endless tape: the fast path into its dense cells.

use crate::error::Error;
use crate::store::{self, Store, View};
use alloc::boxed::Box;

/// A tape of zeros without ends. Positions wrap at 64 bits.
pub struct Tape {
    // No call sees the view's address, so it stays in registers.
    view: View,
    pub(super) store: Box<Store>,
}

impl Default for Tape {
    #[inline(always)]
    fn default() -> Self {
        Self { view: View::NONE, store: Box::default() }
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

    /// The cell at `position`.
    #[inline(always)]
    pub fn get(&mut self, position: i64) -> Result<i64, Error> {
        Ok(self.window::<1>(position)?[0])
    }

    /// Changes the cell at `position`.
    #[inline(always)]
    pub fn set(&mut self, position: i64, value: i64) -> Result<(), Error> {
        self.window::<1>(position)?[0] = value;
        Ok(())
    }

    /// The `N` cells from `position` on, for the price of one bounds check.
    #[inline(always)]
    pub fn window<const N: usize>(&mut self, position: i64) -> Result<&mut [i64; N], Error> {
        const { assert!(N <= Tape::MAX_WINDOW) };
        let mut index = position.wrapping_sub(self.view.start) as u64;
        if index >= self.view.limit {
            // The store may move its cells and then fail or panic.
            self.view.limit = 0;
            self.view = self.store.view(position, N)?;
            index = position.wrapping_sub(self.view.start) as u64;
        }
        // SAFETY: a view has `MAX_WINDOW` cells at each index below its limit, and a fresh one
        // has the cells that were asked for. They move only in `Store::view`, which cannot be
        // called while the result borrows `self`.
        Ok(unsafe { &mut *self.view.cells.add(index as usize).cast() })
    }
}
