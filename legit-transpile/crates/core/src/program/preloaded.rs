//! The state that `--preload` leaves, as tables. Generated code holds those in place of the commits
//! that spell them out.

use super::{Commit, CommitId, Instruction, Next, Origin, Program};
use std::borrow::Cow;
use std::sync::Arc;

#[derive(Debug, Default)]
pub struct Tables {
    pub output: Vec<u8>,
    /// Bottom first.
    pub stack: Vec<i64>,
    /// Positions in order, each with a value that is not zero.
    pub cells: Vec<(i64, i64)>,
}

#[derive(Debug)]
pub struct Preloaded {
    pub tables: Tables,
    /// The commits from the entry up to this one do what the tables say, and leave the head at 0.
    pub resume: CommitId,
}

impl Program {
    /// What is left after the tables of a program that only prints `output`.
    pub fn printing(output: Vec<u8>) -> Self {
        let tables = Tables { output, ..Tables::default() };
        let preloaded = Some(Arc::new(Preloaded { tables, resume: Self::ENTRY }));
        Self { preloaded, ..Self::of_words([]) }
    }

    /// A program of one commit.
    pub fn of_words(words: impl IntoIterator<Item = Instruction>) -> Self {
        let end = Commit::spelled(Origin::Line(1, None), words, Next::End);
        let (overflow, warnings, sources, preloaded) = Default::default();
        Self { commits: std::iter::once(end).collect(), overflow, warnings, sources, preloaded }
    }

    pub fn tables(&self) -> &Tables {
        static NONE: Tables = Tables { output: Vec::new(), stack: Vec::new(), cells: Vec::new() };
        self.preloaded.as_ref().map_or(&NONE, |preloaded| &preloaded.tables)
    }

    /// What is left to run once the tables are in place.
    pub fn after_tables(&self) -> Cow<'_, Self> {
        let mut rest = Cow::Borrowed(self);
        if let Some(preloaded) = &self.preloaded {
            let rest = rest.to_mut();
            rest.commits[Self::ENTRY].next = Next::Goto(preloaded.resume);
            super::order::drop_unreachable(rest);
        }
        rest
    }
}
