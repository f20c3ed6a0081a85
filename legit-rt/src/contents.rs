//! What a stack and a tape hold, for the transpiler's `--preload`. Not a stable interface.

use crate::cell::Cell;
use crate::error::Error;
use crate::stack::Stack;
use crate::tape::Tape;

#[doc(hidden)]
impl Stack {
    #[inline(always)]
    pub fn depth(&self) -> usize {
        self.values.len()
    }

    /// The values, bottom first.
    pub fn values(&self) -> &[i64] {
        &self.values
    }
}

#[doc(hidden)]
impl<C: Cell> Tape<C> {
    /// How many cells the tape has allocated.
    #[inline(always)]
    pub fn capacity(&self) -> usize {
        let dense: usize = self.store.stretches().map(|stretch| stretch.cells.len()).sum();
        dense + self.store.far.len() * crate::far::PAGE
    }

    /// The position and the value of each cell that is not zero, in no order.
    pub fn cells(&mut self) -> Result<impl Iterator<Item = (i64, i64)>, Error> {
        self.store.write_back()?;
        let store = &*self.store;
        let is_current = |start: i64| store.stretches().all(|stretch| !stretch.holds(start, 1));
        let far = store.far.iter().filter(move |&(start, _)| is_current(start));
        let dense = store.stretches().map(|stretch| (stretch.start, &stretch.cells[..]));
        let runs = far.map(|(start, page)| (start, &page[..])).chain(dense);
        let cells = runs.flat_map(|(start, cells)| {
            (0..).zip(cells).map(move |(index, &value)| (start.wrapping_add(index), value.into()))
        });
        Ok(cells.filter(|&(_, value)| value != 0))
    }
}
