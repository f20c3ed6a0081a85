//! Drops the words that do nothing from what the library's macros have spelled.
//!
//! ```text
//! 0 left read 0 right                        =>    read
//! 7 left read 7 right 8 left write 8 right   =>    7 left read 1 left write 8 right
//! ```
//!
//! The words that a program's author wrote stay as they are.

use crate::text::listing::{ListingStep, StepKind};
use crate::text::reporter::Reporter;
use legit_core::program::Instruction::{self, Add, Left, Number, Right, Sub};
use legit_core::program::stack_code::Operation;

pub fn without_no_ops(reporter: &Reporter<'_>, steps: &[ListingStep]) -> Vec<ListingStep> {
    let mut kept: Vec<ListingStep> = Vec::with_capacity(steps.len());
    for step in steps {
        kept.push(step.clone());
        if let Some((0, Add | Sub)) = last_pair(reporter, &kept) {
            kept.truncate(kept.len() - 2);
        } else if let Some(last) = last_move(reporter, &kept) {
            kept.truncate(kept.len() - 2);
            let joined = last_move(reporter, &kept).and_then(|earlier| earlier.checked_add(last));
            kept.truncate(kept.len() - if joined.is_some() { 2 } else { 0 });
            let words = match joined.unwrap_or(last) {
                0 => continue,
                distance @ (1.. | i64::MIN) => [Number(distance), Right],
                distance => [Number(-distance), Left],
            };
            let generated = |word| ListingStep {
                token: step.token,
                kind: StepKind::plain(word),
                is_verbatim: false,
            };
            kept.extend(words.map(generated));
        }
    }
    kept
}

/// The number and the library's word that `steps` end in.
fn last_pair<'s>(
    reporter: &Reporter<'_>,
    steps: &'s [ListingStep],
) -> Option<(i64, &'s Instruction)> {
    let [number, word] = steps.last_chunk()?;
    match (&number.kind, &word.kind) {
        (
            StepKind::Do(Operation::Plain(Number(value))),
            StepKind::Do(Operation::Plain(instruction)),
        ) if reporter.is_library(word.token) => Some((*value, instruction)),
        _ => None,
    }
}

/// How far to the right the library moves the head at the end of `steps`.
fn last_move(reporter: &Reporter<'_>, steps: &[ListingStep]) -> Option<i64> {
    match last_pair(reporter, steps)? {
        (distance, Right) => Some(distance),
        (distance, Left) => distance.checked_neg(),
        _ => None,
    }
}
