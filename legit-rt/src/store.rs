//! The tape's memory: a few dense stretches of cells, and sparse pages for the rest.
//!
//! An access that the view does not cover is a *miss*. The nearest stretch grows over it if that
//! wastes little memory. Otherwise a place that keeps being missed gets a stretch of its own. If
//! the misses go on even so, they pay for one long stretch, whose blank parts take no real memory.

use crate::cell::Cell;
use crate::error::Error;
use crate::far::{FarPages, PAGE, Page};
use crate::stretch::{BLOCK, Stretch, block_start};
use alloc::vec::Vec;
use core::{mem, ptr};

pub(super) const MAX_WINDOW: usize = 256;
/// A stretch may grow this long whatever it holds: untouched memory costs nothing.
const FREE_BYTES: u64 = 1 << 25;
/// Once there are several stretches, each may grow only this long for free.
const FREE_BYTES_EACH: u64 = 1 << 20;
/// Beyond its free size, a stretch may have this many cells for each one in use.
const MAX_SPARSITY: u64 = 32;
/// A miss takes about as long as copying this many bytes.
const BYTES_PER_MISS: u64 = 128;
/// With fewer misses for each far page, the program is not coming back to them.
const MISSES_PER_PAGE: u64 = 4;
/// Misses buy no stretch longer than this, so that memory use still follows the cells touched.
const MAX_PAID_BYTES: u64 = 1 << 30;
/// Each far page in a stretch may cost a system page, so with more than this the limit is far
/// lower.
const MAX_PAID_PAGES: usize = 1 << 16;
/// This many misses pay for a new stretch. It is prime, so that samples do not lock onto a loop.
const MISSES_PER_SAMPLE: u64 = 1021;
const MAX_OTHERS: usize = 7;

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
    /// The stretch that was used last.
    pub(super) dense: Stretch<C>,
    /// Whether `dense` is the only stretch, and never moves or grows.
    pub(super) is_fixed: bool,
    /// No two stretches overlap, and each overrides the far pages that it covers.
    pub(super) others: Vec<Stretch<C>>,
    pub(super) far: FarPages<C>,
    /// A copy of the pages under the last window, if that was not in one piece.
    pub(super) staged: Vec<Page<C>>,
    staged_start: i64,
    /// The misses that have not paid for any growth yet.
    misses: u64,
    /// How many more samples must pass before another stretch may be evicted.
    samples_until_eviction: usize,
    /// The blocks of the latest samples.
    sampled: [Option<i64>; 8],
    /// How many more misses it takes to pay for counting the cells in use again.
    misses_until_count: usize,
}

impl<C: Cell> Store<C> {
    pub(super) fn new() -> Self {
        Self {
            dense: Stretch::empty(),
            is_fixed: false,
            others: Vec::new(),
            far: FarPages::new(),
            staged: Vec::new(),
            staged_start: 0,
            misses: 0,
            samples_until_eviction: 0,
            sampled: [None; 8],
            misses_until_count: 0,
        }
    }

    /// A view that holds `length` cells from `position` on. It invalidates all earlier views.
    #[cold]
    pub(super) fn view(&mut self, position: i64, length: usize) -> Result<View<C>, Error> {
        self.write_back()?;
        if !self.dense.holds(position, MAX_WINDOW + 1) {
            self.miss(position)?;
        }
        if self.dense.holds(position, length) {
            let Stretch { ref mut cells, start } = self.dense;
            let limit = (cells.len() - MAX_WINDOW) as u64;
            return Ok(View { cells: cells.as_mut_ptr(), start, limit });
        }

        // With a limit of 0, the next access comes back here, and writes any copy back.
        let skipped = position as usize % PAGE;
        let (start, pages) = (position - skipped as i64, (skipped + length).div_ceil(PAGE));
        if let (1, Some(page)) = (pages, self.page(start)) {
            return Ok(View { cells: page.as_mut_ptr(), start, limit: 0 });
        }
        self.staged.try_reserve(pages).map_err(|_| Error::OutOfMemory)?;
        self.staged_start = start;
        for page in 0..pages {
            let page = self.page(start.wrapping_add((page * PAGE) as i64));
            let copy = page.map_or([C::ZERO; PAGE], |page| *page);
            self.staged.push(copy);
        }
        Ok(View { cells: self.staged.as_mut_ptr().cast(), start, limit: 0 })
    }

