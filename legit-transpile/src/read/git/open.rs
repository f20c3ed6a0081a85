//! Opens the repository at a path, and never one in a parent folder.

use super::stand_in;
use crate::diagnostic::Diagnostic;
use crate::read::unreadable;
use git2::{ErrorCode, Repository, RepositoryOpenFlags};
use std::ffi::OsStr;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use tempfile::TempDir;

pub(crate) struct Opened {
    pub repository: Repository,
    /// The user's own Git folder, as shared by all its worktrees.
    pub common_folder: Option<PathBuf>,
    /// What to do about a missing tag, if the way that the program came may have lost it.
    pub lost_tags: Option<&'static str>,
    /// These hold the repository, if it stands in for something that git2 cannot open.
    pub scratch: Vec<TempDir>,
}

pub(crate) fn is_url(path: &Path) -> bool {
    let Some((before, after)) = path.to_str().and_then(|text| text.split_once(':')) else {
        return false;
    };
    let is_scheme =
        |character: char| character.is_ascii_alphanumeric() || "+.-".contains(character);
    let has_scheme = before.chars().all(is_scheme) && after.starts_with("//");
    (has_scheme || (before.contains('@') && !before.contains('/'))) && !path.exists()
}

pub(crate) fn open(path: &Path, may_fetch: bool) -> Result<Opened, Diagnostic> {
    if is_url(path) {
        let refusal = || {
            Diagnostic::error(format!("`{}` is a URL, and nothing is fetched here", path.display()))
                .help("clone it with `git clone --bare`, and give that folder")
        };
        return if may_fetch { stand_in::clone(path) } else { Err(refusal()) };
    }
    let metadata = path.metadata().map_err(|error| unreadable(path, &error))?;
    if metadata.is_file() {
        let mut file = BufReader::new(File::open(path).map_err(|error| unreadable(path, &error))?);
        let start = file.fill_buf().map_err(|error| unreadable(path, &error))?;
        if super::bundle::is_bundle(start) {
            return super::bundle::open(file, path);
        }
        // A worktree or a submodule has a file in place of its `.git` folder.
        if !start.starts_with(b"gitdir:") {
            return Err(no_program(path, start));
        }
    }
    match open_folder(path) {
        Ok(repository) => {
            let has_remote = repository.remotes().is_ok_and(|remotes| !remotes.is_empty());
            let lost_tags = has_remote.then_some("a clone may lack tags: run `git fetch --tags`");
            let common_folder = Some(repository.commondir().to_owned());
            Ok(Opened { repository, common_folder, lost_tags, scratch: Vec::new() })
        }
        Err(error) if error.message().starts_with("unsupported extension") => {
            stand_in::listed_by_git(path)
        }
        // Git knows more ways to trust a repository than git2 does.
        Err(error) if error.code() == ErrorCode::Owner => {
            stand_in::listed_by_git(path).map_err(|_| foreign(path))
        }
        Err(error) => Err(match error.code() {
            ErrorCode::NotFound => no_repository(path),
            _ => {
                Diagnostic::error(format!("cannot open `{}`: {}", path.display(), error.message()))
            }
        }),
    }
}

pub(super) fn open_folder(path: &Path) -> Result<Repository, git2::Error> {
    let no_ceilings: [&OsStr; 0] = [];
    Repository::open_ext(path, RepositoryOpenFlags::NO_SEARCH, no_ceilings)
}

pub(super) fn foreign(path: &Path) -> Diagnostic {
    let full = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    Diagnostic::error(format!("`{}` belongs to another user", path.display())).help(format!(
        "if you trust it, run `git config --global --add safe.directory` with `{}`",
        full.display()
    ))
}

const CLONE_HELP: &str =
    "a program is a repository's history, which a downloaded ZIP lacks: get it with `git clone`";

fn no_program(path: &Path, start: &[u8]) -> Diagnostic {
    let shown = path.display();
    if start.starts_with(b"PK\x03\x04")
        || start.starts_with(b"PK\x05\x06")
        || start.starts_with(b"\x1f\x8b")
    {
        return Diagnostic::error(format!("`{shown}` is an archive, not a Git repository"))
            .help(CLONE_HELP);
    }
    Diagnostic::error(format!("`{shown}` is not a legit program"))
        .help("give a Git repository, URL or bundle, or a file whose name ends in `.legit`, `.b` or `.bf`")
}

fn no_repository(path: &Path) -> Diagnostic {
    let error = format!("`{}` is not a Git repository", path.display());
    if path.join(".git").is_file() {
        return Diagnostic::error(error + ": its `.git` file leads nowhere")
            .help("run `git worktree repair` or `git submodule update --init` where it belongs");
    }
    let full = path.canonicalize().unwrap_or_default();
    let Some(outer) = full.ancestors().skip(1).find(|folder| folder.join(".git").exists()) else {
        return Diagnostic::error(error).help(CLONE_HELP);
    };
    let is_empty = path.read_dir().is_ok_and(|mut entries| entries.next().is_none());
    let help = match is_empty && outer.join(".gitmodules").exists() {
        true => "if it is a submodule, run `git submodule update --init`",
        false => {
            "give that repository if it is the program, or else get the program with `git clone`"
        }
    };
    Diagnostic::error(format!("{error}, but a folder inside `{}`", outer.display())).help(help)
}
