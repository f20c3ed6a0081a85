//! Places the library's scratch cells where they cannot harm the program's data.
//!
//! No fixed place is safe for every program, so this looks at how the program uses the tape:
//!
//! | The program | The scratch cells |
//! |---|---|
//! | reaches only cells that constants name | lie at a fixed distance, clear of those |
//! | also uses `peek` or `poke`, from one head position | likewise; computed offsets skip them |
//! | moves the head in any other way | are cells found to hold zeros, and zeroed again afterwards |

use super::head::{HeadUsage, TapePosition};
use crate::text::resolve::names::{Meaning, Resolution};
use std::collections::BTreeSet;

/// These two constants must agree with the library's source.
const USUAL_DISTANCE: i64 = 4000;
pub const CELLS: i64 = 6;

#[derive(Clone, Copy, Debug)]
pub struct ScratchCells {
    /// How far left of the head the cells start, or the search for them does. This is unused in a
    /// program that has variables, or its own `SCRATCH`.
    pub distance: i64,
    pub protection: Protection,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protection {
    Unneeded,
    OffsetsSkipThem,
    SearchForZeros,
}

impl ScratchCells {
    pub fn place(names: &Resolution, usage: &HeadUsage, has_computed_offsets: bool) -> Self {
        let usual = |protection| Self { distance: USUAL_DISTANCE, protection };
        let may_collide =
            usage.library_writes && (has_computed_offsets || !usage.own_cells.is_empty());
        if names.has_storage() && has_computed_offsets {
            usual(Protection::OffsetsSkipThem)
        } else if names.has_storage() || names.own_scratch().is_some() || !may_collide {
            usual(Protection::Unneeded)
        } else {
            Self::fixed_place(usage, has_computed_offsets)
                .unwrap_or(usual(Protection::SearchForZeros))
        }
    }

    /// Whether the program defines `SCRATCH`, and may then see what the library leaves in the cells.
    pub fn are_exposed(names: &Resolution, usage: &HeadUsage, has_computed_offsets: bool) -> bool {
        match names.own_scratch() {
            None => false,
            Some(Meaning::Constant(index)) if let [distance] = *names.constants[index].values => {
                has_computed_offsets || usage.may_reach(distance, CELLS)
            }
            Some(_) => true,
        }
    }

    /// A fixed distance from the head that is provably safe, if there is one.
    fn fixed_place(usage: &HeadUsage, has_computed_offsets: bool) -> Option<Self> {
        let known = |positions: &BTreeSet<TapePosition>| positions.iter().copied().collect();
        let (cells, heads): (Option<BTreeSet<i64>>, Option<BTreeSet<i64>>) =
            (known(&usage.own_cells), known(&usage.library_heads));
        let (cells, heads) = (cells?, heads?);
        let protection = match has_computed_offsets {
            false if !usage.may_reach(USUAL_DISTANCE, CELLS) => {
                return Some(Self { distance: USUAL_DISTANCE, protection: Protection::Unneeded });
            }
            false => Protection::Unneeded,
            true if heads.len() == 1 => Protection::OffsetsSkipThem,
            true => return None,
        };
        // The scratch cells go left of all the program's cells, so that no constant offset skips
        // them.
        let (leftmost_head, rightmost_head) = (*heads.first()?, *heads.last()?);
        let leftmost_cell = cells.first().copied().unwrap_or(leftmost_head);
        let distance = rightmost_head.checked_sub(leftmost_cell)?.checked_add(CELLS)?;
        let distance = distance.max(USUAL_DISTANCE);
        // Positions wrap, so past the left end of the tape come the cells on the right.
        leftmost_head.checked_sub(distance)?;
        Some(Self { distance, protection })
    }
}
