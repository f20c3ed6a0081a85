//! Tells Cargo which files a program depends on.

use crate::options::ReadOptions;
use crate::program::Program;
use crate::read::{Form, git};
use std::path::{Path, PathBuf};

/// Makes Cargo rebuild the crate whenever the program at `path` changes. For a build script.
///
/// `legit!` sees new commits by itself. This also catches a new tag, a moved packed tag, and a
/// push to a bare repository whose refs are packed.
///
/// ```no_run
/// // In build.rs:
/// legit_transpile::track("programs/rot13");
/// ```
pub fn track(path: impl AsRef<Path>) {
    let path = path.as_ref();
    let text = (Form::of(path) == Form::Text)
        .then(|| Program::read(path, &ReadOptions::default()).ok())
        .flatten();
    for path in
        watched_paths(path).into_iter().chain(text.into_iter().flat_map(|text| text.includes))
    {
        println!("cargo:rerun-if-changed={}", path.display());
    }
}

/// The existing files and folders that hold the state of the program at `path`.
fn watched_paths(path: &Path) -> Vec<PathBuf> {
    let opened =
        (path.is_dir() || path.ends_with(".git")).then(|| git::open(path, false).ok()).flatten();
    let Some((repository, common)) = opened
        .as_ref()
        .and_then(|opened| Some((&opened.repository, opened.common_folder.as_ref()?)))
    else {
        return vec![path.to_owned()];
    };
    // A linked worktree has its own HEAD, and shares the rest.
    let is_own = opened.as_ref().is_some_and(|opened| opened.scratch.is_empty());
    let own = ["HEAD", "logs/HEAD"]
        .map(|name| if is_own { repository.path() } else { common }.join(name));
    let shared =
        ["refs", "packed-refs", "reftable", "logs/refs", "shallow"].map(|name| common.join(name));
    own.into_iter().chain(shared).filter(|path| path.exists()).collect()
}

/// Every existing file that holds the state of `program`, which is at `path`, in order.
pub fn watched_files(program: &Program, path: &Path) -> Vec<PathBuf> {
    let mut pending = [watched_paths(path), program.includes.clone()].concat();
    let mut files = Vec::new();
    while let Some(path) = pending.pop() {
        if let Ok(entries) = path.read_dir() {
            pending.extend(entries.flatten().map(|entry| entry.path()));
        } else if path.is_file() && path.extension().is_none_or(|extension| extension != "lock") {
            files.push(path);
        }
    }
    files.sort();
    files
}

/// Where `program` was read from, and the other files that went into it.
pub fn sources(program: &Program) -> (&Path, &[PathBuf]) {
    (&program.path, &program.includes)
}
