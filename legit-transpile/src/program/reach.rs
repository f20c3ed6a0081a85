//! Which commits can run, judging by the constants near the top of the stack.
//!
//! A merged pull request on top of a program pops the empty stack and takes its first parent, so
//! the commits on its other side never run, and what their messages say does not matter.

use super::{Commit, CommitId, Instruction, Next, Program, select};
use crate::index::IndexVec;

const DEPTH: usize = 8;

/// What every run has on the stack, top first. `None` is unknown.
#[derive(Clone, Copy, PartialEq)]
struct KnownStack {
    top: [Option<i64>; DEPTH],
    below: Option<i64>,
}

impl KnownStack {
    fn all(value: Option<i64>) -> Self {
        Self { top: [value; DEPTH], below: value }
    }

    fn push(&mut self, value: Option<i64>) {
        self.below = common(self.below, self.top[DEPTH - 1]);
        self.top.rotate_right(1);
        self.top[0] = value;
    }

    fn pop(&mut self) -> Option<i64> {
        let value = std::mem::replace(&mut self.top[0], self.below);
        self.top.rotate_left(1);
        value
    }

    fn combine(&mut self, operation: fn(i64, i64) -> i64) {
        let (b, a) = (self.pop(), self.pop());
        self.push(a.zip(b).map(|(a, b)| operation(a, b)));
    }

    fn join(self, other: Self) -> Self {
        let top = std::array::from_fn(|depth| common(self.top[depth], other.top[depth]));
        Self { top, below: common(self.below, other.below) }
    }

    fn apply(&mut self, instruction: &Instruction) {
        use Instruction::*;
        match instruction {
            Number(value) => self.push(Some(*value)),
            Text(values) => values.iter().for_each(|&value| self.push(Some(value))),
            Get | Read => self.push(None),
            Put | Pop | Write | Left | Right => drop(self.pop()),
            Dup => self.push(self.top[0]),
            Add => self.combine(i64::wrapping_add),
            Sub => self.combine(i64::wrapping_sub),
            Cmp => self.combine(|a, b| i64::from(a > b)),
            Quit => {}
            // Once it is corrected, the word could do anything.
            Fail(_) => *self = Self::all(None),
        }
    }
}

fn common(a: Option<i64>, b: Option<i64>) -> Option<i64> {
    a.filter(|_| a == b)
}

/// For each commit, whether it might run. `false` is certain.
pub(crate) fn might_run(commits: &IndexVec<CommitId, Commit>) -> IndexVec<CommitId, bool> {
    let mut stacks = IndexVec::filled(None::<KnownStack>, commits.len());
    let mut pending = vec![(Program::ENTRY, KnownStack::all(Some(0)))];
    while let Some((id, arriving)) = pending.pop() {
        let mut stack = stacks[id].map_or(arriving, |known| known.join(arriving));
        if stacks[id].replace(stack) == Some(stack) {
            continue;
        }
        let commit = &commits[id];
        commit.words.iter().for_each(|word| stack.apply(&word.instruction));
        let selector = if let Next::Branch(_) = commit.next { stack.pop() } else { None };
        let targets = commit.next.targets();
        match selector {
            Some(selector) => pending.push((select(targets, selector), stack)),
            None => pending.extend(targets.iter().map(|&target| (target, stack))),
        }
    }
    stacks.iter().map(Option::is_some).collect()
}
