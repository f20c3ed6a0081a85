//! Adds a version of a program to a repository, as a fast-forward in which no tag moves.
//!
//! ```text
//! master ─ get ─ [loop]      =>      master ─ 0 ─┬─ get ─ [v2/loop]      the new program
//!                                                └─ get ─ [loop]         the one before
//! ```
//!
//! The merge pushes 0, and so always takes its first parent. It holds the source, along with any
//! other files of the version before.

use super::history::{Assembly, Tips, add_commit, plan};
use super::objects::Objects;
use super::tree::{EXECUTABLE, ListedFile, TreeListing, add_files, add_trees};
use super::work_tree::{listing, prepare_switch};
use crate::git::{RefChange, Repository};
use legit_core::diagnostic::Diagnostic;
use legit_core::hash::Hash;
use legit_core::printable::quoted;
use legit_core::program::equivalence::is_assembled_from;
use legit_core::progress::Progress;
use legit_front::ReadOptions;
use legit_front::carried::{MANIFEST, TreeFiles, listed};
use legit_front::git::Stored;
use legit_front::git::store::{BRANCHES, TAGS};
use legit_front::read::{ReadForm, read};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

const MASTER: &str = "refs/heads/master";

/// A repository that is about to get a version.
pub struct Update {
    repository: Repository,
    refs: BTreeMap<String, Hash>,
    /// The full name of the branch at which the program starts.
    branch: &'static str,
    /// Where that branch is checked out.
    pub work_tree: Option<PathBuf>,
}

