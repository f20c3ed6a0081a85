//! Which commits can run, judging by the constants near the top of the stack.
//!
//! A merged pull request on top of a program pops the empty stack and takes its first parent, so
//! the commits on its other side never run, and what their messages say does not matter.

use super::{Commit, CommitId, Instruction, Next, Program};
use crate::index::{Index, IndexVec};
use crate::thresholds::reach::DEPTH;
use std::ops::Range;

/// What is known of a value in every run.
#[derive(Clone, Copy, PartialEq)]
pub enum Known {
    Constant(i64),
    /// 0 or 1.
    Truth,
    Nothing,
}

impl Known {
    fn join(self, other: Self) -> Self {
        let is_truth = |known| matches!(known, Self::Truth | Self::Constant(0 | 1));
        match self == other {
            true => self,
            false if is_truth(self) && is_truth(other) => Self::Truth,
            false => Self::Nothing,
        }
    }

    /// The indices that it can select among `count` targets.
    fn selected(self, count: usize) -> Range<usize> {
        match self {
            Self::Constant(value) => {
                let index = (value as u64).min(count as u64 - 1) as usize;
                index..index + 1
            }
            Self::Truth => 0..count.min(2),
            Self::Nothing => 0..count,
        }
    }

    /// The index of the first of a branch's `targets` that it cannot select, and why not.
    pub fn unselected<Target>(self, targets: &[Target]) -> Option<(usize, String)> {
        let index =
            (0..targets.len()).find(|index| !self.selected(targets.len()).contains(index))?;
        let value =
            if let Self::Constant(value) = self { value.to_string() } else { "0 or 1".into() };
        Some((index, format!("the value popped here is always {value}")))
    }
}

/// What every run has on the stack, top first.
#[derive(Clone, Copy, PartialEq)]
pub struct KnownStack {
    top: [Known; DEPTH],
    below: Known,
}

impl KnownStack {
    pub const EMPTY: Self = Self::all(Known::Constant(0));
    pub const UNKNOWN: Self = Self::all(Known::Nothing);

    const fn all(value: Known) -> Self {
        Self { top: [value; DEPTH], below: value }
    }

    pub fn top(&self) -> Known {
        self.top[0]
    }

    /// Makes every slot unknown.
    pub fn forget(&mut self) {
        *self = Self::UNKNOWN;
    }

    pub fn push(&mut self, value: Known) {
        self.below = self.below.join(self.top[DEPTH - 1]);
        self.top.rotate_right(1);
        self.top[0] = value;
    }

    pub fn pop(&mut self) -> Known {
        let value = std::mem::replace(&mut self.top[0], self.below);
        self.top.rotate_left(1);
        value
    }

    fn combine(&mut self, operation: fn(i64, i64) -> i64, otherwise: Known) {
        let result = match (self.pop(), self.pop()) {
            (Known::Constant(b), Known::Constant(a)) => Known::Constant(operation(a, b)),
            _ => otherwise,
        };
        self.push(result);
    }

    fn join(self, other: Self) -> Self {
        let top = std::array::from_fn(|depth| self.top[depth].join(other.top[depth]));
        Self { top, below: self.below.join(other.below) }
    }

    /// Applies all of `commit`, and returns what it pops to pick its target.
    fn run(&mut self, commit: &Commit) -> Known {
        commit.words.iter().for_each(|word| self.apply(&word.instruction));
        if let Next::Branch(_) = commit.next { self.pop() } else { Known::Nothing }
    }

    pub fn apply(&mut self, instruction: &Instruction) {
        use Instruction::*;
        match instruction {
            Number(value) => self.push(Known::Constant(*value)),
            Text(values) => values.iter().for_each(|&value| self.push(Known::Constant(value))),
            Get | Read => self.push(Known::Nothing),
            Put | Pop | Write | Left | Right => drop(self.pop()),
            Dup => self.push(self.top[0]),
            Add => self.combine(i64::wrapping_add, Known::Nothing),
            Sub => self.combine(i64::wrapping_sub, Known::Nothing),
            Cmp => self.combine(|a, b| i64::from(a > b), Known::Truth),
            InputEnded => self.push(Known::Truth),
            Quit | Abort(_) => {}
            // Once it is corrected, the word could do anything.
            Fail(_) => self.forget(),
        }
    }
}

/// For each of `count` blocks, what is known of the stack as it starts. `None` is certain never to
/// run. `run` applies a block, and returns what that pops to pick one of its `targets`, unless
/// it is certain to stop first. A run starts with one of the `pending` blocks and stacks.
pub fn propagate<'a, Block: Index + 'a>(
    count: usize,
    mut pending: Vec<(Block, KnownStack)>,
    run: impl Fn(Block, &mut KnownStack) -> Option<Known>,
    targets: impl Fn(Block) -> &'a [Block],
) -> IndexVec<Block, Option<KnownStack>> {
    let mut stacks = IndexVec::filled(None::<KnownStack>, count);
    while let Some((id, arriving)) = pending.pop() {
        let mut stack = stacks[id].map_or(arriving, |known| known.join(arriving));
        if stacks[id].replace(stack) == Some(stack) {
            continue;
        }
        let (Some(selector), targets) = (run(id, &mut stack), targets(id)) else { continue };
        pending.extend(
            targets[selector.selected(targets.len())].iter().map(|&target| (target, stack)),
        );
    }
    stacks
}

/// What is known of the stack as each commit starts. `None` is certain never to run.
pub fn stacks(commits: &IndexVec<CommitId, Commit>) -> IndexVec<CommitId, Option<KnownStack>> {
    let run = |id, stack: &mut KnownStack| Some(stack.run(&commits[id]));
    propagate(commits.len(), vec![(Program::ENTRY, KnownStack::EMPTY)], run, |id| {
        commits[id].next.targets()
    })
}

/// For each commit, what it pops to pick its target. `None` is certain never to run.
pub fn selectors(commits: &IndexVec<CommitId, Commit>) -> IndexVec<CommitId, Option<Known>> {
    let selector = |(stack, commit): (&Option<KnownStack>, _)| Some((*stack)?.run(commit));
    stacks(commits).iter().zip(commits.iter()).map(selector).collect()
}
