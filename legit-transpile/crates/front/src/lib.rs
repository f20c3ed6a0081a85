//! Readers: each turns one kind of source into a [`Program`].

pub mod brainfuck;
pub mod files;
mod findings;
pub mod form;
pub mod git;
mod habits;
mod limits;
mod options;
mod source;
mod string;
pub mod text;
pub mod watch;
mod words;

pub use options::{CellBits, Dialect, Eof, Form, ReadOptions};
pub use source::Source;

use files::{Disk, Files};
use legit_core::diagnostic::{Diagnostic, Diagnostics};
use legit_core::program::Program;
use legit_core::progress::Progress;
use legit_rt::Waiting;
use limits::{MAX_FILE_BYTES, too_large};
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

/// Enough of a file to tell a bundle, an archive or a `.git` file.
const SIGNATURE_BYTES: u64 = 16;

pub fn read(
    path: &Path,
    options: &ReadOptions,
    progress: &Progress,
) -> Result<Program, Diagnostics> {
    let may_be_git = matches!(options.from, None | Some(Form::Git));
    if path == Path::new("-") && options.from.is_some() {
        read_stream(Waiting(io::stdin().lock()), path, options, progress)
    } else if path == Path::new("-") && !path.exists() {
        let error = Diagnostic::error("cannot tell what kind of program is on stdin");
        Err(error.help("say so with `--from text`, `--from brainfuck` or `--from git`").into())
    } else if may_be_git && (path.is_dir() || git::is_url(path)) {
        git::read(path, options, progress)
    } else {
        read_stream(open_file(path)?, path, options, progress)
    }
}

/// Reads each byte only once, since `stream` may be a pipe.
fn read_stream(
    mut stream: impl Read,
    path: &Path,
    options: &ReadOptions,
    progress: &Progress,
) -> Result<Program, Diagnostics> {
    let named = options.from.or_else(|| form::named_by(path));
    let mut start = Vec::new();
    if matches!(named, None | Some(Form::Git)) {
        let read = stream.by_ref().take(SIGNATURE_BYTES).read_to_end(&mut start);
        read.map_err(|error| unreadable(path, &error))?;
        form::refuse_archive(&start, path)?;
    }
    let stream = start.as_slice().chain(stream);
    if git::is_bundle(&start) {
        return git::read_bundle(BufReader::new(stream), path, options, progress);
    }
    // A worktree or a submodule has a file in place of its `.git` folder.
    if start.starts_with(b"gitdir:") {
        return git::read(path, options, progress);
    }
    read_bytes(&read_all(stream, path)?, path, &Disk, options)
}

/// Reads a text or Brainfuck from `bytes`. `name` tells which, if the options do not.
pub fn read_bytes(
    bytes: &[u8],
    name: &Path,
    files: &dyn Files,
    options: &ReadOptions,
) -> Result<Program, Diagnostics> {
    let named = options.from.or_else(|| form::named_by(name));
    match named.map_or_else(|| form::recognize(bytes, name, files), Ok)? {
        Form::Brainfuck => brainfuck::read(bytes, name, options),
        Form::Text => text::read(bytes, name, files, options).or_else(|mistakes| {
            form::refuse_log(bytes, name)?;
            Err(mistakes)
        }),
        Form::Git => {
            form::refuse_log(bytes, name)?;
            let message = format!("`{}` is not a Git repository or bundle", name.display());
            Err(Diagnostic::error(message).help(form::HELP).into())
        }
    }
}

pub fn read_file(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    read_all(open_file(path)?, path)
}

/// On some systems `/dev/stdin` shares the mode of stdin, which may be non-blocking.
fn open_file(path: &Path) -> Result<impl Read, Diagnostic> {
    File::open(path).map(Waiting).map_err(|error| unreadable(path, &error))
}

fn read_all(stream: impl Read, path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let refusal = || too_large(format!("`{}`", path.display()), MAX_FILE_BYTES);
    if path.metadata().is_ok_and(|file| file.len() > MAX_FILE_BYTES) {
        return Err(refusal());
    }
    // A pipe or a device has no length.
    let mut bytes = Vec::new();
    stream
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| unreadable(path, &error))?;
    if bytes.len() as u64 > MAX_FILE_BYTES { Err(refusal()) } else { Ok(bytes) }
}

fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read `{}`: {error}", path.display()))
}

/// The lines of `text`, whether they end in LF, CRLF or CR.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|line| line.split('\r'))
}
