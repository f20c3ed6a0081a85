//! Readers: each turns one kind of source into a [`Program`].

pub(crate) mod brainfuck;
mod findings;
pub(crate) mod git;
mod limits;
mod string;
pub(crate) mod suggest;
pub(crate) mod text;
mod words;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::options::ReadOptions;
use crate::program::Program;
use std::fs::File;
use std::io::Read;
use std::path::Path;

pub(crate) fn read(path: &Path, options: &ReadOptions) -> Result<Program, Diagnostics> {
    let reader = match Form::of(path) {
        Form::Repository => return git::read(path, options),
        Form::Text => text::read,
        Form::Brainfuck => brainfuck::read,
    };
    reader(&read_file(path)?, path, options)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Repository,
    Text,
    Brainfuck,
}

impl Form {
    pub fn of(path: &Path) -> Self {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            _ if path.is_dir() || git::is_url(path) => Self::Repository,
            Some("legit") => Self::Text,
            Some("b" | "bf") => Self::Brainfuck,
            _ => Self::Repository,
        }
    }
}

pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let check =
        |bytes| limits::check_size(format!("`{}`", path.display()), bytes, limits::MAX_FILE_BYTES);
    let failed = |error| unreadable(path, &error);
    let file = File::open(path).map_err(failed)?;
    check(file.metadata().map_err(failed)?.len())?;
    // A pipe or a device has no length.
    let mut bytes = Vec::new();
    file.take(limits::MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(failed)?;
    check(bytes.len() as u64).map(|()| bytes)
}

fn unreadable(path: &Path, error: &std::io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read `{}`: {error}", path.display()))
}

/// The lines of `text`, whether they end in LF, CRLF or CR.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|line| line.split('\r'))
}
