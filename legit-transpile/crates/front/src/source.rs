//! A program as it has been read.

use crate::ReadOptions;
use crate::files::{Disk, Files};
use legit_core::diagnostic::Diagnostics;
use legit_core::interpret::preload::{Limits, preload};
use legit_core::program::stack_code::StackCode;
use legit_core::program::{Code, Program};
use legit_core::progress::Progress;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A program that has been read and checked.
#[derive(Clone, Debug)]
pub struct Source(Arc<Program>, Option<Arc<StackCode>>);

impl Source {
    /// Reads the program at `path`. Its progress is in commits.
    ///
    /// # Errors
    ///
    /// All that is wrong with the program.
    pub fn read(
        path: &Path,
        options: &ReadOptions,
        progress: &Progress,
    ) -> Result<Self, Diagnostics> {
        let program = crate::read(path, options, progress)?;
        Self::finish_reading(program, path, &Disk, options)
    }

    /// Reads a text or Brainfuck with no file system: `other_file` gives what it includes or preloads.
    ///
    /// # Errors
    ///
    /// All that is wrong with the program.
    pub fn read_bytes(
        bytes: &[u8],
        name: &Path,
        other_file: impl Fn(&Path) -> io::Result<Vec<u8>>,
        options: &ReadOptions,
    ) -> Result<Self, Diagnostics> {
        let program = crate::read_bytes(bytes, name, &other_file, options)?;
        Self::finish_reading(program, name, &other_file, options)
    }

    fn finish_reading(
        mut program: Program,
        name: &Path,
        files: &dyn Files,
        options: &ReadOptions,
    ) -> Result<Self, Diagnostics> {
        program.sources.main = name.into();
        let stack_code = program.sources.stack_code.take();
        let Some(file) = &options.preload else { return Ok(Self(program.into(), stack_code)) };
        program.sources.others.push(file.clone());
        let mut limits = Limits::default();
        limits.steps = options.preload_steps.unwrap_or(limits.steps);
        let input = files.read(file)?;
        let program = Arc::new(preload(program, &input, limits)?);
        // Without procedures the commits do as well, and need not run a second time.
        let code = stack_code.and_then(Arc::into_inner).filter(|code| !code.procedures.is_empty());
        let preload = Some((input, Arc::clone(&program)));
        Ok(Self(program, code.map(|code| StackCode { preload, ..code }.into())))
    }

    /// The program in plain legit.
    pub fn commits(&self) -> &Program {
        &self.0
    }

    /// A text with its library words, variables and calls whole, before any preloading. `None` if
    /// the program is just its commits.
    pub fn stack_code(&self) -> Option<&StackCode> {
        self.1.as_deref()
    }

    /// The program as the compiler takes it.
    pub fn code(&self) -> Code<'_> {
        self.1.as_ref().map_or(Code::Commits(&self.0), Code::Text)
    }

    /// What was accepted with a warning.
    pub fn warnings(&self) -> &Diagnostics {
        &self.0.warnings
    }

    /// Where it was read from, and the other files that went into it.
    pub fn files(&self) -> (&Path, &[PathBuf]) {
        (&self.0.sources.main, &self.0.sources.others)
    }
}
