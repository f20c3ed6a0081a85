//! Takes a work tree and its index from one version's files to the next, and loses no other work.
//!
//! `git read-tree -m -u` does most of this. But it refuses a file that already has its new
//! contents, as the source does if it was edited in place, and it overwrites ignored files.

use super::tree::{ListedFile, TreeListing};
use crate::git::Repository;
use legit_core::diagnostic::Diagnostic;
use legit_core::hash::Hash;
use legit_core::printable::quoted;
use legit_front::git::store::path_from;
use std::collections::BTreeSet;

/// The files that `git ls-tree` or `git ls-files --stage` lists.
pub(super) fn listing(
    repository: &Repository,
    command: &[&str],
) -> Result<TreeListing, Diagnostic> {
    let output = repository.run(&[&command[..1], &["-z"], &command[1..]].concat(), b"")?;
    let file = |entry: &[u8]| {
        let (fields, path) = entry.split_at(entry.iter().position(|&byte| byte == b'\t')?);
        let mut fields = str::from_utf8(fields).ok()?.split(' ');
        let mode = u32::from_str_radix(fields.next()?, 8).ok()?;
        let hash = fields.find_map(|field| Hash::parse(field.as_bytes()))?;
        Some((path[1..].to_vec(), ListedFile { mode, hash }))
    };
    Ok(output.split(|&byte| byte == 0).filter_map(file).collect())
}

/// A change of files that has been found to overwrite no work.
pub(super) struct Switch<'a> {
    work_tree: &'a Repository,
    /// For `git update-index`: the files that are already as they should be.
    finished: Vec<u8>,
}

pub(super) fn prepare_switch<'a>(
    work_tree: &'a Repository,
    before: &TreeListing,
    after: &TreeListing,
) -> Result<Switch<'a>, Diagnostic> {
    let (index, mut finished) = (listing(work_tree, &["ls-files", "--stage"])?, Vec::new());
    let paths: BTreeSet<&Vec<u8>> = before.keys().chain(after.keys()).collect();
    for path in paths.into_iter().filter(|&path| before.get(path) != after.get(path)) {
        let [old, new, staged] =
            [before, after, &index].map(|files| files.get(path).map(|file| file.hash));
        let (name, place) =
            (String::from_utf8_lossy(path), work_tree.folder.join(path_from(path.clone())));
        let hash = |filters| {
            let digits = work_tree.ask(&["hash-object", filters, "--", &name]).ok()?;
            Hash::parse(digits.as_bytes())
        };
        // Whether the file has these contents, as it is or with its line ends converted.
        let holds = |contents: Option<Hash>| match place.symlink_metadata() {
            Ok(file) => {
                file.is_file()
                    && contents.is_some()
                    && ["--no-filters", "--filters"].into_iter().any(|it| hash(it) == contents)
            }
            Err(_) => contents.is_none(),
        };
        let is_finished = holds(new);
        let is_untouched =
            || holds(old) || holds(None) || (old.is_none() && is_tracked_folder(path, before));
        if ![old, new].contains(&staged) || !(is_finished || is_untouched()) {
            let message =
                format!("the update would overwrite uncommitted work in {}", quoted(&name));
            let help = "move it away, or set it aside with `git stash --all`, and try again";
            return Err(Diagnostic::error(message).help(help));
        }
        if is_finished {
            // A mode of 0 removes the entry.
            let (mode, hash) = (after.get(path).map_or(0, |file| file.mode), new.or(old));
            finished.extend(
                hash.iter().flat_map(|hash| format!("{mode:o} {hash}\t{name}\0").into_bytes()),
            );
        }
    }
    Ok(Switch { work_tree, finished })
}

fn is_tracked_folder(path: &[u8], files: &TreeListing) -> bool {
    let prefix = [path, b"/"].concat();
    files.range(prefix.clone()..).next().is_some_and(|(inner, _)| inner.starts_with(&prefix))
}

impl Switch<'_> {
    /// Goes from the first of `trees` to the second. The repository must have both.
    pub fn make(self, trees: [Hash; 2]) -> Result<(), Diagnostic> {
        let [before, after] = trees.map(|tree| tree.to_string());
        self.work_tree.run(&["update-index", "-z", "--index-info"], &self.finished)?;
        self.work_tree.run(&["update-index", "-q", "--refresh"], b"")?;
        self.work_tree.run(&["read-tree", "-m", "-u", &before, &after], b"").map(drop)
    }
}
