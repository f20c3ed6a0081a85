//! The source that a repository carries in the tree of its entry commit.
//!
//! ```text
//! /home/me/game/play/main.legit      =>    play/main.legit
//!     include "../lib/dice.legit"          lib/dice.legit
//!                                          .legit-source
//! ```
//!
//! The tree starts at the lowest folder that holds every file. The manifest `.legit-source` lists
//! the files, one on a line, with the program's own first.

use crate::files::Files;
use crate::limits::{MAX_CARRIED_BYTES, MAX_CARRIED_FILES};
use crate::options::ReadOptions;
use crate::text::{ReadText, SourceFile};
use legit_core::printable::{is_invisible, quoted};
use std::collections::BTreeMap;
use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

pub const MANIFEST: &str = ".legit-source";
/// These stand in for names that a tree cannot have, or that would tell of the author's machine.
const NEUTRAL_FILE: &str = "main.legit";
const NEUTRAL_FOLDER: &str = "program";

/// Each file by its path in a tree.
pub type TreeFiles = BTreeMap<String, Arc<[u8]>>;

/// The paths that a manifest lists.
pub fn listed(manifest: &[u8]) -> Vec<&str> {
    let text = str::from_utf8(manifest).unwrap_or_default();
    text.lines().filter(|path| path.split('/').all(is_portable)).collect()
}

/// What a repository calls the program at `path`.
pub fn file_name(path: &Path) -> &str {
    let is_stream = path == "-" || path.starts_with("/dev/fd") || path == "/dev/stdin";
    let name = path.file_name().and_then(|name| name.to_str());
    name.filter(|name| is_portable(name) && !is_stream && *name != MANIFEST).unwrap_or(NEUTRAL_FILE)
}

/// The files of `text` with their manifest. A text in `work_tree` keeps its place there.
///
/// # Errors
///
/// Why a tree cannot hold them so that they read as they do now.
pub fn tree_files(text: &ReadText, work_tree: Option<&Path>) -> Result<TreeFiles, String> {
    let (files, sources) = (text.files(), &text.outline.sources);
    let bytes: usize = files.iter().map(|file| file.bytes.len()).sum();
    if bytes as u64 > MAX_CARRIED_BYTES || files.len() > MAX_CARRIED_FILES {
        let megabytes = MAX_CARRIED_BYTES >> 20;
        return Err(format!("it has over {megabytes} MiB or {MAX_CARRIED_FILES} files"));
    }
    let main = match &sources.carried {
        Some(path) => path.clone(),
        None => main_path(&sources.main, climb(files), work_tree),
    };
    let paths = paths(files, main)?;
    let manifest: String = paths.iter().map(|path| format!("{path}\n")).collect();
    let contents = files.iter().map(|file| Arc::clone(&file.bytes));
    let mut tree: TreeFiles = paths.iter().cloned().zip(contents).collect();
    tree.insert(MANIFEST.to_owned(), manifest.as_bytes().into());

    // A symbolic link may lead an include elsewhere than its path says.
    let file = |path: &Path| {
        let bytes = tree.get(&slashed(path)).map(|bytes| bytes.to_vec());
        bytes.ok_or(io::Error::from(io::ErrorKind::NotFound))
    };
    let options = ReadOptions { lenient: true, ..ReadOptions::default() };
    let reads_alike = || {
        let again = ReadText::read(&files[0].bytes, paths[0].as_ref(), &file, &options);
        again.is_ok_and(|again| {
            again.files().iter().map(|it| &it.bytes).eq(files.iter().map(|it| &it.bytes))
        })
    };
    match files.len() == 1 || reads_alike() {
        true => Ok(tree),
        false => Err("its includes depend on links or folders that a tree cannot hold".to_owned()),
    }
}

/// The path of each file, if the program's own is at `main`.
fn places(files: &[SourceFile], main: PathBuf) -> Vec<PathBuf> {
    let no_files = |_: &Path| Ok(Vec::new());
    let mut places = vec![main];
    for file in &files[1..] {
        // The indices count the library, which `files` lacks.
        let includer = &places[file.includer.map_or(0, |index| index - 1)];
        let path = no_files.locate(includer, file.name.as_deref().unwrap_or_default());
        places.push(no_files.identity(&path).unwrap_or(path));
    }
    places
}

/// How many folders the includes go up from that of the program.
fn climb(files: &[SourceFile]) -> usize {
    let ups =
        |path: &PathBuf| path.components().filter(|&part| part == Component::ParentDir).count();
    places(files, NEUTRAL_FILE.into()).iter().map(ups).max().unwrap_or(0)
}

fn paths(files: &[SourceFile], main: PathBuf) -> Result<Vec<String>, String> {
    let checked = |(file, place): (&SourceFile, PathBuf)| {
        let path = slashed(&place);
        match place.is_relative() && path.split('/').all(is_portable) && path != MANIFEST {
            true => Ok(path),
            false => {
                let name = quoted(file.name.as_deref().unwrap_or(&path));
                Err(format!("{name} is not a relative path that every clone can have"))
            }
        }
    };
    files.iter().zip(places(files, main)).map(checked).collect()
}

/// The path in the tree for the program at `path`, under `depth` folders at least.
fn main_path(path: &Path, depth: usize, work_tree: Option<&Path>) -> PathBuf {
    let folder = path.parent().map(|parent| Path::new(".").join(parent));
    let folder = folder.filter(|_| path.is_file()).unwrap_or(".".into());
    let folder = folder.canonicalize().unwrap_or_default();
    let home = std::env::home_dir().and_then(|home| home.canonicalize().ok()).unwrap_or_default();
    let inside = work_tree.and_then(|root| folder.strip_prefix(root).ok());
    let depth = depth.max(inside.map_or(0, |inside| inside.components().count()));

    let names = folder.ancestors().map(|folder| {
        let name = folder.file_name().and_then(|name| name.to_str());
        name.filter(|name| is_portable(name) && !home.starts_with(folder)).unwrap_or(NEUTRAL_FOLDER)
    });
    let names: Vec<&str> = names.chain(std::iter::repeat(NEUTRAL_FOLDER)).take(depth).collect();
    names.into_iter().rev().chain([file_name(path)]).collect()
}

/// `path` as Git writes it.
pub(crate) fn slashed(path: &Path) -> String {
    path.iter().map(|name| name.to_string_lossy()).collect::<Vec<_>>().join("/")
}

/// Whether Git checks out a file or folder of this name, and a manifest can list it.
fn is_portable(name: &str) -> bool {
    let folded = name.trim_end_matches(['.', ' ']).to_lowercase();
    let is_odd = |character| is_invisible(character) || character == '\\';
    !["", ".git", "git~1", ".gitmodules"].contains(&&*folded) && !name.contains(is_odd)
}