    /// A view from `first` on, which has grown as far as `last` if that wastes little memory.
    #[cold]
    pub(super) fn reach(
        &mut self,
        first: i64,
        last: i64,
        is_dense: bool,
    ) -> Result<View<C>, Error> {
        let allowed = if is_dense { MAX_PAID_BYTES } else { FREE_BYTES };
        let is_near = (last.wrapping_sub(first) as u64) < allowed / size_of::<C>() as u64;
        self.view(first, 1)?;
        // The stretch may grow over the pages that this view has copied.
        self.write_back()?;
        let mut reaches = |end| self.dense.holds(end, MAX_WINDOW + 1) || self.grow_to(end, allowed);
        if is_near && reaches(first) {
            reaches(last);
        }
        self.view(first, 1)
    }

    /// The page at `start`, unless it has always been blank.
    #[inline]
    pub(super) fn page(&mut self, start: i64) -> Option<&mut Page<C>> {
        let mut stretches = Some(&mut self.dense).into_iter().chain(&mut self.others);
        match stretches.find_map(|stretch| stretch.page(start)) {
            None => self.far.get(start),
            dense => dense,
        }
    }

    pub(super) fn stretches(&self) -> impl Iterator<Item = &Stretch<C>> + Clone {
        Some(&self.dense).into_iter().chain(&self.others)
    }

    /// Whether some cells are out of date until `write_back`.
    #[inline]
    pub(super) fn is_staging(&self) -> bool {
        !self.staged.is_empty()
    }

    #[inline]
    pub(super) fn write_back(&mut self) -> Result<(), Error> {
        while let Some(copy) = self.staged.pop() {
            let start = self.staged_start.wrapping_add((self.staged.len() * PAGE) as i64);
            match self.page(start) {
                Some(page) => *page = copy,
                None => self.far.set(start, &copy)?,
            }
        }
        Ok(())
    }

    /// Makes `dense` the stretch that is best for `position`.
    fn miss(&mut self, position: i64) -> Result<(), Error> {
        if self.is_fixed {
            return Ok(());
        }
        self.misses += 1;
        let is_sample = self.misses.is_multiple_of(MISSES_PER_SAMPLE);
        if is_sample && self.spend_misses(position) {
            return Ok(());
        }
        for other in &mut self.others {
            if other.distance(position) < self.dense.distance(position) {
                mem::swap(other, &mut self.dense);
            }
        }
        let free = if self.others.is_empty() { FREE_BYTES } else { FREE_BYTES_EACH };
        let is_served = self.dense.holds(position, MAX_WINDOW + 1) || self.grow_to(position, free);
        if !is_served && is_sample && self.is_hot(position) {
            return self.add_stretch(position);
        }
        Ok(())
    }

    /// Grows the longest stretch that is near enough over `position`, if the misses pay for that.
    fn spend_misses(&mut self, position: i64) -> bool {
        let bytes: u64 = self.stretches().map(Stretch::bytes).sum();
        if self.misses < bytes / BYTES_PER_MISS + MISSES_PER_PAGE * self.far.len() as u64 {
            return false;
        }
        let has_few_pages = self.far.len() <= MAX_PAID_PAGES;
        let allowed = if has_few_pages { MAX_PAID_BYTES } else { MAX_PAID_BYTES / 16 };
        let merit = |stretch: &Stretch<C>| {
            let is_near = stretch.distance(position) < allowed / size_of::<C>() as u64;
            (is_near && !stretch.holds(position, MAX_WINDOW + 1), stretch.bytes())
        };
        for other in &mut self.others {
            if merit(other) > merit(&self.dense) {
                mem::swap(other, &mut self.dense);
            }
        }
        let has_grown = merit(&self.dense).0 && self.grow_to(position, allowed);
        if has_grown {
            self.misses = 0;
        }
        has_grown
    }

    /// Whether `position` is in a block outside the stretches that a recent sample was in too.
    fn is_hot(&mut self, position: i64) -> bool {
        let block = Some(block_start(position));
        let is_hot = self.sampled.contains(&block);
        self.sampled.rotate_right(1);
        self.sampled[0] = block;
        is_hot && self.stretches().all(|stretch| !stretch.holds(position, 1))
    }

