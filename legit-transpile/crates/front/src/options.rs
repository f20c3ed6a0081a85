//! The choices that a caller has in reading a program.

use legit_core::Overflow;
use std::path::{Path, PathBuf};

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
    /// Takes the commits alone: reading a repository ignores the source that it carries, and
    /// assembling leaves the source out.
    pub no_source: bool,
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
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Form {
    /// A Git repository, URL or bundle.
    Git,
    /// The text form, as in a `.legit` file.
    Text,
    /// Brainfuck, as in a `.b`, `.bf` or `.brainfuck` file.
    Brainfuck,
}

/// The kind that the extension of `path` stands for.
pub(crate) fn form_named_by(path: &Path) -> Option<Form> {
    match path.extension()?.to_ascii_lowercase().to_str()? {
        "legit" => Some(Form::Text),
        "b" | "bf" | "brainfuck" => Some(Form::Brainfuck),
        _ => None,
    }
}

/// Which form of the language a repository is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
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

/// The size of a Brainfuck program's cells, which wrap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum CellBits {
    #[default]
    #[cfg_attr(feature = "clap", value(name = "8"))]
    Eight,
    #[cfg_attr(feature = "clap", value(name = "16"))]
    Sixteen,
    #[cfg_attr(feature = "clap", value(name = "32"))]
    ThirtyTwo,
    #[cfg_attr(feature = "clap", value(name = "64"))]
    SixtyFour,
}

impl CellBits {
    /// How many values a cell has, if fewer than one of legit's own.
    #[doc(hidden)]
    pub fn modulus(self) -> Option<i64> {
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
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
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
