//! Reads a repository through the source that it carries, once that proves to be its program.
//!
//! The tree comes from a stranger. Only its own regular files are read, within fixed limits.

use super::store::Store;
use crate::carried::{MANIFEST, listed, slashed};
use crate::limits::{MAX_CARRIED_BYTES, MAX_CARRIED_FILES};
use crate::options::ReadOptions;
use crate::text::ReadText;
use legit_core::Overflow;
use legit_core::diagnostic::{Diagnostic, Severity};
use legit_core::hash::Hash;
use legit_core::printable::quoted;
use legit_core::program::equivalence::is_assembled_from;
use legit_core::program::{Instruction, Program};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::collections::hash_map::Entry;
use std::io;
use std::path::Path;

/// Spelling the text may take this many words for each of the commits, and some for unused code.
const WORDS_PER_WORD: usize = 16;
const SPARE_WORDS: usize = 2_000_000;
/// A manifest and the folders come on top of the source itself.
const MAX_READ_BYTES: u64 = 2 * MAX_CARRIED_BYTES;

/// The text that stands for `commits`, if the tree `root` holds one.
///
/// # Errors
///
/// A warning that the tree has a source, and why it cannot be used.
pub(super) fn proven_text(
    store: &dyn Store,
    root: Hash,
    commits: &Program,
    options: &ReadOptions,
) -> Result<Option<ReadText>, Diagnostic> {
    // Compiled code would print the message of a deferred mistake or of a preloaded overflow, as it
    // does that of a bad index.
    let words = || commits.commits.iter().flat_map(|commit| &*commit.words);
    let may_fail = words().any(|word| matches!(word.instruction, Instruction::Fail(_)))
        || (options.preload.is_some() && options.overflow == Overflow::Trap);
    if options.no_source || may_fail {
        return Ok(None);
    }
    let tree =
        TreeReader { store, root, folders: RefCell::default(), budget: Cell::new(MAX_READ_BYTES) };
    // A partial clone may lack the files, which is no mistake.
    let Ok(manifest) = tree.file(MANIFEST.as_ref()) else { return Ok(None) };
    let main = listed(&manifest).first().copied().unwrap_or(MANIFEST);
    let unused = |cause: &str| {
        let message = format!("the commits decide, since the source {} {cause}", quoted(main));
        Diagnostic::warning(message).help("to make it the program, give it to `assemble --update`")
    };

    let bytes =
        tree.file(main.as_ref()).map_err(|error| unused(&format!("cannot be read: {error}")))?;
    let opened = Cell::new(0);
    let file = |path: &Path| match opened.replace(opened.get() + 1) < MAX_CARRIED_FILES {
        true => tree.file(path),
        false => Err(io::Error::other("the source has too many files")),
    };
    let ReadOptions { overflow, source_map, lints, .. } = *options;
    let options = ReadOptions { overflow, source_map, lints, ..ReadOptions::default() };
    let mut text = ReadText::read(&bytes, main.as_ref(), &file, &options).map_err(|mistakes| {
        let first = mistakes.list.iter().find(|mistake| mistake.severity == Severity::Error);
        unused(&format!("has an error: {}", first.map_or("", |error| &error.message)))
    })?;
    let max_words = SPARE_WORDS + WORDS_PER_WORD * words().count();
    if !text.commits_within(max_words, false).is_some_and(|text| is_assembled_from(commits, &text))
    {
        return Err(unused("does not assemble to them"));
    }
    text.outline.sources.others.clear();
    text.outline.sources.carried = Some(main.into());
    Ok(Some(text))
}

#[derive(Clone, Copy)]
enum TreeEntry {
    File(Hash),
    Folder(Hash),
}

struct TreeReader<'a> {
    store: &'a dyn Store,
    root: Hash,
    /// The trees that have been read.
    folders: RefCell<FxHashMap<Hash, FxHashMap<Vec<u8>, TreeEntry>>>,
    /// How many more bytes may be read.
    budget: Cell<u64>,
}

impl TreeReader<'_> {
    fn file(&self, path: &Path) -> io::Result<Vec<u8>> {
        let missing = || io::Error::new(io::ErrorKind::NotFound, "the tree has no such file");
        let mut entry = TreeEntry::Folder(self.root);
        for name in slashed(path).split('/') {
            let (TreeEntry::Folder(tree), mut folders) = (entry, self.folders.borrow_mut()) else {
                return Err(missing());
            };
            let entries = match folders.entry(tree) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(place) => {
                    place.insert(entries(&self.object(tree)?, tree.as_bytes().len()))
                }
            };
            entry = *entries.get(name.as_bytes()).ok_or_else(missing)?;
        }
        match entry {
            TreeEntry::File(blob) => self.object(blob),
            TreeEntry::Folder(_) => Err(missing()),
        }
    }

    fn object(&self, hash: Hash) -> io::Result<Vec<u8>> {
        let object = self.store.object(hash, self.budget.get());
        let object = object.map_err(|_| io::Error::other("its object is missing or corrupt"))?;
        let bytes = object.bytes.ok_or_else(|| io::Error::other("the source is too large"))?;
        self.budget.set(self.budget.get() - bytes.len() as u64);
        Ok(bytes)
    }
}

/// The files and folders of a tree, without its symbolic links and submodules. Each entry is a mode,
/// a space, a name, a zero byte and a hash.
fn entries(mut tree: &[u8], hash_length: usize) -> FxHashMap<Vec<u8>, TreeEntry> {
    let mut entries = FxHashMap::default();
    while let Some(end) = tree.iter().position(|&byte| byte == 0)
        && let Some((hash, rest)) = tree[end + 1..].split_at_checked(hash_length)
        && let Some(hash) = Hash::from_bytes(hash)
    {
        let named = |mode: &str| tree[..end].strip_prefix(mode.as_bytes()).map(<[u8]>::to_vec);
        entries.extend(
            named("100644 ").or(named("100755 ")).map(|name| (name, TreeEntry::File(hash))),
        );
        entries.extend(named("40000 ").map(|name| (name, TreeEntry::Folder(hash))));
        tree = rest;
    }
    entries
}
