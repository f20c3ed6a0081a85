//! Tells Cargo which files a program depends on.

use super::git;
use crate::base::options::ReadOptions;
use crate::program::Program;
use std::path::{Path, PathBuf};

/// Makes Cargo rebuild the crate whenever the program at `path` changes. For a build script.
///
/// `legit!` sees new commits by itself. This also catches a new branch or tag, the first fetch, a
/// push to a bare repository whose refs are packed, and a symbolic link that is repointed.
///
/// ```no_run
/// // In build.rs:
/// legit_transpile::track("programs/rot13");
/// ```
pub fn track(path: impl AsRef<Path>) {
    let path = path.as_ref();
    let text = path
        .is_file()
        .then(|| super::read(path, &ReadOptions::default(), &Default::default()).ok())
        .flatten();
    let includes = text.into_iter().flat_map(|text| text.sources.others);
    // Cargo takes the later of a link's own time and its target's. It also scans all that the link
    // leads to, which high up in an absolute path could be a whole disk.
    let ancestors = path.ancestors().take(if path.is_relative() { usize::MAX } else { 1 });
    let links = ancestors.filter(|folder| folder.is_symlink()).map(Path::to_owned);
    for path in watched_paths(path).into_iter().chain(includes).chain(links) {
        println!("cargo:rerun-if-changed={}", path.display());
    }
}

/// The existing files and folders that hold the state of the program at `path`.
fn watched_paths(path: &Path) -> Vec<PathBuf> {
    match git::watch::state(path) {
        Some(paths) => paths.into_iter().filter(|path| path.exists()).collect(),
        None => vec![path.to_owned()],
    }
}

/// Every existing file that holds the state of `program`, which is at `path`, in order.
pub fn watched_files(program: &Program, path: &Path) -> Vec<PathBuf> {
    let mut pending = [watched_paths(path), program.sources.others.clone()].concat();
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
    (&program.sources.main, &program.sources.others)
}
