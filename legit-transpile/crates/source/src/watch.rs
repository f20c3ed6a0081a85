//! Tells Cargo which files a program depends on.

use crate::Source;
use legit_front::{ReadOptions, git};
use std::path::{Path, PathBuf};

/// Prints the lines by which a build script makes Cargo watch the program at `path`.
pub fn track(path: &Path) {
    let read = || Source::read(path, &ReadOptions::default(), &Default::default()).ok();
    let text = path.is_file().then(read).flatten();
    let includes = text.iter().flat_map(|text| text.files().1).cloned();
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
pub fn watched_files(program: &Source, path: &Path) -> Vec<PathBuf> {
    let mut pending = [watched_paths(path), program.files().1.to_vec()].concat();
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
