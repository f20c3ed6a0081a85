//! A repository's tags and branches.

use super::open::Opened;
use super::stored::DAMAGE_HELP;
use crate::diagnostic::Diagnostic;
use crate::printable::quoted;
use crate::read::suggest::nearest;
use git2::{ErrorClass, ErrorCode, ObjectType, Oid, Reference, Repository};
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
    lost_tags: Option<&'static str>,
    /// Each tag's commit, or why it has none.
    tags: BTreeMap<String, Result<Oid, git2::Error>>,
    tags_by_commit: FxHashMap<Oid, Vec<String>>,
}

impl<'a> Refs<'a> {
    pub fn load(opened: &'a Opened) -> Result<Self, Diagnostic> {
        let repository = &opened.repository;
        let failed = |error: git2::Error| {
            Diagnostic::error(format!("cannot list the tags: {}", error.message()))
        };
        let mut tags = BTreeMap::new();
        for reference in repository.references_glob("refs/tags/*").map_err(failed)? {
            let reference = reference.map_err(failed)?;
            let name = String::from_utf8_lossy(&reference.name_bytes()["refs/tags/".len()..]);
            tags.insert(name.into_owned(), commit_of(repository, &reference));
        }
        let mut tags_by_commit: FxHashMap<Oid, Vec<String>> = FxHashMap::default();
        for (name, commit) in &tags {
            if let Ok(commit) = commit {
                tags_by_commit.entry(*commit).or_default().push(name.clone());
            }
        }
        Ok(Self { repository, lost_tags: opened.lost_tags, tags, tags_by_commit })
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
            let commit = commit_of(self.repository, &reference);
            return Ok((commit.map_err(|error| failed(name, error).help(DAMAGE_HELP))?, warning));
        }
        Err(Diagnostic::error("the repository has no commits on `master`, `main` or `HEAD`")
            .help("make one with `git commit --allow-empty -m quit`, or name another branch with `--entry`"))
    }

    /// The commit that `[name]` jumps to.
    pub fn tag(&self, name: &str) -> Result<Oid, Diagnostic> {
        match self.tags.get(name) {
            Some(Ok(commit)) => Ok(*commit),
            Some(Err(error)) if error.code() != ErrorCode::Peel => Err(Diagnostic::error(format!(
                "the tag {} names a missing or corrupt object",
                quoted(name)
            ))
            .help(DAMAGE_HELP)),
            Some(Err(_)) => {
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
        } else if let Some(help) = self.lost_tags {
            help.to_owned()
        } else if self.tags.is_empty() {
            "there are no tags at all: make it with `git tag`, or in a clone, run `git fetch --tags`".to_owned()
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
            commit_of(self.repository, &reference).ok()
        })
    }

    pub fn has_tag_named_like_branch(&self) -> bool {
        self.tags.keys().any(|tag| self.branch(tag).is_some())
    }
}

/// Looks through annotated tags, and leaves the commit itself unread: it may be of any size.
fn commit_of(repository: &Repository, reference: &Reference<'_>) -> Result<Oid, git2::Error> {
    let no_commit = || git2::Error::new(ErrorCode::Peel, ErrorClass::Object, "it names no commit");
    let mut hash = reference.resolve()?.target().ok_or_else(no_commit)?;
    loop {
        match repository.odb()?.read_header(hash)?.1 {
            ObjectType::Commit => return Ok(hash),
            ObjectType::Tag => hash = repository.find_tag(hash)?.target_id(),
            _ => return Err(no_commit()),
        }
    }
}
