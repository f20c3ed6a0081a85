//! Ties the commits of a text to the lines, names and calls that its author wrote.

use super::stack_code::TextVariable;
use super::{CommitId, Origin};
use crate::index::{IndexVec, index_type};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

index_type!(
    /// A procedure's place among those of a text.
    ProcedureId, "p"
);

/// The commit and the word at which each run of Brainfuck commands starts, in order, with its line and
/// its column. Those count from 1.
pub type CommandPlaces = Vec<((CommitId, usize), [u32; 2])>;

#[derive(Debug, Default)]
pub struct SourceMap {
    /// The lines in the order of expansion, so a macro's lines appear once for each use.
    pub lines: Vec<MappedLine>,
    pub commits: IndexVec<CommitId, MappedCommit>,
    pub globals: Vec<TextVariable>,
    pub procedures: IndexVec<ProcedureId, MappedProcedure>,
    pub constants: FxHashMap<String, Vec<i64>>,
    /// All lines of each file, by the name that an origin has for it.
    pub files: FxHashMap<Option<Arc<str>>, Vec<Arc<str>>>,
}

#[derive(Debug)]
pub struct MappedLine {
    pub origin: Origin,
    /// Without its comment.
    pub text: Arc<str>,
}

/// What a commit stands for.
#[derive(Debug)]
pub struct MappedCommit {
    /// In order. The first phrase starts at the commit's first word.
    pub phrases: Vec<Phrase>,
    pub procedure: Option<ProcedureId>,
    pub exit: Departure,
}

/// The words of a commit that one written word has become.
#[derive(Clone, Debug)]
pub struct Phrase {
    /// The index of its first word in the commit. For a keyword, which has no words, it is one past
    /// the commit's last.
    pub word: usize,
    /// An index of the map's lines, and the written word's bytes there.
    pub line: usize,
    pub span: Range<usize>,
    /// The line that a picture draws it in. A macro with parameters is drawn in the line of its
    /// use, since its words alternate with those of its arguments.
    pub drawn_line: usize,
    /// It only passes arguments or keeps frames, so the variables are in disorder meanwhile.
    pub is_bookkeeping: bool,
}

/// Why a commit leads where it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Departure {
    /// The text goes on there, or a library word does.
    Implied,
    /// A keyword in the program's own text says so.
    Written,
    /// It calls a procedure, after which the program goes on at a commit.
    Call(ProcedureId, CommitId),
    Return,
}

#[derive(Debug)]
pub struct MappedProcedure {
    pub name: String,
    pub param_count: usize,
    /// The parameters come first.
    pub locals: Vec<TextVariable>,
}

impl Phrase {
    /// Whether both are parts of one written word.
    pub fn continues(&self, other: &Self) -> bool {
        (self.line, &self.span, self.is_bookkeeping)
            == (other.line, &other.span, other.is_bookkeeping)
    }
}

impl SourceMap {
    pub fn phrase_at(&self, commit: CommitId, word: usize) -> Option<&Phrase> {
        self.commits[commit].phrases.iter().rfind(|phrase| phrase.word <= word)
    }

    /// The variables that the code of `commit` can name, with the locals first.
    pub fn visible(&self, commit: CommitId) -> impl Iterator<Item = &TextVariable> {
        let procedure = self.commits[commit].procedure;
        procedure.into_iter().flat_map(|id| &self.procedures[id].locals).chain(&self.globals)
    }
}
