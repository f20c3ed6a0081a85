//! Follows the head through a program, to find which cells it uses.
//!
//! ```text
//! 3 right read 3 left      uses cell 3
//! get right read           uses a cell that depends on the run
//! ```
//!
//! A library word leaves the head where it was, so only the program's own moves count.

use crate::text::known::KnownStacks;
use crate::text::listing::StepKind;
use crate::text::reporter::Token;
use crate::text::resolve::names::Access;
use legit_core::index::IndexVec;
use legit_core::program::Instruction;
use legit_core::program::reach::Known;
use legit_core::program::stack_code::Operation;
use std::collections::BTreeSet;

/// With the head any further from its start, the distance to a variable could overflow.
const MAX_DISTANCE: u64 = 1 << 60;

/// A place on the tape, or `None` if it depends on the run.
pub type TapePosition = Option<i64>;

#[derive(Default)]
pub struct HeadUsage {
    /// The cells that the program's own words reach.
    pub own_cells: BTreeSet<TapePosition>,
    /// Where the head is at the start of each library word that uses the tape.
    pub library_heads: BTreeSet<TapePosition>,
    pub library_writes: bool,
    /// The head's position at the start of each step. It is also `None` for a step that never runs.
    pub heads: Vec<TapePosition>,
    /// The last move before the tape is used at a place that depends on the run, or is very far.
    pub lost_at: Option<Token>,
}

impl HeadUsage {
    /// Whether the program's own words may reach one of `count` cells that start this far left of
    /// the head at a library word.
    pub fn may_reach(&self, distance: i64, count: i64) -> bool {
        let is_reached = |cell: i64| self.own_cells.contains(&Some(cell));
        self.own_cells.contains(&None)
            || self.library_heads.iter().any(|head| {
                let first = head.map(|head| head.wrapping_sub(distance));
                first.is_none_or(|first| (0..count).any(|it| is_reached(first.wrapping_add(it))))
            })
    }

    pub fn of(stacks: &KnownStacks<'_>) -> Self {
        let (listing, pieces) = (stacks.listing, &stacks.pieces.list);
        let mut usage = Self { heads: vec![None; listing.steps.len()], ..Self::default() };
        let mut arrivals = IndexVec::filled(None::<(TapePosition, Option<Token>)>, pieces.len());
        let mut pending = vec![(stacks.entry, Some(0), None)];
        // A host's call finds the head where the program's own calls have it, or else at 0.
        let mut roots = stacks.names.roots().map(|id| stacks.pieces.entries[id]);
        'pieces: while let Some((id, mut head, mut last_move)) = pending.pop().or_else(|| {
            let root = roots.find(|&root| arrivals[root].is_none())?;
            let at_call = stacks.pieces.entries.iter().find_map(|&entry| arrivals[entry]?.0);
            Some((root, at_call.or(Some(0)), None))
        }) {
            let Some(mut stack) = stacks.at_start[id] else { continue };
            if let Some((known, earlier_move)) = arrivals[id] {
                if known.is_none() || known == head {
                    continue;
                }
                (head, last_move) = (None, last_move.or(earlier_move));
            }
            arrivals[id] = Some((head, last_move));
            usage.heads[pieces[id].steps.clone()].fill(head);
            for (index, word) in pieces[id].words(listing) {
                usage.heads[index] = head;
                let top = stack.top();
                if stacks.apply(&word.kind, &mut stack).is_none() {
                    continue 'pieces;
                }
                let mut moved = |step: fn(i64, i64) -> i64| {
                    last_move = head.map_or(last_move, |_| Some(word.token));
                    let Known::Constant(cells) = top else { return None };
                    Some(step(head?, cells))
                };
                let reached = match &word.kind {
                    StepKind::Do(Operation::Plain(instruction)) => {
                        match instruction {
                            Instruction::Left => head = moved(i64::wrapping_sub),
                            Instruction::Right => head = moved(i64::wrapping_add),
                            _ => {}
                        }
                        let is_access =
                            matches!(instruction, Instruction::Read | Instruction::Write);
                        is_access.then_some(&mut usage.own_cells)
                    }
                    StepKind::TagJump(_) | StepKind::Print(_) => None,
                    compound => {
                        usage.library_writes |=
                            !matches!(compound, StepKind::ComputedCell(Access::Read));
                        Some(&mut usage.library_heads)
                    }
                };
                if let Some(positions) = reached {
                    positions.insert(head);
                    if head.is_none_or(|head| head.unsigned_abs() > MAX_DISTANCE) {
                        usage.lost_at = usage.lost_at.or(last_move);
                    }
                }
            }
            pending.extend(pieces[id].targets.iter().map(|&target| (target, head, last_move)));
        }
        usage
    }
}
