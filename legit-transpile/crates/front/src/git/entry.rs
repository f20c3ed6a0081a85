//! Finds the commit that a program starts at.

use super::open::{Opened, Provenance};
use super::refs::{NoCommit, Refs};
use super::revision::commit_named;
use super::store::{self, Store};
use legit_core::diagnostic::Diagnostic;
use legit_core::hash::Hash;
use legit_core::printable::quoted;
use std::path::Path;

pub(super) struct EntryCommit {
    pub commit: Hash,
    /// The warning is set if the user may have meant another commit.
    pub warning: Option<Diagnostic>,
}

pub(super) fn find(
    opened: &Opened,
    refs: &Refs<'_>,
    revision: Option<&str>,
) -> Result<EntryCommit, Diagnostic> {
    if let Some(revision) = revision {
        return Ok(EntryCommit {
            commit: commit_named(refs, revision, "start at")?,
            warning: None,
        });
    }
    let pinned = match &opened.provenance {
        Provenance::InPlace(path) => superproject(path).map(|(_, pinned)| pinned),
        _ => None,
    };
    // `git submodule update` checks the pinned commit out, and leaves `master` wherever it was.
    if let Some(commit) = pinned.filter(|pinned| refs.all.get("HEAD") == Some(pinned)) {
        return Ok(EntryCommit { commit, warning: None });
    }
    let (name, commit) = usual(refs)?;
    let warning = match pinned.filter(|&pinned| pinned != commit) {
        Some(pinned) => Some(
            Diagnostic::warning(format!(
                "this submodule starts at {}, which is {commit:.7}, but its parent pins {pinned:.7}",
                quoted(&name)
            ))
            .help("in the parent, `git submodule update` goes back to the pinned commit, and `git add` pins the one checked out"),
        ),
        None => (name != "master").then(|| {
            Diagnostic::warning(format!(
                "there is no branch `master`, so the program starts at {}",
                quoted(&name)
            ))
            .help(format!("run `git branch master {name}`, or pass `--entry {name}`"))
        }),
    };
    Ok(EntryCommit { commit, warning })
}

/// The default entry: the first that exists of `master` (local or remote), `main` and `HEAD`.
fn usual(refs: &Refs<'_>) -> Result<(String, Hash), Diagnostic> {
    // A garbled `master` is missing from the list of refs, but must not cause a start elsewhere.
    let file = refs.store.folders().common.join("refs/heads/master");
    let is_garbled = |bytes: Vec<u8>| Hash::parse(bytes.trim_ascii()).is_none();
    if !refs.all.contains_key("refs/heads/master") && std::fs::read(file).is_ok_and(is_garbled) {
        return Err(NoCommit::Damaged.error("the branch `master`"));
    }
    if let Some(master) = refs.branch("master")? {
        return Ok(master);
    }
    for (name, full_name) in [("main", "refs/heads/main"), ("HEAD", "HEAD")] {
        if refs.all.contains_key(full_name) {
            return Ok((name.to_owned(), commit_named(refs, full_name, "start at")?));
        }
    }
    Err(Diagnostic::error("the repository has no commits on `master`, `main` or `HEAD`").help(
        "make one with `git commit --allow-empty -m quit`, or name another branch with `--entry`",
    ))
}

/// The repository that has the one at `path` as a submodule, and the commit that it pins.
pub(super) fn superproject(path: &Path) -> Option<(Box<dyn Store>, Hash)> {
    let full = store::repository_folder(path)?;
    let work_tree = if full.ends_with(".git") { full.parent()? } else { &full };
    let parent = work_tree.ancestors().skip(1).find(|folder| folder.join(".git").exists())?;
    if !parent.join(".gitmodules").exists() {
        return None;
    }
    let store = store::open(parent).ok()?;
    let pinned = store.pinned(work_tree.strip_prefix(parent).ok()?)?;
    Some((store, pinned))
}
