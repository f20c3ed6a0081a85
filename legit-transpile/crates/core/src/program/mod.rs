//! A program: the graph of instructions that every reader yields.

pub mod abort;
pub mod equivalence;
pub mod order;
pub mod partition;
pub mod preloaded;
pub mod reach;
pub mod source_map;
pub mod spelling;
pub mod stack_code;
mod weight;

use crate::Overflow;
use crate::diagnostic::Diagnostics;
use crate::hash::Hash;
use crate::index::{IndexVec, index_type};
use crate::printable::printable;
use abort::Abort;
use preloaded::Preloaded;
use source_map::SourceMap;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

index_type!(
    /// A commit's place in its program.
    CommitId, "c"
);

/// A legit program that has been read and checked.
#[derive(Clone, Debug)]
pub struct Program {
    pub commits: IndexVec<CommitId, Commit>,
    pub overflow: Overflow,
    pub warnings: Diagnostics,
    pub sources: Sources,
    /// After `--preload`, a large state as tables, which stand for the commits that would build it.
    pub preloaded: Option<Arc<Preloaded>>,
}

/// What a program was made from. Here these are only names and text: the readers open the files.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    pub main: PathBuf,
    /// The files that its text includes, and the file that it was preloaded with.
    pub others: Vec<PathBuf>,
    /// For a repository that is read through the text which it carries, that text's path in it.
    pub carried: Option<PathBuf>,
    /// The Brainfuck that it was translated from.
    pub brainfuck: Option<Arc<str>>,
    /// Where its commands are, if the options asked for a source map.
    pub commands: source_map::CommandPlaces,
    pub cell_names: Arc<CellNames>,
    /// For a text, if the options asked for it and the commits are still those that were read.
    pub map: Option<Arc<SourceMap>>,
}

/// The name of each variable, array and named cell of a text, by its first position on the tape.
pub type CellNames = BTreeMap<i64, String>;

impl Program {
    /// Execution starts at the first commit.
    pub const ENTRY: CommitId = CommitId(0);

    /// Whether its compiled code must print the cause of an [`Abort`](Instruction::Abort) and end as
    /// usual, because it stands for the commits of a repository.
    pub fn prints_failures(&self) -> bool {
        self.sources.carried.is_some()
    }

    /// The first commit at the `place` that an overflow of this program has named.
    pub fn commit_at(&self, place: &str) -> CommitId {
        let is_there = |&id: &CommitId| self.commits[id].origin.to_string() == place;
        self.commits.ids().find(is_there).expect("an overflow names a commit")
    }
}

#[derive(Clone, Debug)]
pub struct Commit {
    pub origin: Origin,
    /// The text that the words were read from.
    pub code: Arc<str>,
    pub words: Arc<[Word]>,
    /// Its tags, or its labels in the text form.
    pub labels: Vec<String>,
    /// The lines of text that start in it, each with the index of its first word.
    pub lines: Vec<(usize, Origin)>,
    /// What its author wrote about it.
    pub comment: String,
    pub next: Next,
    /// The `[tag]` in its code that `next` follows. In the draft dialect it is empty.
    pub jump: Option<Range<usize>>,
    /// The line of text, or the stretch of Brainfuck, that it and its neighbours were made from.
    pub source: Option<Arc<str>>,
}

impl Commit {
    pub fn new(origin: Origin, code: Arc<str>, words: impl Into<Arc<[Word]>>, next: Next) -> Self {
        let words = words.into();
        let (labels, lines, comment) = Default::default();
        Self { origin, code, words, labels, lines, comment, next, jump: None, source: None }
    }

    /// A commit that nobody wrote, with code to show for it.
    pub fn spelled(
        origin: Origin,
        instructions: impl IntoIterator<Item = Instruction>,
        next: Next,
    ) -> Self {
        let mut code = String::new();
        let word = |instruction: Instruction| {
            code += if code.is_empty() { "" } else { " " };
            let start = code.len();
            code += &spelling::shown(&instruction);
            Word { instruction, span: start..code.len() }
        };
        let words: Vec<Word> = instructions.into_iter().map(word).collect();
        Self::new(origin, code.into(), words, next)
    }

