//! A compiler for [legit](https://github.com/blinry/legit), the language whose programs are Git
//! commit graphs.
//!
//! ```
//! use legit_transpile::{EmitOptions, Lang, Program, ReadOptions};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("next.legit");
//! std::fs::write(&path, "get 1 add put")?;
//! let program = Program::read(&path, &ReadOptions::default())?;
//!
//! let mut output = Vec::new();
//! program.run(&b"A"[..], &mut output, None)?;
//! assert_eq!(output, b"B");
//!
//! let mut options = EmitOptions::default();
//! options.lang = Lang::C;
//! assert!(program.transpile(&options).contains("legit_put(&io, "));
//! # Ok(())
//! # }
//! ```

#![warn(missing_docs)]

pub use legit_back::{EmitOptions, Lang, Runtime, library_header};
pub use legit_core::Overflow;
pub use legit_core::diagnostic::Diagnostics;
pub use legit_front::{CellBits, Dialect, Eof, Form, ReadOptions};
pub use legit_opt::Passes;

use legit_core::interpret::interpret;
use legit_core::progress::Progress;
use legit_source::Source;
use legit_tools::export::{self, Assembly};
use std::io::{self, BufRead, Write};
use std::path::Path;

/// A legit program that has been read and checked.
#[derive(Clone, Debug)]
pub struct Program(Source);

impl Program {
    /// Reads a Git repository, a `.legit` file, or a Brainfuck file. Where neither the name nor
    /// [`ReadOptions::from`] says which it is, the contents must.
    ///
    /// # Errors
    ///
    /// All that is wrong with the program, along with its warnings.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Diagnostics> {
        Source::read(path.as_ref(), options, &Progress::default()).map(Self)
    }

    /// What was accepted with a warning.
    pub fn warnings(&self) -> &Diagnostics {
        self.0.warnings()
    }

    /// Interprets the program, for at most `max_steps` instructions and moves between commits.
    ///
    /// # Errors
    ///
    /// Why the program stopped early.
    pub fn run(
        &self,
        input: impl BufRead,
        output: impl Write,
        max_steps: Option<u64>,
    ) -> Result<(), legit_rt::Error> {
        legit_rt::run(input, output, |streams| interpret(self.0.commits(), streams, max_steps))
    }

    /// Like [`run`](Self::run), on the standard streams. It may read ahead of the program.
    ///
    /// # Errors
    ///
    /// Why the program stopped early.
    pub fn run_stdio(&self, max_steps: Option<u64>) -> Result<(), legit_rt::Error> {
        legit_rt::run_stdio(|streams| interpret(self.0.commits(), streams, max_steps))
    }

    /// The program as a Rust or C file. A library that is preloaded has no exported procedures.
    pub fn transpile(&self, options: &EmitOptions) -> String {
        let mut options = options.clone();
        options.name = options.name.or_else(|| self.0.stem());
        legit_back::transpile(self.0.code_as(options.is_library()), &options, &Progress::default())
    }

    /// The optimizer's form of the program, for people to read. Its layout may change.
    pub fn dump_ir(&self, passes: &Passes) -> String {
        let mut options = EmitOptions::default();
        options.passes = passes.clone();
        legit_back::dump_ir(self.0.code(), &options, false)
    }

    /// Writes the program as a bare Git repository, with the same hashes on every machine. A text
    /// travels along, unless [`ReadOptions::no_source`] was set or a tree cannot hold its includes.
    ///
    /// # Errors
    ///
    /// If `folder` exists and is not empty, or cannot be written.
    pub fn assemble(&self, folder: impl AsRef<Path>) -> io::Result<()> {
        export::repository::write(&self.assembly(), folder.as_ref(), false)
    }

    /// Like [`assemble`](Self::assemble), but replaces a repository that it wrote before.
    ///
    /// # Errors
    ///
    /// If `folder` holds anything else, has changed since, or cannot be written.
    pub fn reassemble(&self, folder: impl AsRef<Path>) -> io::Result<()> {
        export::repository::write(&self.assembly(), folder.as_ref(), true)
    }

    fn assembly(&self) -> Assembly<'_> {
        Assembly::of(&self.0, None).0
    }

    /// The program in the text form, with its tags as labels.
    pub fn disassemble(&self) -> String {
        export::text::disassemble(self.0.commits())
    }
}

/// The text of `legit_rt.h`, which C generated with [`Runtime::Link`] includes.
pub fn c_header() -> String {
    legit_back::header()
}

/// Makes Cargo rebuild the crate whenever the program at `path` changes. For a build script.
///
/// `legit!` sees new commits by itself. This also catches a new branch or tag, the first fetch, a
/// push to a bare repository whose refs are packed, and a symbolic link that is repointed.
///
/// ```no_run
/// // In build.rs:
/// legit_transpile::track("programs/rot13");
/// ```
pub fn track(path: impl AsRef<Path>) {
    legit_source::watch::track(path.as_ref());
}
