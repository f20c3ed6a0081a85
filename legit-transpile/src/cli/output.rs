//! Delivers results: to stdout, or to a file that is never left half written.

use crate::Failure;
use legit_transpile::Program;
use legit_transpile::internal::sources;
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

pub fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes `text`, which was made from `program`, to `target` or else to stdout.
pub fn deliver(text: &str, target: Option<&Path>, program: &Program) -> Result<(), Failure> {
    let Some(target) = target else { return print(text) };
    check_target(target, program)?;
    write(target, text)
}

/// Refuses an output file that would destroy what the program was read from, or that is a folder.
pub fn check_target(target: &Path, program: &Program) -> Result<(), Failure> {
    let (own, others) = sources(program);
    let is_same =
        |source: &Path, target: &Path| source.canonicalize().is_ok_and(|path| path == target);
    let what = match target.canonicalize() {
        Ok(target) if is_same(own, &target) => "the program itself",
        Ok(target) if others.iter().any(|other| is_same(other, &target)) => {
            "a file that the program includes or is preloaded with"
        }
        Ok(target) if target.is_dir() => "a folder",
        _ => return Ok(()),
    };
    Err(Failure::with_help(
        format!("the output `{}` is {what}", target.display()),
        "name another file with `-o`",
    ))
}

fn write(target: &Path, text: &str) -> Result<(), Failure> {
    // An untouched file does not set off a rebuild.
    if target.is_file() && fs::read(target).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(());
    }
    replace(target, |staged| fs::write(staged, text))
}

/// Has `create` make the file beside `target`, and then moves it into place in one step.
pub fn replace(target: &Path, create: impl FnOnce(&Path) -> io::Result<()>) -> Result<(), Failure> {
    let attempt = || {
        // A device or a pipe is written to, not replaced.
        if target.exists() && !target.is_file() {
            return create(target);
        }
        let target = target.canonicalize().or_else(|_| std::path::absolute(target))?;
        let folder = target.parent().unwrap_or(&target);
        folder.metadata()?;
        let scratch = tempfile::Builder::new().prefix(".legit-").tempdir_in(folder)?;
        let staged = scratch.path().join("output");
        create(&staged)?;
        // Or a crash could leave the name with neither file behind it.
        fs::File::options().append(true).open(&staged)?.sync_all()?;
        fs::rename(staged, target)
    };
    attempt().map_err(|error| Failure::new(format!("cannot write `{}`: {error}", target.display())))
}
