//! The state that `--preload` leaves, as tables. Generated code holds those in place of the commits
//! that spell them out.

use super::{CommitId, Next, Program};
use std::borrow::Cow;

#[derive(Debug, Default)]
pub(crate) struct Tables {
    pub output: Vec<u8>,
    /// Bottom first.
    pub stack: Vec<i64>,
    /// Positions in order, each with a value that is not zero.
    pub cells: Vec<(i64, i64)>,
}

#[derive(Debug)]
pub(crate) struct Preloaded {
    pub tables: Tables,
    /// The commits from the entry up to this one do what the tables say, and leave the head at 0.
    pub resume: CommitId,
}

impl Program {
    pub(crate) fn tables(&self) -> &Tables {
        static NONE: Tables = Tables { output: Vec::new(), stack: Vec::new(), cells: Vec::new() };
        self.preloaded.as_ref().map_or(&NONE, |preloaded| &preloaded.tables)
    }

    /// What is left to run once the tables are in place.
    pub(crate) fn after_tables(&self) -> Cow<'_, Self> {
        let mut rest = Cow::Borrowed(self);
        if let Some(preloaded) = &self.preloaded {
            let rest = rest.to_mut();
            rest.commits[Self::ENTRY].next = Next::Goto(preloaded.resume);
            super::order::drop_unreachable(rest);
        }
        rest
    }
}
