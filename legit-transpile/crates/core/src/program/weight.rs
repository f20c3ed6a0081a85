//! Estimates of what commits come to, for choosing where to cut a program.

use super::stack_code::{Intrinsic, Operation, StackBlock};
use super::{Commit, CommitId, Instruction, Next, Program, Word};
use crate::index::IndexVec;
use crate::thresholds::weight::{IO_SURCHARGE, UNOPTIMIZED_WORD};

fn has_effect(instruction: &Instruction) -> bool {
    use Instruction::*;
    !matches!(instruction, Number(_) | Dup | Pop | Add | Sub | Cmp | Left | Right)
}

/// Marks each branch that only chooses whether a value is adjusted, and the commit that adjusts it.
pub(super) fn choices(program: &Program) -> IndexVec<CommitId, bool> {
    let mut is_choice = IndexVec::filled(false, program.commits.len());
    for (id, commit) in program.commits.entries() {
        let &[first, second] = commit.next.targets() else { continue };
        for (arm, join) in [(first, second), (second, first)] {
            let Commit { words, next, .. } = &program.commits[arm];
            if *next == Next::Goto(join) && !words.iter().any(|word| has_effect(&word.instruction))
            {
                (is_choice[id], is_choice[arm]) = (true, true);
            }
        }
    }
    is_choice
}

/// How many of its words read or write.
pub(super) fn transfers(commit: &Commit) -> usize {
    let is_io = |word: &&Word| matches!(word.instruction, Instruction::Get | Instruction::Put);
    commit.words.iter().filter(is_io).count()
}

/// Estimates the words of `commit` that survive optimization. Most of those without an effect fold
/// away, and a choice needs no branch.
pub(super) fn optimized_size(commit: &Commit, is_choice: bool) -> usize {
    let effects = commit.words.iter().filter(|word| has_effect(&word.instruction)).count();
    IO_SURCHARGE * transfers(commit)
        + effects
        + (commit.words.len() - effects) / 4
        + if is_choice { 0 } else { 2 }
}

/// The same estimate for a block of a text, whose variables become values and many of whose
/// branches become selects.
pub(super) fn text_size(block: &StackBlock) -> usize {
    let size = |operation: &Operation| match operation {
        Operation::Plain(Instruction::Get | Instruction::Put) | Operation::Call(..) => {
            4 * IO_SURCHARGE
        }
        Operation::Intrinsic(Intrinsic::ReadNumber | Intrinsic::PrintNumber) => 4 * IO_SURCHARGE,
        _ => 1,
    };
    1 + block.operations.iter().map(size).sum::<usize>() / 4
}

pub(super) fn unoptimized_size(commit: &Commit) -> usize {
    UNOPTIMIZED_WORD * commit.words.len() + 2
}

/// How deep the stack is at the start of each commit, along the first way there.
pub(super) fn stack_depths(program: &Program, order: &[CommitId]) -> IndexVec<CommitId, isize> {
    use Instruction::*;
    let mut depths = IndexVec::filled(None, program.commits.len());
    for &id in order {
        let commit = &program.commits[id];
        let changes = commit.words.iter().map(|word| match &word.instruction {
            Number(_) | Get | Dup | Read | InputEnded => 1,
            Text(values) => values.len() as isize,
            Put | Pop | Add | Sub | Cmp | Write | Left | Right => -1,
            Quit | Fail(_) | Abort(_) => 0,
        });
        let selects = isize::from(matches!(commit.next, Next::Branch(_)));
        let after = *depths[id].get_or_insert(0) + changes.sum::<isize>() - selects;
        commit.next.targets().iter().for_each(|&target| _ = depths[target].get_or_insert(after));
    }
    depths.iter().map(|depth| depth.unwrap_or(0)).collect()
}
