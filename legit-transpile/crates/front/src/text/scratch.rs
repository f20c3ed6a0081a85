//! Places the library's scratch cells where they cannot harm the program's data.
//!
//! No fixed place is safe for every program, so this looks at how the program uses the tape:
//!
//! | The program | The scratch cells |
//! |---|---|
//! | reaches only cells that constants name | lie at a fixed distance, clear of those |
//! | also uses `peek` or `poke`, from one place of the head | the same, and computed offsets skip them |
//! | moves the head in any other way | are cells found to hold zeros, which they hold again afterwards |

use super::head::{Position, Usage};
use std::collections::BTreeSet;

/// These two agree with the library's text.
const USUAL_DISTANCE: i64 = 4000;
pub(super) const CELLS: i64 = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Scratch {
    /// How far left of the head they start, or the search for them does.
    pub distance: i64,
    protection: Protection,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Protection {
    Unneeded,
    OffsetsSkipThem,
    SearchForZeros,
}

impl Default for Scratch {
    fn default() -> Self {
        Self { distance: USUAL_DISTANCE, protection: Protection::Unneeded }
    }
}

impl Scratch {
    /// For a program with variables, whose storage holds the scratch cells too.
    pub fn in_storage(has_computed_offsets: bool) -> Self {
        let protection =
            if has_computed_offsets { Protection::OffsetsSkipThem } else { Protection::Unneeded };
        Self { protection, ..Self::default() }
    }

    /// The library's macro that stands for its macro `name`.
    pub fn form_of(self, name: &str) -> &str {
        match (self.protection, name) {
            (Protection::OffsetsSkipThem, "_index") => "_index-around",
            (Protection::SearchForZeros, "_borrow") => "_borrow-zeros",
            (Protection::SearchForZeros, "_return") => "_return-zeros",
            _ => name,
        }
    }
}

/// What the scratch cells need, if the usual place with no protection is not safe.
pub(super) fn relocate(usage: &Usage, has_computed_offsets: bool) -> Option<Scratch> {
    if !usage.library_writes || (usage.own_cells.is_empty() && !has_computed_offsets) {
        return None;
    }
    let searching = Scratch { protection: Protection::SearchForZeros, ..Scratch::default() };
    let scratch = usage.fixed_place(has_computed_offsets).unwrap_or(searching);
    (scratch != Scratch::default()).then_some(scratch)
}

impl Usage {
    /// A fixed distance from the head that is provably safe, if there is one.
    fn fixed_place(&self, has_computed_offsets: bool) -> Option<Scratch> {
        let known = |positions: &BTreeSet<Position>| positions.iter().copied().collect();
        let (cells, heads): (Option<BTreeSet<i64>>, Option<BTreeSet<i64>>) =
            (known(&self.own_cells), known(&self.library_heads));
        let (cells, heads) = (cells?, heads?);
        let collides = |head: &i64| {
            let first = head.wrapping_sub(USUAL_DISTANCE);
            (0..CELLS).any(|index| cells.contains(&first.wrapping_add(index)))
        };
        let protection = match has_computed_offsets {
            false if !heads.iter().any(collides) => return Some(Scratch::default()),
            false => Protection::Unneeded,
            true if heads.len() == 1 => Protection::OffsetsSkipThem,
            true => return None,
        };
        // Left of all the program's cells, so that no constant offset has to skip them.
        let (leftmost_head, rightmost_head) = (*heads.first()?, *heads.last()?);
        let leftmost_cell = cells.first().copied().unwrap_or(leftmost_head);
        let distance = rightmost_head.checked_sub(leftmost_cell)?.checked_add(CELLS)?;
        let distance = distance.max(USUAL_DISTANCE);
        // Positions wrap, so past the left end of the tape come the cells on the right.
        leftmost_head.checked_sub(distance)?;
        Some(Scratch { distance, protection })
    }
}
