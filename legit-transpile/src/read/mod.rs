//! Readers: each turns one kind of source into a [`Program`].

mod findings;
pub(crate) mod git;
mod string;
pub(crate) mod suggest;
pub(crate) mod text;
mod words;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::options::ReadOptions;
use crate::program::Program;
use std::fs;
use std::path::Path;

pub(crate) fn read(path: &Path, options: &ReadOptions) -> Result<Program, Diagnostics> {
    if !is_text_file(path) {
        return git::read(path, options);
    }
    let bytes = fs::read(path).map_err(|error| unreadable(path, &error))?;
    text::read(&bytes, path, options)
}

pub(crate) fn is_text_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("legit"))
        && !path.is_dir()
}

fn unreadable(path: &Path, error: &std::io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read `{}`: {error}", path.display()))
}

/// The lines of `text`, whether they end in LF, CRLF or CR.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|line| line.split('\r'))
}
