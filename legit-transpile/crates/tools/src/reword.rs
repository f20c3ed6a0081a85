//! Replaces the message of one commit, and moves the branches and tags to the rebuilt history.
//!
//! ```text
//! master ─ get ─ loop: 1 ad ─ put      =>      master ─ get' ─ loop: 1 add ─ put
//! ```
//!
//! Objects are edited as they are stored, so all else in them stays. Only signatures go, since they
//! would no longer be valid.

use crate::export::objects::{ObjectKind, Objects};
use crate::git::{RefChange, Repository};
use legit_core::diagnostic::Diagnostic;
use legit_core::hash::Hash;
use legit_core::printable::shell_word;
use legit_front::git::store::{Kind, Object};
use rustc_hash::FxHashMap;
use std::path::Path;

const MAX_OBJECT_BYTES: u64 = 1 << 30;
const SIGNATURE_HEADERS: [&[u8]; 3] = [b"gpgsig ", b"gpgsig-sha256 ", b"mergetag "];
/// The signature of a tag ends its message, and starts with one of these lines.
const SIGNATURE_STARTS: [&[u8]; 4] = [
    b"-----BEGIN PGP SIGNATURE-----\n",
    b"-----BEGIN PGP MESSAGE-----\n",
    b"-----BEGIN SSH SIGNATURE-----\n",
    b"-----BEGIN SIGNED MESSAGE-----\n",
];

pub struct Reworded {
    pub commit: Hash,
    /// The short names of the refs that have moved.
    pub moved: Vec<String>,
    pub lost_signatures: usize,
    /// A shell command that moves them back.
    pub undo: String,
}

/// Gives `commit` the `message`. Returns `None` if it has that already.
///
/// # Errors
///
/// If no branch or tag leads to the commit, history is missing, or Git fails. No ref has then moved.
pub fn reword(path: &Path, commit: Hash, message: &str) -> Result<Option<Reworded>, Diagnostic> {
    let repository = Repository::open(path)?;
    let objects = repository.new_objects()?;
    let mut rewriter = Rewriter {
        repository: &repository,
        objects,
        rewritten: FxHashMap::default(),
        lost_signatures: 0,
    };
    let Some(reworded) = rewriter.reword(commit, message)? else { return Ok(None) };

    let refs = movable_refs(&repository)?;
    let tips: String = refs.iter().map(|(_, hash)| format!("{hash}\n")).collect();
    let command = ["rev-list", "--topo-order", "--reverse", "--stdin"];
    let others = repository.run(&command, format!("{tips}^{commit}\n").as_bytes())?;
    for other in others.split(|&byte| byte == b'\n').filter_map(Hash::parse) {
        rewriter.rewrite(other)?;
    }
    let mut changes = Vec::new();
    for (name, old) in refs {
        rewriter.rewrite_tags(old)?;
        changes.extend(rewriter.rewritten.get(&old).map(|&new| RefChange {
            name,
            old: Some(old),
            new,
        }));
    }
    if changes.is_empty() {
        let message = format!("no branch or tag here leads to commit {commit:.7}");
        return Err(Diagnostic::error(message)
            .help("`git log --oneline --branches --tags` lists those that can be reworded"));
    }
    repository.add(&rewriter.objects)?;
    repository.change_refs(&changes, &format!("reword: {commit:.7}"))?;

    let short =
        |change: &RefChange| change.name.splitn(3, '/').last().unwrap_or_default().to_owned();
    let moved = changes.iter().map(short).collect();
    let Rewriter { lost_signatures, .. } = rewriter;
    Ok(Some(Reworded {
        commit: reworded,
        moved,
        lost_signatures,
        undo: undo(&repository.folder, changes),
    }))
}

/// The local branches, the tags and a detached `HEAD`. A symbolic ref follows its target anyway.
fn movable_refs(repository: &Repository) -> Result<Vec<(String, Hash)>, Diagnostic> {
    if repository.ask(&["rev-parse", "--is-shallow-repository"])? == "true" {
        let error =
            Diagnostic::error("this shallow clone may lack commits that would have to be rebuilt");
        return Err(error.help("run `git fetch --unshallow --tags`"));
    }
    let format = "--format=%(if)%(symref)%(then)%(else)%(objectname) %(refname)%(end)";
    let listing = repository.ask(&["for-each-ref", format, "refs/heads/", "refs/tags/"])?;
    let parse = |line: &str| {
        let (digits, name) = line.split_once(' ')?;
        Some((name.to_owned(), Hash::parse(digits.as_bytes())?))
    };
    let head = repository.store.revision("HEAD").filter(|_| repository.current_branch().is_none());
    Ok(listing
        .lines()
        .filter_map(parse)
        .chain(head.map(|hash| ("HEAD".to_owned(), hash)))
        .collect())
}

