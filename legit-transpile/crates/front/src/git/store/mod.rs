//! Access to a repository's objects and refs: all that libgit2 and the `git` command do
//! differently.

// This module is public only for `legit-macros` and the tools that change a repository.
#![allow(missing_docs)]

pub(super) mod command;
mod interface;
mod libgit2;
mod location;

pub use command::{git_in, open_with_git};
pub(super) use interface::parse_ref;
pub use interface::{BRANCHES, Folders, Kind, Object, Refusal, Store, TAGS, Unreadable};
pub use legit_core::hash::Hash;
pub use location::{alternates_that_libgit2_misses, path_from, repository_folder};
use std::path::Path;
use std::sync::OnceLock;

type Opener = fn(&Path) -> Result<Box<dyn Store>, Refusal>;

static INSTALLED: OnceLock<Opener> = OnceLock::new();

/// Makes `opener` the first way to open a repository. The `git` command is the fallback.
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
        // Git also knows more formats, such as SHA-256 and reftable.
        Some(Err(_)) | None => open_with_git(folder),
    }
}
