//! A repository's tags and branches.

use super::open::{Opened, Provenance, quarantine};
use super::store::{BRANCHES, Kind, Store, TAGS};
use super::stored::{DAMAGE_HELP, Stored};
use crate::limits::MAX_COMMIT_BYTES;
use legit_core::diagnostic::Diagnostic;
use legit_core::hash::Hash;
use legit_core::printable::quoted;
use legit_core::suggest::nearest;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const MAX_ABOVE_VERSION: usize = 100;

pub(super) struct Refs<'a> {
    pub store: &'a dyn Store,
    /// All refs, by their full names.
    pub all: BTreeMap<String, Hash>,
    /// Whether only the tags of one version have been listed.
    pub is_partial: bool,
    /// The advice for a missing tag, if cloning, bundling or pushing may have lost it.
    lost_tags: Option<&'static str>,
    tags: BTreeMap<String, Result<Hash, NoCommit>>,
    tags_by_commit: FxHashMap<Hash, Vec<String>>,
    /// For each name of a branch on some remote, those remotes.
    remotes_by_branch: FxHashMap<String, Vec<String>>,
}

/// Which tags to list. Those of all earlier versions may take longer than the rest of a build.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TagScope {
    All,
    /// Only those of the version at `master`, if `assemble --update` has made that.
    LatestVersion,
}

/// Why a ref leads to no commit.
#[derive(Clone, Copy)]
pub(super) enum NoCommit {
    Damaged,
    OtherKind,
}

impl NoCommit {
    pub fn error(self, subject: &str) -> Diagnostic {
        match self {
            Self::Damaged => {
                Diagnostic::error(format!("{subject} names a missing or corrupt object"))
                    .help(DAMAGE_HELP)
            }
            Self::OtherKind => Diagnostic::error(format!("{subject} names no commit")),
        }
    }
}

impl<'a> Refs<'a> {
    /// The refs as they will be after `push`, which is what Git gives a pre-receive hook.
    pub fn load(
        opened: &'a Opened,
        push: Option<&str>,
        scope: TagScope,
    ) -> Result<Self, Diagnostic> {
        let store = &*opened.store;
        let list = |folders: &[&str]| {
            store
                .refs(folders)
                .map_err(|cause| Diagnostic::error(format!("cannot list the tags: {cause}")))
        };
        let mut all = list(&BRANCHES)?;
        let version =
            (scope == TagScope::LatestVersion).then(|| latest_version(store, &all)).flatten();
        let folder = version.map_or(TAGS.to_owned(), |version| format!("{TAGS}v{version}/"));
        all.append(&mut list(&[&folder])?);
        push.unwrap_or_default().lines().try_for_each(|line| update(&mut all, line))?;

        let tags: BTreeMap<_, _> =
            under(&all, TAGS).map(|(name, hash)| (name.to_owned(), peel(store, hash))).collect();
        let mut tags_by_commit: FxHashMap<Hash, Vec<String>> = FxHashMap::default();
        for (name, commit) in &tags {
            if let Ok(commit) = commit {
                tags_by_commit.entry(*commit).or_default().push(name.clone());
            }
        }
        let mut remotes_by_branch: FxHashMap<String, Vec<String>> = FxHashMap::default();
        for (remote, branch) in
            under(&all, "refs/remotes/").filter_map(|(name, _)| name.split_once('/'))
        {
            remotes_by_branch.entry(branch.to_owned()).or_default().push(remote.to_owned());
        }
        let lost_tags = match opened.provenance {
            Provenance::Bundle { .. } => {
                Some("a bundle may lack tags: make it with `git bundle create FILE --all`")
            }
            Provenance::InPlace(_) if push.is_some() => Some("push it too, with `git push --tags`"),
            Provenance::InPlace(_) if quarantine(&store.folders().common).is_some() => {
                Some("the tags of this push do not exist yet: `check --pre-receive` counts them")
            }
            Provenance::InPlace(_) if has_remote(store) => {
                Some("a clone may lack tags: run `git fetch --tags`")
            }
            _ => None,
        };
        Ok(Self {
            store,
            all,
            is_partial: version.is_some(),
            lost_tags,
            tags,
            tags_by_commit,
            remotes_by_branch,
        })
    }

    /// The commit that `[name]` jumps to.
    pub fn tag(&self, name: &str) -> Result<Hash, Diagnostic> {
        let subject = || format!("the tag {}", quoted(name));
        match self.tags.get(name) {
            Some(Ok(commit)) => Ok(*commit),
            Some(Err(cause @ NoCommit::Damaged)) => Err(cause.error(&subject())),
            Some(Err(cause)) => {
                Err(cause.error(&subject()).help("move it to a commit with `git tag --force`"))
            }
            None => Err(Diagnostic::error(format!("there is no tag {}", quoted(name)))
                .help(self.tag_help(name))),
        }
    }

