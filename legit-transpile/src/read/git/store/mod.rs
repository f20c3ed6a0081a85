//! Access to a repository's objects and refs: all that libgit2 and the `git` command do differently.

pub(super) mod command;
#[cfg(feature = "libgit2")]
mod libgit2;

use crate::hash::Hash;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The refs that can bear on a program.
const REF_PREFIXES: [&str; 4] = ["refs/heads/", "refs/remotes/", "refs/replace/", "refs/tags/"];

pub(super) trait Store {
    fn folders(&self) -> &Folders;

    /// `HEAD` and the refs under [`REF_PREFIXES`], by full name, with symbolic refs followed.
    fn refs(&self) -> Result<BTreeMap<String, Hash>, String>;

    /// The object as it is stored, unless it has more than `max_bytes`.
    fn object(&self, hash: Hash, max_bytes: u64) -> Result<Object, Unreadable>;

    /// The object that a revision such as `master~2` names.
    fn revision(&self, revision: &str) -> Option<Hash>;

    /// The commit that the index records for the submodule at `path` in the work tree.
    fn pinned(&self, path: &Path) -> Option<Hash>;

    /// Also looks for objects in `folder`, from now on.
    fn add_objects(&mut self, folder: &Path) -> Result<(), String>;

    /// Stores the objects of a pack. This is only for a temporary repository of our own.
    fn unpack(&self, pack: &mut dyn Read) -> Result<(), String>;
}

#[derive(Clone)]
pub(crate) struct Folders {
    /// The Git folder, which has `HEAD`.
    pub own: PathBuf,
    /// The one with the objects and refs. It is another only for a linked worktree.
    pub common: PathBuf,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Commit,
    Tag,
    Other,
}

pub(super) struct Object {
    pub kind: Kind,
    /// `None` if it is too large.
    pub bytes: Option<Vec<u8>>,
}

pub(super) enum Unreadable {
    Missing,
    Corrupt(String),
}

pub(super) enum Refusal {
    NoRepository,
    /// It belongs to another user, and is not listed as safe.
    Foreign,
    /// It takes the `git` command, which is not installed.
    NoGit,
    Other(String),
}

/// Opens the repository at `path`, and never one in a parent folder.
pub(super) fn open(path: &Path) -> Result<Box<dyn Store>, Refusal> {
    let through_command = || command::Command::open(path).map(|store| Box::new(store) as _);
    #[cfg(feature = "libgit2")]
    if std::env::var_os("LEGIT_GIT_READER").is_none_or(|reader| reader != "command") {
        return match libgit2::Libgit2::open(path) {
            Ok(store) => Ok(Box::new(store)),
            Err(Refusal::NoRepository) => Err(Refusal::NoRepository),
            // Git knows more ways to trust a repository than libgit2 does.
            Err(Refusal::Foreign) => through_command().map_err(|_| Refusal::Foreign),
            // It also knows more formats, such as SHA-256 and reftable.
            Err(_) => through_command(),
        };
    }
    through_command()
}

/// A line with a hash and the name of a ref, as bundles and `git for-each-ref` write it.
pub(super) fn parse_ref(line: &[u8]) -> Option<(String, Hash)> {
    let (digits, name) = line.split_at(line.iter().position(|&byte| byte == b' ')?);
    Some((String::from_utf8_lossy(&name[1..]).into_owned(), Hash::parse(digits)?))
}