fn undo(folder: &Path, changes: Vec<RefChange>) -> String {
    let reversed =
        |RefChange { name, old, new }| Some(RefChange { name, old: Some(new), new: old? });
    let commands =
        changes.into_iter().filter_map(reversed).map(|change| shell_word(&change.command()));
    let (commands, folder) =
        (commands.collect::<Vec<_>>().join(" "), shell_word(&folder.to_string_lossy()));
    format!(r"printf '%s\n' {commands} | git -C {folder} update-ref --stdin")
}

struct Rewriter<'a> {
    repository: &'a Repository,
    objects: Objects,
    /// The new hash of each commit and annotated tag that has changed.
    rewritten: FxHashMap<Hash, Hash>,
    lost_signatures: usize,
}

impl Rewriter<'_> {
    fn read(&self, hash: Hash) -> Result<StoredObject, Diagnostic> {
        let Ok(Object { kind, bytes: Some(bytes) }) =
            self.repository.store.object(hash, MAX_OBJECT_BYTES)
        else {
            let error = Diagnostic::error(format!("the object {hash:.7} is missing or corrupt"));
            return Err(error.help("`git fsck` lists the damage"));
        };
        Ok(StoredObject::parse(kind, &bytes))
    }

    fn reword(&mut self, commit: Hash, message: &str) -> Result<Option<Hash>, Diagnostic> {
        let mut object = self.read(commit)?;
        if object.message == message.as_bytes() {
            return Ok(None);
        }
        object.message = message.into();
        // The new message is in UTF-8, which is what a commit without this header has.
        object.headers.retain(|header| message.is_ascii() || !header.starts_with(b"encoding "));
        Ok(Some(self.replace(commit, object)))
    }

    /// Rebuilds a commit or an annotated tag if it names an object that has been rewritten.
    fn rewrite(&mut self, hash: Hash) -> Result<(), Diagnostic> {
        let (mut object, mut has_changed) = (self.read(hash)?, false);
        for header in &mut object.headers {
            if let Some((key, old)) = link(header)
                && let Some(new) = self.rewritten.get(&old)
            {
                (*header, has_changed) = (format!("{key}{new}\n").into_bytes(), true);
            }
        }
        if has_changed {
            self.replace(hash, object);
        }
        Ok(())
    }

    /// Rebuilds the annotated tags between `hash` and its commit.
    fn rewrite_tags(&mut self, mut hash: Hash) -> Result<(), Diagnostic> {
        let mut tags = Vec::new();
        while !self.rewritten.contains_key(&hash)
            && let StoredObject { kind: Kind::Tag, headers, .. } = self.read(hash)?
            && let Some((_, target)) = headers.first().and_then(|header| link(header))
        {
            tags.push(std::mem::replace(&mut hash, target));
        }
        tags.into_iter().rev().try_for_each(|tag| self.rewrite(tag))
    }

    fn replace(&mut self, old: Hash, mut object: StoredObject) -> Hash {
        self.lost_signatures += usize::from(object.remove_signatures());
        let kind = if object.kind == Kind::Tag { ObjectKind::Tag } else { ObjectKind::Commit };
        let new = self.objects.add(kind, [object.headers.concat(), object.message].join(&b'\n'));
        self.rewritten.insert(old, new);
        new
    }
}

/// The key of a header that names a parent or a tag's target, and that object.
fn link(header: &[u8]) -> Option<(&'static str, Hash)> {
    let named = |key: &'static str| {
        Some((key, Hash::parse(header.strip_prefix(key.as_bytes())?.trim_ascii_end())?))
    };
    named("parent ").or_else(|| named("object "))
}

/// A commit or an annotated tag.
struct StoredObject {
    kind: Kind,
    /// Each with its continuation lines and its last line break.
    headers: Vec<Vec<u8>>,
    message: Vec<u8>,
}

impl StoredObject {
    fn parse(kind: Kind, bytes: &[u8]) -> Self {
        let mut lines = bytes.split_inclusive(|&byte| byte == b'\n');
        let mut headers: Vec<Vec<u8>> = Vec::new();
        for line in lines.by_ref().take_while(|&line| line != b"\n") {
            match headers.last_mut().filter(|_| line.starts_with(b" ")) {
                Some(header) => header.extend(line),
                None => headers.push(line.to_vec()),
            }
        }
        Self { kind, headers, message: lines.flatten().copied().collect() }
    }

    /// Tells whether there were any.
    fn remove_signatures(&mut self) -> bool {
        let size = (self.headers.len(), self.message.len());
        self.headers.retain(|header| !SIGNATURE_HEADERS.iter().any(|key| header.starts_with(key)));
        if self.kind == Kind::Tag {
            let lines = self.message.split_inclusive(|&byte| byte == b'\n');
            let unsigned =
                lines.take_while(|line| !SIGNATURE_STARTS.contains(line)).map(<[u8]>::len).sum();
            self.message.truncate(unsigned);
        }
        size != (self.headers.len(), self.message.len())
    }
}
