//! Far cells: a hash table of small pages. `alloc`'s own maps abort when memory runs out.

use crate::cell::Cell;
use crate::error::Error;
use alloc::vec::Vec;
use core::mem;

pub(super) const PAGE: usize = 8;
pub(super) type Page<C> = [C; PAGE];

/// No page starts here, since pages start at multiples of their size.
const VACANT: i64 = 1;

pub(super) struct FarPages<C> {
    /// The table uses open addressing. Its length is a power of two, and at least half is vacant.
    slots: Vec<(i64, Page<C>)>,
    length: usize,
}

impl<C: Cell> FarPages<C> {
    pub(super) fn new() -> Self {
        Self { slots: Vec::new(), length: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.length
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (i64, &Page<C>)> {
        self.slots.iter().filter(|slot| slot.0 != VACANT).map(|slot| (slot.0, &slot.1))
    }

    pub(super) fn get(&mut self, start: i64) -> Option<&mut Page<C>> {
        let slot = self.find(start)?;
        Some(&mut self.slots[slot].1)
    }

    /// Stores `page`. A page that has always been blank takes no room.
    pub(super) fn set(&mut self, start: i64, page: &Page<C>) -> Result<(), Error> {
        if let Some(stored) = self.get(start) {
            *stored = *page;
        } else if *page != [C::ZERO; PAGE] {
            if 2 * self.length >= self.slots.len() {
                self.grow()?;
            }
            self.insert(start, page);
            self.length += 1;
        }
        Ok(())
    }

    fn find(&self, start: i64) -> Option<usize> {
        (self.length > 0).then(|| self.probe(start)).filter(|&slot| self.slots[slot].0 == start)
    }

    fn insert(&mut self, start: i64, page: &Page<C>) {
        let slot = self.probe(start);
        self.slots[slot] = (start, *page);
    }

    /// The slot that holds the page at `start`, or the vacant one where it belongs.
    fn probe(&self, start: i64) -> usize {
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        let mixed = (start as u64).wrapping_mul(GOLDEN_RATIO);
        let hash = (mixed ^ (mixed >> 32)).wrapping_mul(GOLDEN_RATIO);
        let mut slot = (hash >> (64 - self.slots.len().trailing_zeros())) as usize;
        while self.slots[slot].0 != start && self.slots[slot].0 != VACANT {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    fn grow(&mut self) -> Result<(), Error> {
        let capacity = (2 * self.slots.len()).max(16);
        let mut slots = Vec::new();
        slots.try_reserve_exact(capacity).map_err(|_| Error::OutOfMemory)?;
        slots.resize(capacity, (VACANT, [C::ZERO; PAGE]));
        for (start, page) in mem::replace(&mut self.slots, slots) {
            if start != VACANT {
                self.insert(start, &page);
            }
        }
        Ok(())
    }
}
