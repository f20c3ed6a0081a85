//! The choices that a caller has.

use super::thresholds::partition::{MAX_WHOLE, UNIT_SIZE};
use super::thresholds::split::MAX_COMPILED;
use std::fmt;
use std::path::PathBuf;

/// How to read a program, and what it means.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The kind of source, where its name does not say. With this, the path `-` is stdin.
    pub from: Option<Form>,
    /// The revision to start at instead of `master`, or in the text form, a label.
    pub entry: Option<String>,
    /// Which form of the language a repository is written in.
    pub dialect: Dialect,
    /// Turns each warning into an error, and rejects comments in Brainfuck.
    pub strict: bool,
    /// Defers unknown words and missing tags to the moment they run.
    pub lenient: bool,
    /// What `add` and `sub` do past 64 bits.
    pub overflow: Overflow,
    /// The size of a Brainfuck program's cells.
    pub cell_bits: CellBits,
    /// What a Brainfuck program's `,` does at the end of input.
    pub eof: Eof,
    /// A file to feed the program as the start of its input. The result begins where the program
    /// then wants more, and behaves as if the file had come first.
    pub preload: Option<PathBuf>,
    /// How long that may take, in steps of the interpreter. By default it is 10 billion.
    pub preload_steps: Option<u64>,
    /// Also warns of what is valid but probably a mistake, as `check` does.
    pub lints: bool,
    /// Lets the path be a URL, which `git clone` fetches with the user's own settings.
    pub fetch: bool,
    /// Reads bad words too, for `disassemble`. Not a stable interface.
    #[doc(hidden)]
    pub keeps_mistakes: bool,
    /// Keeps a map to the lines and names of a text, for `debug` and `graph`. Not a stable interface.
    #[doc(hidden)]
    pub source_map: bool,
    /// What Git gave a pre-receive hook, for `check`. Not a stable interface.
    #[doc(hidden)]
    pub push: Option<String>,
}

/// A kind of source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Form {
    /// A Git repository, URL or bundle.
    Git,
    /// The text form, as in a `.legit` file.
    Text,
    /// Brainfuck, as in a `.b`, `.bf` or `.brainfuck` file.
    Brainfuck,
}

/// Which form of the language a repository is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Dialect {
    /// Whichever the program looks like.
    #[default]
    Auto,
    /// Jumps are `[tag]` words.
    Current,
    /// The first published form: a tag jumps to the branch of its name.
    Draft,
}

/// What `add` and `sub` do past 64 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Overflow {
    /// Wrap around.
    #[default]
    Wrap,
    /// Stop with an error.
    Trap,
}

/// The size of a Brainfuck program's cells, which wrap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum CellBits {
    #[default]
    #[cfg_attr(feature = "cli", value(name = "8"))]
    Eight,
    #[cfg_attr(feature = "cli", value(name = "16"))]
    Sixteen,
    #[cfg_attr(feature = "cli", value(name = "32"))]
    ThirtyTwo,
    #[cfg_attr(feature = "cli", value(name = "64"))]
    SixtyFour,
}

impl CellBits {
    /// How many values a cell has, if fewer than one of legit's own.
    pub(crate) fn modulus(self) -> Option<i64> {
        match self {
            Self::Eight => Some(1 << 8),
            Self::Sixteen => Some(1 << 16),
            Self::ThirtyTwo => Some(1 << 32),
            Self::SixtyFour => None,
        }
    }
}

/// What a Brainfuck program's `,` does at the end of input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Eof {
    /// Store 0.
    #[default]
    Zero,
    /// Leave the cell as it is.
    Unchanged,
    /// Store -1, wrapped to the cell's size.
    MinusOne,
}

/// What to generate.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EmitOptions {
    /// The language of the output.
    pub lang: Lang,
    /// Where the runtime comes from. By default Rust links it and C embeds it.
    pub runtime: Option<Runtime>,
    /// The optimizations to apply.
    pub passes: Passes,
    /// Generates no `main`, and code that needs no operating system, allocator or global state: its
    /// caller passes callbacks and memory.
    pub freestanding: bool,
    /// Lets Rust leave out, with `unsafe`, the bounds checks that a test before a loop has made
    /// needless. Only `build` does so, whose code nobody can edit.
    pub(crate) allows_unsafe: bool,
}

/// A language to generate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Lang {
    /// A Rust file that works as `main.rs` and as a module.
    #[default]
    Rust,
    /// A C99 file.
    C,
}

/// Where generated code finds its runtime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Runtime {
    /// In the `legit-rt` crate, or in `legit_rt.h`.
    Link,
    /// In the generated file itself.
    Embed,
}

/// The optimizations to apply: by default all, as with `-O2`.
///
/// It parses from a list of names such as `"promote-stack,fold"`, to narrow down a fault.
#[derive(Clone, Default)]
pub struct Passes {
    /// The names of the passes to run in place of the usual schedule.
    pub(crate) chosen: Option<Vec<&'static str>>,
    /// The optimizer stops after this many runs of a pass.
    pub(crate) max_runs: Option<usize>,
    pub(crate) sizes: Sizes,
}

impl Passes {
    /// No optimizations, as with `-O0`.
    pub fn none() -> Self {
        Self { chosen: Some(Vec::new()), ..Self::default() }
    }
}

impl fmt::Debug for Passes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.chosen {
            Some(chosen) => f.debug_list().entries(chosen).finish(),
            None => f.write_str("all"),
        }
    }
}

/// Where a program is cut into units. Tests lower these, so that small programs are cut too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    pub whole: usize,
    pub unit: usize,
    /// In operations of bytecode: how much of a program in units may be compiled.
    pub compiled: usize,
}

impl Default for Sizes {
    fn default() -> Self {
        Self { whole: MAX_WHOLE, unit: UNIT_SIZE, compiled: MAX_COMPILED }
    }
}