    /// Makes the block around `position` dense. A short stretch is evicted if there are too many.
    fn add_stretch(&mut self, position: i64) -> Result<(), Error> {
        if self.others.len() == MAX_OTHERS {
            if self.samples_until_eviction > 0 {
                self.samples_until_eviction -= 1;
                return Ok(());
            }
            // The rotation keeps a stretch that is in use from being evicted every time.
            self.others.rotate_left((self.misses / MISSES_PER_SAMPLE) as usize % MAX_OTHERS);
            let is_short = |other: &Stretch<C>| other.bytes() <= FREE_BYTES;
            let Some(index) = self.others.iter().position(is_short) else { return Ok(()) };
            self.samples_until_eviction = self.others[index].cells.len() / BLOCK;
            self.others[index].save(&mut self.far)?;
            self.others.remove(index);
        }
        self.others.try_reserve(1).map_err(|_| Error::OutOfMemory)?;
        if let Some(added) = self.gather(block_start(position), BLOCK as u64) {
            self.others.push(mem::replace(&mut self.dense, added));
        }
        Ok(())
    }

    /// Grows `dense` over a window at `position`, if that takes at most `allowed` bytes, or if
    /// enough cells are in use.
    fn grow_to(&mut self, position: i64, allowed: u64) -> bool {
        if self.dense.cells.is_empty() {
            self.dense.start = block_start(position);
        }
        let old_length = self.dense.cells.len() as u64;
        let offset = position.wrapping_sub(self.dense.start);
        let beyond = if offset < 0 { old_length } else { MAX_WINDOW as u64 + 1 };
        let needed = offset.unsigned_abs() + beyond;
        if needed >= 1 << 60 {
            return false;
        }
        let allowed = allowed / size_of::<C>() as u64;
        // Each side doubles separately, so a small step to the left does not double a long right
        // side.
        let spare = position.unsigned_abs().clamp(needed / 8, needed);
        let length = if needed <= allowed { allowed.min(needed + spare) } else { needed + spare };
        let mut length = length.next_multiple_of(BLOCK as u64);
        let shift = if offset < 0 { length - old_length } else { 0 };
        let mut start = self.dense.start.wrapping_sub(shift as i64);
        self.others.iter().for_each(|other| other.widen(&mut start, &mut length));
        if length > allowed && !self.uses_at_least(length / MAX_SPARSITY) {
            return false;
        }
        let Some(grown) = self.gather(start, length) else {
            // Without this pause, counting on every miss would take hours to run out of memory.
            self.misses_until_count = self.dense.cells.len();
            return false;
        };
        self.others.retain(|other| !grown.holds(other.start, 1));
        self.dense = grown;
        true
    }

    /// A copy of the tape from `start` on, which must not cut through a stretch.
    fn gather(&mut self, start: i64, length: u64) -> Option<Stretch<C>> {
        let mut gathered = Stretch::blank(start, length)?;
        if gathered.cells.len() / PAGE < self.far.len() {
            for (page, index) in gathered.cells.chunks_mut(PAGE).zip(0..) {
                let old = self.page(start.wrapping_add(index * PAGE as i64));
                if let Some(old) = old.filter(|old| **old != [C::ZERO; PAGE]) {
                    page.copy_from_slice(old);
                }
            }
            return Some(gathered);
        }
        for (start, old) in self.far.iter() {
            let is_current = || self.stretches().all(|stretch| !stretch.holds(start, 1));
            if let Some(page) = gathered.page(start).filter(|_| is_current()) {
                *page = *old;
            }
        }
        self.stretches().for_each(|stretch| gathered.absorb(stretch));
        Some(gathered)
    }

    fn uses_at_least(&mut self, cells: u64) -> bool {
        if cells > (self.dense.cells.len() + self.far.len()) as u64 {
            return false;
        }
        if self.misses_until_count > 0 {
            self.misses_until_count -= 1;
            return false;
        }
        let in_use = self.dense.cells.iter().filter(|&&cell| cell != C::ZERO);
        let used = self.far.len() + in_use.take(cells as usize).count();
        if (used as u64) < cells {
            self.misses_until_count = self.dense.cells.len() / MAX_SPARSITY as usize;
        }
        used as u64 >= cells
    }
}
