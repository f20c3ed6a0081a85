//! Follows the head through a program, to find which cells it uses.
//!
//! ```text
//! 3 right read 3 left      uses cell 3
//! get right read           uses a cell that depends on the run
//! ```
//!
//! A library word leaves the head where it was, so only the program's own moves count.

use super::link::Linked;
use super::sources::Sources;
use super::token::Token;
use legit_core::index::IndexVec;
use legit_core::program::reach::{self, Known};
use legit_core::program::{Instruction, Program};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// With the head any further from its start, the distance to a variable could overflow.
const MAX_DISTANCE: u64 = 1 << 60;

/// A place on the tape, or `None` if it depends on the run.
pub(super) type Position = Option<i64>;

#[derive(Default)]
pub(super) struct Usage {
    /// The cells that the program's own words reach.
    pub own_cells: BTreeSet<Position>,
    /// Where the head is at the start of each library word that uses the tape.
    pub library_heads: BTreeSet<Position>,
    pub library_writes: bool,
    /// Where it is in the library words that find it moved, by their ordinals.
    pub moved_heads: FxHashMap<usize, i64>,
    /// Where it is as each written word starts, by its ordinal.
    pub word_heads: FxHashMap<usize, Position>,
    /// The last move before the tape is used at a place that depends on the run, or is very far.
    pub lost_at: Option<Token>,
}

impl Usage {
    pub fn of(sources: &Sources, Linked { commits, pieces, .. }: &Linked<'_>) -> Self {
        let mut usage = Self::default();
        let stacks = reach::stacks(commits);
        let mut heads = IndexVec::filled(None::<(Position, Option<Token>)>, commits.len());
        let mut pending = vec![(Program::ENTRY, Some(0), None)];
        while let Some((id, mut head, mut last_move)) = pending.pop() {
            let Some(mut stack) = stacks[id] else { continue };
            if let Some((known, earlier_move)) = heads[id] {
                if known.is_none() || known == head {
                    continue;
                }
                (head, last_move) = (None, last_move.or(earlier_move));
            }
            heads[id] = Some((head, last_move));
            let mut ordinal = pieces[id].first.map(|first| first.ordinal);
            usage.word_heads.extend(ordinal.map(|ordinal| (ordinal, head)));
            for word in commits[id].words.iter() {
                let token = pieces[id].token_at(word.span.start).1;
                if ordinal.replace(token.ordinal) != Some(token.ordinal) {
                    usage.word_heads.insert(token.ordinal, head);
                }
                let is_library = sources.is_library(token);
                let mut moved = |step: fn(i64, i64) -> i64| {
                    last_move = head.map_or(last_move, |_| Some(token));
                    let Known::Constant(cells) = stack.top() else { return None };
                    Some(step(head?, cells))
                };
                match (&word.instruction, is_library) {
                    (Instruction::Left, false) => head = moved(i64::wrapping_sub),
                    (Instruction::Right, false) => head = moved(i64::wrapping_add),
                    (access @ (Instruction::Read | Instruction::Write), _) => {
                        usage.library_writes |= is_library && *access == Instruction::Write;
                        usage.note(head, is_library.then_some(token.ordinal), last_move);
                    }
                    _ => {}
                }
                stack.apply(&word.instruction);
            }
            let targets = commits[id].next.targets().iter();
            pending.extend(targets.map(|&target| (target, head, last_move)));
        }
        usage
    }

    /// Notes an access to the tape, which has an `ordinal` if a library word makes it.
    fn note(&mut self, head: Position, ordinal: Option<usize>, last_move: Option<Token>) {
        if ordinal.is_some() { &mut self.library_heads } else { &mut self.own_cells }.insert(head);
        match head.filter(|head| head.unsigned_abs() <= MAX_DISTANCE) {
            None => self.lost_at = self.lost_at.or(last_move),
            Some(0) => {}
            Some(head) => self.moved_heads.extend(ordinal.map(|ordinal| (ordinal, head))),
        }
    }
}
