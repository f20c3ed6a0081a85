//! A program as it has been read and preloaded, in whichever form its consumer takes.

pub mod watch;

use legit_core::diagnostic::Diagnostics;
use legit_core::interpret::preload::{Limits, preload};
use legit_core::program::abort::Abort;
use legit_core::program::partition::Sizes;
use legit_core::program::stack_code::StackCode;
use legit_core::program::{Instruction, Origin, Program};
use legit_core::progress::Progress;
use legit_front::ReadOptions;
use legit_front::carried::{TreeFiles, tree_files};
use legit_front::files::{Disk, Files};
use legit_front::read::{ReadForm, read, read_bytes};
use legit_front::text::ReadText;
use legit_ir::{Code, TextProgram};
use legit_opt::preload::{Runners, preload_text};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// A program that has been read and checked.
#[derive(Clone, Debug, Default)]
pub struct Source {
    text: Option<Arc<ReadText>>,
    /// What a text's module has been preloaded with, and its commits are still to be.
    preload: Option<Arc<[u8]>>,
    /// Whether a repository of it may show its source.
    pub quotes_source: bool,
    /// For a text, these are made when they are first asked for.
    commits: OnceLock<Arc<Program>>,
    text_program: OnceLock<Option<Arc<TextProgram>>>,
    library: OnceLock<Option<Arc<TextProgram>>>,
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
        Self::read_with(path, options, progress, Runners::INTERPRETERS)
    }

    /// Like [`read`](Self::read), with other `runners` for any preloaded file.
    ///
    /// # Errors
    ///
    /// All that is wrong with the program.
    pub fn read_with(
        path: &Path,
        options: &ReadOptions,
        progress: &Progress,
        runners: Runners,
    ) -> Result<Self, Diagnostics> {
        let program = read(path, options, progress)?;
        Self::finish_reading(program, path, &Disk, options, runners)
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
        Self::finish_reading(program, name, &other_file, options, Runners::INTERPRETERS)
    }

    fn finish_reading(
        mut form: ReadForm,
        name: &Path,
        files: &dyn Files,
        options: &ReadOptions,
        runners: Runners,
    ) -> Result<Self, Diagnostics> {
        let sources = match &mut form {
            ReadForm::Commits(program) => &mut program.sources,
            ReadForm::Text(text) => &mut text.outline.sources,
        };
        sources.main = name.into();
        sources.others.extend(options.preload.clone());
        let input = options.preload.as_ref().map(|file| files.read(file)).transpose()?;
        let mut limits = Limits { runner: runners.commits, ..Limits::default() };
        limits.steps = options.preload_steps.unwrap_or(limits.steps);
        let blank = Self { quotes_source: !options.no_source, ..Self::default() };
        let program = match (form, &input) {
            (ReadForm::Commits(program), _) => program,
            (ReadForm::Text(text), None) => {
                return Ok(Self { text: Some(text.into()), ..blank });
            }
            (ReadForm::Text(text), Some(input)) => match text_program(&text, false) {
                None => text.commits(),
                Some(plain) => {
                    let preloaded =
                        preload_text(plain, input, limits, Sizes::default(), runners.module)?;
                    return Ok(Self {
                        text: Some(text.into()),
                        preload: Some(input[..].into()),
                        text_program: Some(preloaded.into()).into(),
                        ..blank
                    });
                }
            },
        };
        let program = match input {
            Some(input) => preload(program, &input, limits)?,
            None => program,
        };
        Ok(Self { commits: Arc::new(program).into(), ..blank })
    }

    fn text(&self) -> &ReadText {
        self.text.as_ref().expect("only a text is read without its commits")
    }

    /// The program, perhaps without its commits.
    fn outline(&self) -> &Program {
        self.text.as_ref().map_or_else(|| self.commits(), |text| &text.outline)
    }

    /// The program in plain legit. For a text, this spells out the library.
    pub fn commits(&self) -> &Program {
        self.shared_commits()
    }

    fn shared_commits(&self) -> &Arc<Program> {
        self.commits.get_or_init(|| {
            let program = self.text().commits();
            let Some(input) = &self.preload else { return program.into() };
            // The module has kept to the limits, so only memory can run out here.
            let limits = Limits { steps: u64::MAX, values: usize::MAX, ..Limits::default() };
            let failing = |cause: String| {
                Program::of_words([Instruction::Abort(Abort::Limit(cause.into()).into())])
            };
            preload(program, input, limits).unwrap_or_else(|error| failing(error.message)).into()
        })
    }

    /// The program as the compiler takes it.
    pub fn code(&self) -> Code<'_> {
        self.code_as(false)
    }

    /// `None` if it is plain legit.
    pub fn stack_code(&self) -> Option<&StackCode> {
        if let Code::Text(text) = self.code() { Some(&text.code) } else { None }
    }

    /// The program as the compiler takes it, for a program or for a library. One that is preloaded has no exports.
    pub fn code_as(&self, is_library: bool) -> Code<'_> {
        let is_library = is_library && self.preload.is_none();
        let made = if is_library { &self.library } else { &self.text_program };
        let text = made.get_or_init(|| text_program(self.text.as_ref()?, is_library).map(Arc::new));
        text.as_ref().map_or_else(|| Code::Commits(self.shared_commits()), Code::Text)
    }

    /// The name and the place of each test.
    pub fn tests(&self) -> Vec<(String, Origin)> {
        self.text.iter().flat_map(|text| text.tests()).collect()
    }

    /// The [program that runs any test](ReadText::test_program). `None` if there are no tests.
    ///
    /// # Errors
    ///
    /// All that is wrong with the tests.
    pub fn test_program(&self, options: &ReadOptions) -> Result<Option<TextProgram>, Diagnostics> {
        let Some(text) = self.text.as_ref().filter(|_| !self.tests().is_empty()) else {
            return Ok(None);
        };
        Ok(text_program(&text.test_program(options)?, false))
    }

    /// The name of its file or folder, without the extension.
    pub fn stem(&self) -> Option<String> {
        let path = std::path::absolute(self.files().0).ok()?;
        let named = if path.ends_with(".git") { path.parent()? } else { &path };
        Some(named.file_stem()?.to_string_lossy().into_owned())
    }

    /// Why it should not be made a library, if there is a reason.
    pub fn library_obstacle(&self) -> Option<&'static str> {
        let loses_exports = self.preload.is_some() && self.text().has_exports();
        loses_exports
            .then_some("a program that exports procedures cannot be preloaded as a library")
    }

    /// The text and its includes, for a repository to carry. A text in `work_tree` keeps its place
    /// there. There are none unless that text alone gives the program.
    ///
    /// # Errors
    ///
    /// Why a tree cannot hold them.
    pub fn tree_files(&self, work_tree: Option<&Path>) -> Result<TreeFiles, String> {
        let text = self
            .text
            .as_ref()
            .filter(|text| self.quotes_source && self.preload.is_none() && !text.has_own_entry());
        text.map_or(Ok(TreeFiles::new()), |text| tree_files(text, work_tree))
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

/// `None` if the text is plain legit.
fn text_program(text: &ReadText, is_library: bool) -> Option<TextProgram> {
    Some(TextProgram { code: text.stack_code(is_library)?, resumed: None })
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

    #[test]
    fn the_library_is_spelled_out_only_for_a_text_that_may_see_its_scratch_cells() {
        for (rest, is_spelled) in
            [("load(2) put", false), ("load(-3) put", true), ("get peek put", true)]
        {
            let no_file = |_: &Path| Err(io::ErrorKind::NotFound.into());
            let text = format!("const SCRATCH = 8\nget get mul put {rest}");
            let (name, options) = (Path::new("p.legit"), &ReadOptions::default());
            let source = Source::read_bytes(text.as_bytes(), name, no_file, options).unwrap();
            assert_eq!(matches!(source.code(), Code::Commits(_)), is_spelled, "{rest}");
        }
    }
}
