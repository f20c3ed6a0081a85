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

// The layers, in order. Each may use only those before it, which `tests/layers.rs` checks.
mod base;

mod program;

mod read;

mod interpret;

mod bytecode;

mod ir;

mod analysis;

mod passes;

mod structure;

mod emit;

#[cfg(jit)]
mod jit;

#[cfg(any(feature = "tools", not(jit)))]
mod portable;

mod export;

mod pipeline;

mod debug;

#[cfg(feature = "tools")]
mod playground;

#[cfg(test)]
mod soundness;

pub use base::diagnostic::Diagnostics;
pub use base::options::{
    CellBits, Dialect, EmitOptions, Eof, Form, Lang, Overflow, Passes, ReadOptions, Runtime,
};
pub use program::Program;
pub use read::watch::track;

/// For `legit-macros`, the command line and the playground. Not a stable interface.
#[doc(hidden)]
pub mod internal {
    #[cfg(feature = "tools")]
    pub use crate::base::diagnostic::json::json;
    pub use crate::base::printable::printable;
    pub use crate::base::progress::Progress;
    pub use crate::base::suggest::nearest;
    pub use crate::base::temporary::{Folder, before_first, remove_all_and};
    pub use crate::debug::{Debugger, Refusal};
    #[cfg(feature = "tools")]
    pub use crate::export::picture::{Format, draw};
    pub use crate::export::script::script;
    pub use crate::export::{caveat, listing::list};
    pub use crate::interpret::{Profile, trace};
    pub use crate::pipeline::{dump_ir, read, read_bytes, run, tokens, transpile};
    #[cfg(feature = "tools")]
    pub use crate::playground::{Page, Playground};
    pub use crate::read::git::{check_message, store};
    pub use crate::read::watch::{sources, watched_files};

    /// `passes`, stopped after `max_runs` runs of a pass.
    pub fn stopped_after(passes: crate::Passes, max_runs: Option<usize>) -> crate::Passes {
        crate::Passes { max_runs, ..passes }
    }

    /// Lets generated Rust use `unsafe` for the accesses that are proved to be in bounds.
    pub fn allow_unsafe(options: &mut crate::EmitOptions) {
        options.allows_unsafe = true;
    }

    /// `passes`, with no part of a large program left as bytecode.
    pub fn compiling_all(mut passes: crate::Passes) -> crate::Passes {
        passes.sizes.compiled = usize::MAX;
        passes
    }
}

use base::progress::Progress;
use std::io::{self, BufRead, Write};
use std::path::Path;

impl Program {
    /// Reads a Git repository, a `.legit` file, or a Brainfuck file. Where neither the name nor
    /// [`ReadOptions::from`] says which it is, the contents must.
    ///
    /// # Errors
    ///
    /// All that is wrong with the program, along with its warnings.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Diagnostics> {
        pipeline::read(path.as_ref(), options, &Progress::default())
    }

    /// What was accepted with a warning.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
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
        legit_rt::run(input, output, |streams| interpret::interpret(self, streams, max_steps))
    }

    /// Like [`run`](Self::run), on the standard streams. It may read ahead of the program.
    ///
    /// # Errors
    ///
    /// Why the program stopped early.
    pub fn run_stdio(&self, max_steps: Option<u64>) -> Result<(), legit_rt::Error> {
        legit_rt::run_stdio(|streams| interpret::interpret(self, streams, max_steps))
    }

    /// The program as a Rust or C file.
    pub fn transpile(&self, options: &EmitOptions) -> String {
        pipeline::transpile(self, options, &Progress::default())
    }

    /// The optimizer's form of the program, for people to read. Its layout may change.
    pub fn dump_ir(&self, passes: &Passes) -> String {
        pipeline::dump_ir(
            self,
            &EmitOptions { passes: passes.clone(), ..Default::default() },
            false,
        )
    }

    /// Writes the program as a bare Git repository, with the same hashes on every machine.
    ///
    /// # Errors
    ///
    /// If `folder` exists and is not empty, or cannot be written.
    pub fn assemble(&self, folder: impl AsRef<Path>) -> io::Result<()> {
        export::repository::write(self, folder.as_ref(), false)
    }

    /// Like [`assemble`](Self::assemble), but replaces a repository that it wrote before.
    ///
    /// # Errors
    ///
    /// If `folder` holds anything else, has changed since, or cannot be written.
    pub fn reassemble(&self, folder: impl AsRef<Path>) -> io::Result<()> {
        export::repository::write(self, folder.as_ref(), true)
    }

    /// The program in the text form, with its tags as labels.
    pub fn disassemble(&self) -> String {
        export::text::disassemble(self)
    }
}

/// The text of `legit_rt.h`, which C generated with [`Runtime::Link`] includes.
pub fn c_header() -> String {
    emit::c::header()
}
