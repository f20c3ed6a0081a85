//! A program as it has been read.

use crate::files::{Disk, Files};
use crate::options::ReadOptions;
use crate::read::{ReadForm, read, read_bytes};
use crate::text::ReadText;
use legit_core::diagnostic::Diagnostics;
use legit_core::interpret::preload::{Limits, preload};
use legit_core::program::stack_code::StackCode;
use legit_core::program::{Code, Program};
use legit_core::progress::Progress;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// A program that has been read and checked.
#[derive(Clone, Debug)]
pub struct Source {
    text: Option<Arc<ReadText>>,
    /// For a text, these two are made when they are first asked for.
    commits: OnceLock<Arc<Program>>,
    stack_code: OnceLock<Option<Arc<StackCode>>>,
}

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
        let program = read(path, options, progress)?;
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
        let program = read_bytes(bytes, name, &other_file, options)?;
        Self::finish_reading(program, name, &other_file, options)
    }

    fn finish_reading(
        form: ReadForm,
        name: &Path,
        files: &dyn Files,
        options: &ReadOptions,
    ) -> Result<Self, Diagnostics> {
        let (commits, stack_code) = Default::default();
        let (mut program, code) = match form {
            ReadForm::Text(text) if options.preload.is_none() => {
                return Ok(Self { text: Some(text.into()), commits, stack_code });
            }
            ReadForm::Text(text) => (text.commits(), text.stack_code()),
            ReadForm::Commits(program) => (program, None),
        };
        program.sources.main = name.into();
        let Some(file) = &options.preload else {
            return Ok(Self { text: None, commits: Arc::new(program).into(), stack_code });
        };
        program.sources.others.push(file.clone());
        let mut limits = Limits::default();
        limits.steps = options.preload_steps.unwrap_or(limits.steps);
        let input = files.read(file)?;
        let program = Arc::new(preload(program, &input, limits)?);
        // Without procedures the commits do as well, and need not run a second time.
        let code = code.filter(|code| !code.procedures.is_empty());
        let preload = Some((input, Arc::clone(&program)));
        let code = code.map(|code| Arc::new(StackCode { preload, ..code }));
        Ok(Self { text: None, commits: program.into(), stack_code: code.into() })
    }

    fn text(&self) -> &ReadText {
        self.text.as_ref().expect("only a text is read without its commits")
    }

    /// The program, perhaps without its commits.
    fn outline(&self) -> &Program {
        self.commits.get().map_or_else(|| &self.text().outline, Arc::as_ref)
    }

    /// The program in plain legit. For a text, this spells out the library.
    pub fn commits(&self) -> &Program {
        self.shared_commits()
    }

    fn shared_commits(&self) -> &Arc<Program> {
        self.commits.get_or_init(|| self.text().commits().into())
    }

    /// A text with its library words, variables and calls whole, before any preloading. `None` if
    /// the program is just its commits.
    pub fn stack_code(&self) -> Option<&Arc<StackCode>> {
        self.stack_code.get_or_init(|| self.text.as_ref()?.stack_code().map(Arc::new)).as_ref()
    }

    /// The program as the compiler takes it.
    pub fn code(&self) -> Code<'_> {
        self.stack_code().map_or_else(|| Code::Commits(self.shared_commits()), Code::Text)
    }

    /// What was accepted with a warning.
    pub fn warnings(&self) -> &Diagnostics {
        &self.outline().warnings
    }

    /// Where it was read from, and the other files that went into it.
    pub fn files(&self) -> (&Path, &[PathBuf]) {
        let sources = &self.outline().sources;
        (&sources.main, &sources.others)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn compiling_a_text_does_not_spell_out_its_library() {
        let no_file = |_: &Path| Err(io::ErrorKind::NotFound.into());
        let (text, name) = (b"var x get set x x x mul put", Path::new("square.legit"));
        let source = Source::read_bytes(text, name, no_file, &ReadOptions::default()).unwrap();
        assert!(source.warnings().is_empty() && source.files().0 == name);
        assert!(matches!(source.code(), Code::Text(_)) && source.commits.get().is_none());
    }
}