    /// Its targets, unless one of its words ends the program first.
    pub fn successors(&self) -> &[CommitId] {
        let ends = self.words.iter().any(|word| word.instruction.ends_program());
        if ends { &[] } else { self.next.targets() }
    }

    /// Whether both come from one line of text or one stretch of Brainfuck.
    pub fn shares_source(&self, other: &Self) -> bool {
        self.source.as_ref().zip(other.source.as_ref()).is_some_and(|(a, b)| Arc::ptr_eq(a, b))
    }
}

/// Where a commit was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    Hash(Hash),
    /// In the program's own file, or else in the one that it includes by this name.
    Line(usize, Option<Arc<str>>),
}

impl Origin {
    /// In few words: `3f2a91c`, `line 4` or `lib.legit:4`.
    pub fn short(&self) -> String {
        match self {
            Self::Hash(hash) => format!("{hash:.7}"),
            Self::Line(line, None) => format!("line {line}"),
            Self::Line(line, Some(file)) => format!("{}:{line}", printable(file)),
        }
    }

    /// The short form, as a prefix for the commit's code.
    pub fn heading(&self) -> String {
        self.short() + if matches!(self, Self::Hash(_)) { "" } else { ":" }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let noun = if matches!(self, Self::Hash(_)) { "commit " } else { "" };
        write!(f, "{noun}{}", self.short())
    }
}

#[derive(Clone, Debug)]
pub struct Word {
    pub instruction: Instruction,
    /// Its bytes in the commit's code.
    pub span: Range<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Instruction {
    Number(i64),
    Text(Box<[i64]>),
    Get,
    Put,
    Dup,
    Pop,
    Add,
    Sub,
    Cmp,
    Read,
    Write,
    Left,
    Right,
    Quit,
    /// Pushes 1 if the `get` before it gave 0 for the end of input, and 0 if for a zero byte.
    /// Brainfuck needs that. Plain legit cannot tell, and spells it `1`.
    InputEnded,
    /// A mistake that is reported only if it runs.
    Fail(Box<str>),
    Abort(Box<Abort>),
}

impl Instruction {
    /// The instructions that are written as a plain word.
    pub const NAMED: [(&str, Self); 12] = [
        ("get", Self::Get),
        ("put", Self::Put),
        ("dup", Self::Dup),
        ("pop", Self::Pop),
        ("add", Self::Add),
        ("sub", Self::Sub),
        ("cmp", Self::Cmp),
        ("read", Self::Read),
        ("write", Self::Write),
        ("left", Self::Left),
        ("right", Self::Right),
        ("quit", Self::Quit),
    ];

    /// Whether nothing runs after it.
    pub fn ends_program(&self) -> bool {
        matches!(self, Self::Quit | Self::Fail(_) | Self::Abort(_))
    }
}

/// Where execution goes after a commit's words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Next {
    End,
    Goto(CommitId),
    /// Pops a selector. There are at least two targets.
    Branch(Box<[CommitId]>),
}

impl Next {
    /// What a commit with these parents does.
    pub fn to(targets: Box<[CommitId]>) -> Self {
        match *targets {
            [] => Self::End,
            [target] => Self::Goto(target),
            _ => Self::Branch(targets),
        }
    }

    pub fn targets(&self) -> &[CommitId] {
        match self {
            Self::End => &[],
            Self::Goto(target) => std::slice::from_ref(target),
            Self::Branch(targets) => targets,
        }
    }
}

/// The target that `selector` picks: the one at that index, or else the last.
#[inline]
pub fn select<T: Copy>(targets: &[T], selector: i64) -> T {
    targets[(selector as u64).min(targets.len() as u64 - 1) as usize]
}
