//! Makes the trees that hold a list of files.

use super::objects::{ObjectKind, Objects};
use legit_core::hash::Hash;
use legit_front::carried::TreeFiles;
use std::collections::BTreeMap;

/// What a tree and the trees in it hold, by path. The order of the paths is that of Git's trees.
pub(super) type TreeListing = BTreeMap<Vec<u8>, ListedFile>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ListedFile {
    pub mode: u32,
    pub hash: Hash,
}

pub(super) const REGULAR: u32 = 0o100_644;
pub(super) const EXECUTABLE: u32 = 0o100_755;
const FOLDER: u32 = 0o40_000;

pub(super) fn add_files(objects: &mut Objects, files: &TreeFiles, listing: &mut TreeListing) {
    for (path, bytes) in files {
        let hash = objects.add(ObjectKind::Blob, &bytes[..]);
        listing.insert(path.as_bytes().to_vec(), ListedFile { mode: REGULAR, hash });
    }
}

/// Adds the trees of `listing` to `objects`, and returns the outermost.
pub(super) fn add_trees(objects: &mut Objects, listing: &TreeListing) -> Hash {
    let mut open = OpenTrees { objects, root: Vec::new(), folders: Vec::new() };
    for (path, &file) in listing {
        let mut names: Vec<&[u8]> = path.split(|&byte| byte == b'/').collect();
        let name = names.pop().unwrap_or_default();
        let shared =
            open.folders.iter().zip(&names).take_while(|(open, name)| open.0 == **name).count();
        open.close_to(shared);
        open.folders.extend(names[shared..].iter().map(|&name| (name, Vec::new())));
        open.add(name, file);
    }
    open.close_to(0);
    open.objects.add(ObjectKind::Tree, open.root)
}

/// The trees around the file that was added last, with their entries so far.
struct OpenTrees<'a> {
    objects: &'a mut Objects,
    root: Vec<u8>,
    folders: Vec<(&'a [u8], Vec<u8>)>,
}

impl OpenTrees<'_> {
    fn add(&mut self, name: &[u8], ListedFile { mode, hash }: ListedFile) {
        let entries = self.folders.last_mut().map_or(&mut self.root, |(_, entries)| entries);
        entries.extend([format!("{mode:o} ").as_bytes(), name, b"\0", hash.as_bytes()].concat());
    }

    fn close_to(&mut self, depth: usize) {
        while self.folders.len() > depth
            && let Some((name, entries)) = self.folders.pop()
        {
            let hash = self.objects.add(ObjectKind::Tree, entries);
            self.add(name, ListedFile { mode: FOLDER, hash });
        }
    }
}
