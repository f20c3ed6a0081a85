//! Access to a repository's objects and refs: all that libgit2 and the `git` command do
//! differently.

// It is public only for `legit-macros`.
#![allow(missing_docs)]

pub(super) mod command;
mod libgit2;
mod location;

pub use legit_core::hash::Hash;
pub use location::alternates_that_libgit2_misses;
pub(super) use location::repository_folder;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// The refs that can bear on a program.
pub const REF_PREFIXES: [&str; 4] = ["refs/heads/", "refs/remotes/", "refs/replace/", "refs/tags/"];

pub trait Store {
    fn folders(&self) -> &Folders;

    /// `HEAD` and the refs under [`REF_PREFIXES`], by full name, with symbolic refs followed.
    fn refs(&self) -> Result<BTreeMap<String, Hash>, String>;

    /// The object as it is stored, unless it has more than `max_bytes`. Its bytes match `hash`.
    fn object(&self, hash: Hash, max_bytes: u64) -> Result<Object, Unreadable>;

    /// The object that a revision such as `master@{1}` names, with no graft followed.
    fn revision(&self, revision: &str) -> Option<Hash>;

    /// The commit that the index records for the submodule at `path` in the work tree.
    fn pinned(&self, path: &Path) -> Option<Hash>;

    /// Also looks for objects in `folder`, from now on.
    fn add_objects(&mut self, folder: &Path) -> Result<(), String>;

    /// Stores the objects of a pack. This is only for a temporary repository of our own.
    fn unpack(&self, pack: &mut dyn Read) -> Result<(), String>;
}

#[derive(Clone)]
pub struct Folders {
    /// The Git folder, which has `HEAD`.
    pub own: PathBuf,
    /// The one with the objects and refs. It is another only for a linked worktree.
    pub common: PathBuf,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Commit,
    Tag,
    Other,
}

pub struct Object {
    pub kind: Kind,
    /// `None` if it is too large.
    pub bytes: Option<Vec<u8>>,
}

pub enum Unreadable {
    Missing,
    Corrupt(String),
}

pub enum Refusal {
    NoRepository,
    /// It belongs to another user, and is not listed as safe.
    Foreign,
    /// It takes the `git` command, which is not installed.
    NoGit,
    Other(String),
}

type Opener = fn(&Path) -> Result<Box<dyn Store>, Refusal>;

static INSTALLED: OnceLock<Opener> = OnceLock::new();

/// Has `opener` tried before the `git` command, as libgit2 is when this crate links it itself.
pub fn install(opener: Opener) {
    _ = INSTALLED.set(opener);
}

/// Opens the repository at `path`, and never one in a parent folder.
pub(super) fn open(path: &Path) -> Result<Box<dyn Store>, Refusal> {
    #[cfg(feature = "libgit2")]
    install(libgit2::open);
    let folder = &repository_folder(path).ok_or(Refusal::NoRepository)?;
    // The tests set this, to run the same cases on both readers.
    let is_command_wanted =
        std::env::var_os("LEGIT_GIT_READER").is_some_and(|reader| reader == "command");
    match INSTALLED.get().filter(|_| !is_command_wanted).map(|opener| opener(folder)) {
        Some(Ok(store)) => Ok(store),
        // Git knows more ways to trust a repository than libgit2 does, and needs no work tree.
        Some(Err(refusal @ (Refusal::Foreign | Refusal::NoRepository))) => {
            open_with_git(folder).map_err(|_| refusal)
        }
        // It also knows more formats, such as SHA-256 and reftable.
        Some(Err(_)) | None => open_with_git(folder),
    }
}

/// Opens a work tree or a Git folder.
pub fn open_with_git(folder: &Path) -> Result<Box<dyn Store>, Refusal> {
    let folder = folder.canonicalize().map_err(|_| Refusal::NoRepository)?;
    Ok(Box::new(command::Command::open(&folder)?))
}

/// A line with a hash and the name of a ref, as bundles and `git for-each-ref` write it.
pub(super) fn parse_ref(line: &[u8]) -> Option<(String, Hash)> {
    let (digits, name) = line.split_at(line.iter().position(|&byte| byte == b' ')?);
    Some((String::from_utf8_lossy(&name[1..]).into_owned(), Hash::parse(digits)?))
}