impl Update {
    /// # Errors
    ///
    /// If `path` is no repository that can take a version now.
    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        let repository = Repository::open(path)?;
        let refs =
            repository.store.refs(&[&BRANCHES[..], &[TAGS]].concat()).map_err(Diagnostic::error)?;
        let is_remote_master =
            |name: &String| name.starts_with("refs/remotes/") && name.ends_with("/master");
        let branch = match refs.keys().any(is_remote_master) {
            _ if refs.contains_key(MASTER) || refs.is_empty() => MASTER,
            false if refs.contains_key("refs/heads/main") => "refs/heads/main",
            _ => {
                let message =
                    format!("`{}` has no branch `master` to add a version to", path.display());
                return Err(
                    Diagnostic::error(message).help("make it with `git branch master START`")
                );
            }
        };
        // An empty repository may wait for a branch of another name.
        let current = repository.current_branch().filter(|_| refs.is_empty());
        let work_tree = repository.work_tree_of(current.as_deref().unwrap_or(branch))?;
        Ok(Self { repository, refs, branch, work_tree })
    }

    /// The short name of the branch.
    pub fn branch(&self) -> &str {
        &self.branch["refs/heads/".len()..]
    }

    /// Returns the number of the new version, or `None` if the repository has this program already.
    ///
    /// # Errors
    ///
    /// If uncommitted work is in the way, or Git fails.
    pub fn add_version(&self, assembly: &Assembly<'_>) -> Result<Option<usize>, Diagnostic> {
        let (repository, old) = (&self.repository, self.refs.get(self.branch).copied());
        let mut objects = repository.new_objects()?;
        let before =
            old.map(|old| listing(repository, &["ls-tree", "-r", "--full-tree", &old.to_string()]));
        let before = before.transpose()?.unwrap_or_default();
        let after = self.replace_source(&before, &assembly.files, &mut objects)?;
        if after == before && old.is_some() && self.has_program(assembly) {
            return Ok(None);
        }

        let version = old.map_or(Ok(1), |old| self.version_after(old))?;
        let Tips { entry, tags } = match old {
            None => plan(assembly, "").add_to(&mut objects, &assembly.files),
            Some(old) => {
                // With the files in the merge alone, `git log FILE` lists each version.
                let tips =
                    plan(assembly, &format!("v{version}/")).add_to(&mut objects, &TreeFiles::new());
                let (tree, message) =
                    (add_trees(&mut objects, &after), format!("0\n\nVersion {version}\n"));
                Tips { entry: add_commit(&mut objects, tree, [tips.entry, old], &message), ..tips }
            }
        };
        let work_tree = self.work_tree.as_deref().map(Repository::open).transpose()?;
        let switch =
            work_tree.as_ref().map(|it| prepare_switch(it, &before, &after)).transpose()?;
        let trees = [&before, &after].map(|files| add_trees(&mut objects, files));

        // Whichever step is the last, the branch has a whole program, and a second try succeeds.
        repository.add(&objects)?;
        switch.map(|switch| switch.make(trees)).transpose()?;
        let reason = format!("assemble: version {version}");
        let tags: Vec<_> =
            tags.into_iter().map(|(name, new)| RefChange { name, old: None, new }).collect();
        let branch = RefChange { name: self.branch.to_owned(), old, new: entry };
        if old.is_none() {
            repository.run(&["symbolic-ref", "HEAD", self.branch], b"")?;
            let changes: Vec<_> = tags.into_iter().chain([branch]).collect();
            repository.change_refs(&changes, &reason)?;
        } else {
            repository.change_refs(&tags, &reason)?;
            repository.change_refs(&[branch], &reason)?;
        }
        Ok(Some(version))
    }

    /// The files `before`, with `source` in place of those that their manifest lists.
    fn replace_source(
        &self,
        before: &TreeListing,
        source: &TreeFiles,
        objects: &mut Objects,
    ) -> Result<TreeListing, Diagnostic> {
        let read = |file: &ListedFile| {
            self.repository.store.object(file.hash, u32::MAX.into()).ok()?.bytes
        };
        let manifest = before.get(MANIFEST.as_bytes()).and_then(read).unwrap_or_default();
        let mut after = before.clone();
        for path in listed(&manifest).into_iter().chain([MANIFEST]) {
            after.remove(path.as_bytes());
        }
        add_files(objects, source, &mut after);
        for (path, file) in &mut after {
            if before.get(path).is_some_and(|old| old.mode == EXECUTABLE) {
                file.mode = EXECUTABLE;
            }
        }
        let folders = after.keys().flat_map(|path| {
            (0..path.len()).filter(|&end| path[end] == b'/').map(|end| &path[..end])
        });
        if let Some(path) = folders.into_iter().find(|&folder| after.contains_key(folder)) {
            let message = format!(
                "{} would be both a file and a folder",
                quoted(&String::from_utf8_lossy(path))
            );
            return Err(Diagnostic::error(message).help("rename one of them"));
        }
        Ok(after)
    }

    fn has_program(&self, assembly: &Assembly<'_>) -> bool {
        let mut options = ReadOptions::default();
        (options.lenient, options.no_source) = (true, true);
        let program = read(&self.repository.folder, &options, &Progress::default());
        matches!(program, Ok(ReadForm::Commits(program)) if is_assembled_from(&program, assembly.program))
    }

    /// The first number above that of the version at `entry` which no tag uses.
    fn version_after(&self, entry: Hash) -> Result<usize, Diagnostic> {
        // Other commits may have been made on top of the last version.
        let merges = self.repository.ask(&[
            "rev-list",
            "--first-parent",
            "--merges",
            "-1",
            &entry.to_string(),
        ])?;
        let merge = Hash::parse(merges.as_bytes())
            .map(|it| Stored::read(&*self.repository.store, it, false));
        let last = merge.transpose()?.and_then(|merge| merge.version()).unwrap_or(1);
        let folders =
            self.refs.keys().filter_map(|name| name.strip_prefix(TAGS)?.split('/').next());
        let taken: BTreeSet<String> = folders.map(str::to_lowercase).collect();
        let is_free = |version: &usize| !taken.contains(&format!("v{version}"));
        (last..usize::MAX)
            .map(|version| version + 1)
            .find(is_free)
            .ok_or_else(|| Diagnostic::error("no number is left for a version"))
    }
}
