//! Picks the reader for a path, a stream or some bytes.

use crate::files::{Disk, Files, open_file, read_all, unreadable};
use crate::options::{Form, ReadOptions, form_named_by};
use crate::text::ReadText;
use crate::{brainfuck, form, git};
use legit_core::diagnostic::{Diagnostic, Diagnostics};
use legit_core::program::Program;
use legit_core::progress::Progress;
use legit_rt::Waiting;
use std::io::{self, BufReader, Read};
use std::path::Path;

pub enum ReadForm {
    Commits(Program),
    Text(Box<ReadText>),
}

/// Enough of a file to tell a bundle, an archive or a `.git` file.
const SIGNATURE_BYTES: u64 = 16;

pub fn read(
    path: &Path,
    options: &ReadOptions,
    progress: &Progress,
) -> Result<ReadForm, Diagnostics> {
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
) -> Result<ReadForm, Diagnostics> {
    let named = options.from.or_else(|| form_named_by(path));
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
) -> Result<ReadForm, Diagnostics> {
    let named = options.from.or_else(|| form_named_by(name));
    match named.map_or_else(|| form::recognize(bytes, name, files), Ok)? {
        Form::Brainfuck => brainfuck::read(bytes, name, options).map(ReadForm::Commits),
        Form::Text => ReadText::read(bytes, name, files, options)
            .map(|text| ReadForm::Text(text.into()))
            .or_else(|mistakes| {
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
