//! Spells a paused run's output, stack and tape in plain legit, as a program's new first commits.

use crate::index::Index;
use crate::program::preloaded::Tables;
use crate::program::{Commit, CommitId, Instruction, Next, Origin, Program};
use Instruction::*;
use std::mem::take;

const VALUES_PER_COMMIT: usize = 64;

pub(super) fn commit(words: impl IntoIterator<Item = Instruction>, next: Next) -> Commit {
    Commit::spelled(Origin::Line(1, Some("preloaded".into())), words, next)
}

/// Makes `program` bring about `state` and go `onward`. Each table of the state that has more than
/// `spelled` values is put in place by a loop. Gives those tables, and the commit after their
/// loops.
pub(super) fn add(
    program: &mut Program,
    mut state: Tables,
    head: i64,
    onward: CommitId,
    spelled: usize,
) -> (Option<Tables>, CommitId) {
    let printed = if state.output.len() <= spelled { take(&mut state.output) } else { Vec::new() };
    let written = if state.cells.len() <= spelled { take(&mut state.cells) } else { Vec::new() };
    let pushed = state.stack.split_off(state.stack.len().saturating_sub(spelled));
    let mut words: Vec<_> = printed.iter().flat_map(|&byte| [Number(byte.into()), Put]).collect();
    let mut at = 0;
    for (position, value) in written {
        words.extend([Number(position.wrapping_sub(at)), Right, Number(value), Write]);
        at = position;
    }
    words.extend([Number(head.wrapping_sub(at)), Right]);
    words.extend(pushed.into_iter().map(Number));

    let resume = program.commits.push(commit(words, Next::Goto(onward)));
    let mut builder = Prologue { program, start: resume };
    builder.push(&state.stack);
    builder.write(&state.cells);
    // A byte is one higher on the stack, since a zero ends the loop.
    let bytes: Vec<i64> = state.output.iter().map(|&byte| i64::from(byte) + 1).collect();
    builder.for_each(bytes, [Number(1), Sub, Put]);
    let has_tables = builder.start != resume;
    builder.become_entry();
    (has_tables.then_some(state), resume)
}

/// Adds commits before those that it has, so the last to run comes first.
struct Prologue<'a> {
    program: &'a mut Program,
    start: CommitId,
}

impl Prologue<'_> {
    fn run(&mut self, words: impl IntoIterator<Item = Instruction>) {
        self.start = self.program.commits.push(commit(words, Next::Goto(self.start)));
    }

    fn push(&mut self, values: &[i64]) {
        values.rchunks(VALUES_PER_COMMIT).for_each(|values| self.run([Text(values.into())]));
    }

    /// Repeats `body`, which pops `values` in their order, and finds none of them zero at its
    /// start.
    fn for_each(&mut self, mut values: Vec<i64>, body: impl IntoIterator<Item = Instruction>) {
        if values.is_empty() {
            return;
        }
        self.run([Pop]);
        let (done, test) = (self.start, CommitId::new(self.program.commits.len() + 1));
        let body = self.program.commits.push(commit(body, Next::Goto(test)));
        self.start = self.program.commits.push(commit([Dup], Next::to([done, body].into())));
        values.push(0);
        values.reverse();
        self.push(&values);
    }

    fn write(&mut self, cells: &[(i64, i64)]) {
        let (Some(&(first, _)), Some(&(last, _))) = (cells.first(), cells.last()) else { return };
        let before = first.wrapping_sub(1);
        let froms = std::iter::once(before).chain(cells.iter().map(|&(position, _)| position));
        let steps = cells.iter().zip(froms);
        let steps = steps.flat_map(|(&(to, value), from)| [to.wrapping_sub(from), value]);
        self.run([Number(last), Left]);
        self.for_each(steps.collect(), [Right, Write]);
        self.run([Number(before), Right]);
    }

    /// Execution starts at the first commit, so the one that was there moves to the end.
    fn become_entry(self) {
        let commits = &mut self.program.commits;
        let entry = commit([], Next::Goto(self.start));
        let old = std::mem::replace(&mut commits[Program::ENTRY], entry);
        let moved = commits.push(old);
        for commit in commits.iter_mut() {
            let follow = |&target: &CommitId| if target == Program::ENTRY { moved } else { target };
            commit.next = Next::to(commit.next.targets().iter().map(follow).collect());
        }
    }
}
