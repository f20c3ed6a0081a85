//! Opens the repository at a path, and never one in a parent folder.

use crate::diagnostic::Diagnostic;
use crate::read::unreadable;
use git2::{ErrorCode, Repository, RepositoryOpenFlags};
use std::ffi::OsStr;
use std::path::Path;

pub(crate) fn open(path: &Path) -> Result<Repository, Diagnostic> {
    path.metadata().map_err(|error| unreadable(path, &error))?;
    let no_ceilings: [&OsStr; 0] = [];
    Repository::open_ext(path, RepositoryOpenFlags::NO_SEARCH, no_ceilings).map_err(|error| {
        let shown = path.display();
        match error.code() {
            _ if path.is_file() => Diagnostic::error(format!("`{shown}` is not a legit program"))
                .help("give a Git repository, or a text file whose name ends in `.legit`"),
            ErrorCode::NotFound => Diagnostic::error(format!("`{shown}` is not a Git repository"))
                .help("a program is a repository's history, so it takes a clone, not a copy of its files"),
            ErrorCode::Owner => Diagnostic::error(format!("`{shown}` belongs to another user"))
                .help("if you trust it, add its full path with `git config --global --add safe.directory`"),
            _ => Diagnostic::error(format!("cannot open `{shown}`: {}", error.message())),
        }
    })
}
