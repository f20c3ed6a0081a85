//! Places the library's scratch cells where they cannot harm the program's data.
//!
//! No fixed place is safe for every program, so this looks at how the program uses the tape:
//!
//! | The program | The scratch cells |
//! |---|---|
//! | reaches only cells that constants name | lie at a fixed distance, clear of those |
//! | also uses `peek` or `poke`, from one place of the head | the same, and computed offsets skip them |
//! | moves the head in any other way | are cells found to hold zeros, which they hold again afterwards |

use super::link::Linked;
use super::sources::Sources;
use crate::base::index::IndexVec;
use crate::program::reach::{self, Known};
use crate::program::{Instruction, Program};
use std::collections::BTreeSet;

/// These two agree with the library's text.
const USUAL_DISTANCE: i64 = 4000;
const CELLS: i64 = 6;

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

/// What the scratch cells need, if the usual place with no protection is not safe for `linked`.
pub(super) fn relocate(
    sources: &Sources,
    linked: &Linked<'_>,
    has_computed_offsets: bool,
) -> Option<Scratch> {
    let usage = Usage::of(sources, linked);
    if !usage.library_writes || (usage.own_cells.is_empty() && !has_computed_offsets) {
        return None;
    }
    let searching = Scratch { protection: Protection::SearchForZeros, ..Scratch::default() };
    let scratch = usage.fixed_place(has_computed_offsets).unwrap_or(searching);
    (scratch != Scratch::default()).then_some(scratch)
}

/// A place on the tape, or `None` if it depends on the run.
type Position = Option<i64>;

#[derive(Default)]
struct Usage {
    /// The cells that the program's own words reach.
    own_cells: BTreeSet<Position>,
    /// Where the head is at the start of each library word that uses the tape.
    library_heads: BTreeSet<Position>,
    library_writes: bool,
}

impl Usage {
    /// Follows the head through the program. A library word leaves it where it was.
    fn of(sources: &Sources, Linked { commits, pieces }: &Linked<'_>) -> Self {
        let mut usage = Self::default();
        let stacks = reach::stacks(commits);
        let mut heads = IndexVec::filled(None::<Position>, commits.len());
        let mut pending = vec![(Program::ENTRY, Some(0))];
        while let Some((id, arriving)) = pending.pop() {
            let Some(mut stack) = stacks[id] else { continue };
            let mut head = arriving.filter(|_| heads[id].is_none_or(|known| known == arriving));
            if heads[id].replace(head) == Some(head) {
                continue;
            }
            for word in commits[id].words.iter() {
                let is_library = sources.is_library(pieces[id].token_at(word.span.start).1);
                let moved = |step: fn(i64, i64) -> i64| match stack.top() {
                    Known::Constant(cells) => Some(step(head?, cells)),
                    _ => None,
                };
                match (&word.instruction, is_library) {
                    (Instruction::Left, false) => head = moved(i64::wrapping_sub),
                    (Instruction::Right, false) => head = moved(i64::wrapping_add),
                    (Instruction::Read | Instruction::Write, false) => {
                        usage.own_cells.insert(head);
                    }
                    (access @ (Instruction::Read | Instruction::Write), true) => {
                        usage.library_heads.insert(head);
                        usage.library_writes |= *access == Instruction::Write;
                    }
                    _ => {}
                }
                stack.apply(&word.instruction);
            }
            pending.extend(commits[id].next.targets().iter().map(|&target| (target, head)));
        }
        usage
    }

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
