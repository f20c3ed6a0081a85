//! The interface that libgit2 and the `git` command both implement.

use legit_core::hash::Hash;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The refs that can bear on a program.
pub const BRANCHES: [&str; 4] = ["HEAD", "refs/heads/", "refs/remotes/", "refs/replace/"];
pub const TAGS: &str = "refs/tags/";

pub trait Store {
    fn folders(&self) -> &Folders;

    /// The refs in `folders`, which may also list `HEAD`. They are by full name, with symbolic refs
    /// followed.
    fn refs(&self, folders: &[&str]) -> Result<BTreeMap<String, Hash>, String>;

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
    /// The folder with the objects and refs. It differs from `own` only in a linked worktree.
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
    /// `None` if the object has more bytes than were asked for.
    pub bytes: Option<Vec<u8>>,
}

pub enum Unreadable {
    Missing,
    Corrupt(String),
}

pub enum Refusal {
    NoRepository,
    /// The repository belongs to another user, and is not listed as safe.
    Foreign,
    /// Reading the repository needs the `git` command, which is not installed.
    NoGit,
    Other(String),
}

/// Parses a line with a hash and a ref's name, as bundles and `git for-each-ref` write it.
pub(crate) fn parse_ref(line: &[u8]) -> Option<(String, Hash)> {
    let (digits, name) = line.split_at(line.iter().position(|&byte| byte == b' ')?);
    Some((String::from_utf8_lossy(&name[1..]).into_owned(), Hash::parse(digits)?))
}
