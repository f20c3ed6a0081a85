//! The files and folders that hold the state of a repository.

use super::entry::superproject;
use super::store::{self, Folders};
use std::path::{Path, PathBuf};

/// The paths that may hold state of the repository at `path`. `None` if it is no repository.
pub fn state(path: &Path) -> Option<Vec<PathBuf>> {
    let store = store::open(path).ok()?;
    let Folders { own, common } = store.folders();
    // A linked worktree has its own HEAD, and shares the rest. Every fetch rewrites FETCH_HEAD,
    // even one that only adds refs in new files.
    let own = ["HEAD", "logs/HEAD", "FETCH_HEAD"].map(|name| own.join(name));
    let shared = ["refs", "packed-refs", "reftable", "logs/refs", "shallow", "config"];
    let mut paths: Vec<PathBuf> =
        own.into_iter().chain(shared.map(|name| common.join(name))).collect();

    // The parent's index changes with every `git add`, so it is watched only while it matters: when
    // the submodule has another commit checked out than the pinned one.
    if let Some((parent, pinned)) = superproject(path)
        && store.revision("HEAD") != Some(pinned)
    {
        paths.push(parent.folders().own.join("index"));
    }

    // The store resolves symbolic links. Through the user's own path, a link that has been
    // repointed leads to other files, whose names or times differ.
    let resolved = path.canonicalize().ok()?;
    let through_path = |file: PathBuf| match file.strip_prefix(&resolved) {
        Ok(inside) => path.join(inside),
        Err(_) => file,
    };
    let has_link = std::path::absolute(path).ok()? != resolved;
    if has_link && let Some(tip) = store.revision("master").or_else(|| store.revision("HEAD")) {
        paths.extend(file_that_identifies(&common.join("objects"), &tip.to_string()));
    }
    let gitfiles = [path.to_owned(), path.join(".git")].into_iter().filter(|file| file.is_file());
    Some(paths.into_iter().map(through_path).chain(gitfiles).collect())
}

/// A file that is named after its contents, so that any other repository lacks it, even an older
/// one.
fn file_that_identifies(objects: &Path, tip: &str) -> Option<PathBuf> {
    let loose = objects.join(&tip[..2]).join(&tip[2..]);
    if loose.exists() {
        return Some(loose);
    }
    let packs = objects.join("pack").read_dir().ok()?.flatten().map(|entry| entry.path());
    let indexes = packs.filter(|file| file.extension().is_some_and(|extension| extension == "idx"));
    indexes.max_by_key(|file| file.metadata().and_then(|file| file.modified()).ok())
}
