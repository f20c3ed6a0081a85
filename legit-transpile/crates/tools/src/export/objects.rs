//! Writes Git objects, loose or as one pack. The formats are in Git's `gitformat-pack` manual page.

use legit_core::hash::{Algorithm, Hash};
use miniz_oxide::deflate::compress_to_vec_zlib;
use rustc_hash::FxHashSet;
use std::path::Path;
use std::{fs, io};

/// More objects than this are written as one pack, which is several times as fast.
const MAX_LOOSE: usize = 2000;
/// This is Git's default level.
const COMPRESSION_LEVEL: u8 = 6;

#[derive(Clone, Copy)]
pub(crate) enum ObjectKind {
    Commit = 1,
    Tree = 2,
    Blob = 3,
    Tag = 4,
}

struct LooseObject {
    kind: ObjectKind,
    contents: Vec<u8>,
    hash: Hash,
}

/// Objects that are to be written, without duplicates.
#[derive(Default)]
pub(crate) struct Objects {
    algorithm: Algorithm,
    list: Vec<LooseObject>,
    hashes: FxHashSet<Hash>,
}

impl Objects {
    pub fn new(algorithm: Algorithm) -> Self {
        Self { algorithm, ..Self::default() }
    }

    pub fn add(&mut self, kind: ObjectKind, contents: impl Into<Vec<u8>>) -> Hash {
        let contents = contents.into();
        let hash = self.algorithm.hash(&with_header(kind, &contents));
        if self.hashes.insert(hash) {
            self.list.push(LooseObject { kind, contents, hash });
        }
        hash
    }

    /// Whether there are enough for a pack of their own.
    pub fn are_many(&self) -> bool {
        self.list.len() > MAX_LOOSE
    }

    /// Writes them into `folder`, which has only an empty folder `pack`.
    pub fn write(&self, folder: &Path) -> io::Result<()> {
        if self.are_many() {
            let (pack, name, entries) = pack(self);
            fs::write(folder.join(format!("pack/pack-{name}.pack")), pack)?;
            return fs::write(
                folder.join(format!("pack/pack-{name}.idx")),
                index(entries, name, self.algorithm),
            );
        }
        for object in &self.list {
            let digits = object.hash.to_string();
            let subfolder = folder.join(&digits[..2]);
            if !subfolder.exists() {
                fs::create_dir(&subfolder)?;
            }
            let bytes = with_header(object.kind, &object.contents);
            fs::write(
                subfolder.join(&digits[2..]),
                compress_to_vec_zlib(&bytes, COMPRESSION_LEVEL),
            )?;
        }
        Ok(())
    }

    pub fn packed(&self) -> Vec<u8> {
        pack(self).0
    }
}

fn with_header(kind: ObjectKind, contents: &[u8]) -> Vec<u8> {
    let name = match kind {
        ObjectKind::Commit => "commit",
        ObjectKind::Tree => "tree",
        ObjectKind::Blob => "blob",
        ObjectKind::Tag => "tag",
    };
    [format!("{name} {}\0", contents.len()).as_bytes(), contents].concat()
}

/// Where an object is in its pack.
struct Entry {
    hash: Hash,
    checksum: u32,
    offset: usize,
}

/// The bytes of a pack, its name, and where each object is in it.
fn pack(Objects { algorithm, list: objects, .. }: &Objects) -> (Vec<u8>, Hash, Vec<Entry>) {
    let mut pack = [*b"PACK", 2_u32.to_be_bytes(), (objects.len() as u32).to_be_bytes()].concat();
    let mut entries = Vec::with_capacity(objects.len());
    // The tip comes first, since that is the order in which the commits are read.
    for object in objects.iter().rev() {
        let offset = pack.len();
        // The kind and four bits of the size, then seven bits a byte. A high bit says that more
        // follow.
        let size = object.contents.len();
        let (mut byte, mut rest) = ((object.kind as u8) << 4 | (size & 0xf) as u8, size >> 4);
        while rest > 0 {
            pack.push(byte | 0x80);
            (byte, rest) = ((rest & 0x7f) as u8, rest >> 7);
        }
        pack.push(byte);
        pack.extend(compress_to_vec_zlib(&object.contents, COMPRESSION_LEVEL));
        entries.push(Entry {
            hash: object.hash,
            checksum: crc32fast::hash(&pack[offset..]),
            offset,
        });
    }
    let name = algorithm.hash(&pack);
    pack.extend(name.as_bytes());
    (pack, name, entries)
}

/// Version 2 of a pack's index.
fn index(mut entries: Vec<Entry>, pack: Hash, algorithm: Algorithm) -> Vec<u8> {
    const LARGE_OFFSET: u32 = 1 << 31;
    entries.sort_unstable_by_key(|entry| entry.hash);
    let mut index = [*b"\xfftOc", 2_u32.to_be_bytes()].concat();
    for byte in 0..=u8::MAX {
        let count = entries.partition_point(|entry| entry.hash.as_bytes()[0] <= byte);
        index.extend((count as u32).to_be_bytes());
    }
    index.extend(entries.iter().flat_map(|entry| entry.hash.as_bytes()));
    index.extend(entries.iter().flat_map(|entry| entry.checksum.to_be_bytes()));
    let mut large_offsets = Vec::new();
    for entry in &entries {
        let small = u32::try_from(entry.offset).ok().filter(|&offset| offset < LARGE_OFFSET);
        let field = small.unwrap_or_else(|| {
            large_offsets.push((entry.offset as u64).to_be_bytes());
            LARGE_OFFSET | (large_offsets.len() as u32 - 1)
        });
        index.extend(field.to_be_bytes());
    }
    index.extend(large_offsets.concat());
    index.extend(pack.as_bytes());
    index.extend(algorithm.hash(&index).as_bytes());
    index
}
