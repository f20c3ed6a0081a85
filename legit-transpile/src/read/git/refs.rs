//! A repository's tags and branches.

use crate::diagnostic::Diagnostic;
use crate::printable::quoted;
use crate::read::suggest::nearest;
use git2::{ErrorCode, Oid, Repository};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Where execution starts: the first of these that exists.
const ENTRIES: [(&str, &str); 4] = [
    ("master", "refs/heads/master"),
    ("origin/master", "refs/remotes/origin/master"),
    ("main", "refs/heads/main"),
    ("HEAD", "HEAD"),
];

pub(super) struct Refs<'a> {
    repository: &'a Repository,
    /// Each tag's commit, or `None` if it names something else.
    tags: BTreeMap<String, Option<Oid>>,
    tags_by_commit: FxHashMap<Oid, Vec<String>>,
}

impl<'a> Refs<'a> {
    pub fn load(repository: &'a Repository) -> Result<Self, Diagnostic> {
        let failed = |error: git2::Error| {
            Diagnostic::error(format!("cannot list the tags: {}", error.message()))
        };
        let mut tags = BTreeMap::new();
        for reference in repository.references_glob("refs/tags/*").map_err(failed)? {
            let reference = reference.map_err(failed)?;
            let name = String::from_utf8_lossy(&reference.name_bytes()["refs/tags/".len()..]);
            tags.insert(
                name.into_owned(),
                reference.peel_to_commit().ok().map(|commit| commit.id()),
            );
        }
        let mut tags_by_commit: FxHashMap<Oid, Vec<String>> = FxHashMap::default();
        for (name, commit) in &tags {
            if let Some(commit) = commit {
                tags_by_commit.entry(*commit).or_default().push(name.clone());
            }
        }
        Ok(Self { repository, tags, tags_by_commit })
    }

    /// The commit to start at, and a warning if that took a guess.
    pub fn entry(&self, revision: Option<&str>) -> Result<(Oid, Option<Diagnostic>), Diagnostic> {
        let failed = |name: &str, error: git2::Error| {
            Diagnostic::error(format!("cannot start at {}: {}", quoted(name), error.message()))
        };
        if let Some(revision) = revision {
            let commit =
                self.repository.revparse_single(revision).and_then(|found| found.peel_to_commit());
            return Ok((commit.map_err(|error| failed(revision, error))?.id(), None));
        }
        for (name, full_name) in ENTRIES {
            let reference =
                match self.repository.find_reference(full_name).and_then(|found| found.resolve()) {
                    Err(error) if error.code() == ErrorCode::NotFound => continue,
                    found => found.map_err(|error| failed(name, error))?,
                };
            let warning = (name != "master").then(|| {
                Diagnostic::warning(format!(
                    "there is no branch `master`, so the program starts at `{name}`"
                ))
                .help(format!("run `git branch master {name}`, or pass `--entry {name}`"))
            });
            return Ok((
                reference.peel_to_commit().map_err(|error| failed(name, error))?.id(),
                warning,
            ));
        }
        Err(Diagnostic::error("the repository has no commits on `master`, `main` or `HEAD`")
            .help("make a commit, or name another branch with `--entry`"))
    }

    /// The commit that `[name]` jumps to.
    pub fn tag(&self, name: &str) -> Result<Oid, Diagnostic> {
        match self.tags.get(name) {
            Some(Some(commit)) => Ok(*commit),
            Some(None) => {
                Err(Diagnostic::error(format!("the tag {} names no commit", quoted(name)))
                    .help("move it to a commit with `git tag --force`"))
            }
            None => Err(Diagnostic::error(format!("there is no tag {}", quoted(name)))
                .help(self.tag_help(name))),
        }
    }

    fn tag_help(&self, name: &str) -> String {
        if self.branch(name).is_some() {
            "there is a branch of that name, but a jump needs a tag: make one with `git tag`"
                .to_owned()
        } else if let Some(tag) = nearest(name, self.tags.keys().map(String::as_str)) {
            format!("did you mean `[{tag}]`?")
        } else if self.tags.is_empty() {
            "the repository has no tags at all; if it is a clone, run `git fetch --tags`".to_owned()
        } else {
            "make it with `git tag`, on the commit to jump to".to_owned()
        }
    }

    /// The tags on a commit, in order of name.
    pub fn tags_on(&self, commit: Oid) -> &[String] {
        self.tags_by_commit.get(&commit).map_or(&[], Vec::as_slice)
    }

    /// The tip of the branch `name`, or else of `origin/name`.
    pub fn branch(&self, name: &str) -> Option<Oid> {
        ["refs/heads", "refs/remotes/origin"].into_iter().find_map(|folder| {
            let reference = self.repository.find_reference(&format!("{folder}/{name}")).ok()?;
            Some(reference.peel_to_commit().ok()?.id())
        })
    }

    pub fn has_tag_named_like_branch(&self) -> bool {
        self.tags.keys().any(|tag| self.branch(tag).is_some())
    }
}