    fn tag_help(&self, name: &str) -> String {
        if !self.branches(name).is_empty() {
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
    pub fn tags_on(&self, commit: Hash) -> &[String] {
        self.tags_by_commit.get(&commit).map_or(&[], Vec::as_slice)
    }

    /// The local branch `name`, or else `origin/name`, or else the branch on each other remote.
    fn branches(&self, name: &str) -> Vec<(String, Hash)> {
        let find = |folder: &str, name: String| {
            self.all.get(&format!("refs/{folder}/{name}")).map(|&hash| (name, hash))
        };
        let on_remote = |remote: &str| find("remotes", format!("{remote}/{name}"));
        let others = self.remotes_by_branch.get(name).into_iter().flatten();
        match find("heads", name.to_owned()).or_else(|| on_remote("origin")) {
            Some(branch) => vec![branch],
            None => others.filter_map(|remote| on_remote(remote)).collect(),
        }
    }

    /// The short name and the commit of the branch `name`, which may be on a remote.
    pub fn branch(&self, name: &str) -> Result<Option<(String, Hash)>, Diagnostic> {
        let branches = self.branches(name);
        let Some((first, hash)) = branches.first() else { return Ok(None) };
        if let Some((second, _)) = branches.iter().find(|other| other.1 != *hash) {
            let (name, first, second) = (quoted(name), quoted(first), quoted(second));
            let message =
                format!("there is no branch {name} here, and {first} differs from {second}");
            return Err(
                Diagnostic::error(message).help("choose one with `git branch NAME REMOTE/NAME`")
            );
        }
        let commit = peel(self.store, *hash)
            .map_err(|cause| cause.error(&format!("the branch {}", quoted(first))))?;
        Ok(Some((first.clone(), commit)))
    }

    pub fn has_tag_named_like_branch(&self) -> bool {
        self.tags.keys().any(|tag| !self.branches(tag).is_empty())
    }
}

/// The refs whose names start with `prefix`, without it.
pub(super) fn under<'a>(
    refs: &'a BTreeMap<String, Hash>,
    prefix: &'a str,
) -> impl Iterator<Item = (&'a str, Hash)> {
    refs.iter().filter_map(move |(name, &hash)| Some((name.strip_prefix(prefix)?, hash)))
}

/// Applies a line `OLD NEW REF`. A new hash of zeros deletes the ref.
fn update(refs: &mut BTreeMap<String, Hash>, line: &str) -> Result<(), Diagnostic> {
    let parsed =
        line.split_once(' ').and_then(|(_, rest)| super::store::parse_ref(rest.as_bytes()));
    let (name, hash) = parsed.ok_or_else(|| {
        Diagnostic::error(format!("{} is not an update of a ref", quoted(line)))
            .help("`--pre-receive` reads lines of `OLD NEW REF`, as Git gives them to that hook")
    })?;
    match hash.as_bytes().iter().all(|&byte| byte == 0) {
        true => refs.remove(&name),
        false => refs.insert(name, hash),
    };
    Ok(())
}

fn latest_version(store: &dyn Store, branches: &BTreeMap<String, Hash>) -> Option<usize> {
    let mut commit = Stored::read(store, *branches.get("refs/heads/master")?, false).ok()?;
    // A commit that only changes files may lie on top.
    for _ in 0..MAX_ABOVE_VERSION {
        let ("0 pop", &[parent]) = (&*commit.message.code, &*commit.parents) else { break };
        commit = Stored::read(store, parent, false).ok()?;
    }
    commit.version()
}

fn has_remote(store: &dyn Store) -> bool {
    let config = std::fs::read(store.folders().common.join("config")).unwrap_or_default();
    String::from_utf8_lossy(&config).contains("[remote ")
}

/// The commit that `hash` names, through any annotated tags.
pub(super) fn peel(store: &dyn Store, mut hash: Hash) -> Result<Hash, NoCommit> {
    // Hashes cannot form a cycle, but files under the wrong names can, and libgit2's check for
    // those is a global option that the host program may have turned off.
    let mut seen = rustc_hash::FxHashSet::default();
    while seen.insert(hash) {
        let object = store.object(hash, MAX_COMMIT_BYTES).map_err(|_| NoCommit::Damaged)?;
        let target = || {
            let line = object.bytes.as_ref()?.split(|&byte| byte == b'\n').next()?;
            Hash::parse(line.strip_prefix(b"object ")?)
        };
        match object.kind {
            Kind::Commit => return Ok(hash),
            Kind::Tag => hash = target().ok_or(NoCommit::Damaged)?,
            Kind::Other => return Err(NoCommit::OtherKind),
        }
    }
    Err(NoCommit::Damaged)
}
