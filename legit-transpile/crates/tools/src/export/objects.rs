//! Writes Git objects, loose or as one pack. The formats are in Git's `gitformat-pack` manual page.

use legit_core::hash::Hash;
use miniz_oxide::deflate::compress_to_vec_zlib;
use std::path::Path;
use std::{fs, io};

/// More objects than this are written as one pack, which is several times as fast.
const MAX_LOOSE: usize = 2000;
/// This is Git's default level.
const COMPRESSION_LEVEL: u8 = 6;

#[derive(Clone, Copy)]
pub(super) enum ObjectKind {
    Commit = 1,
    Tree = 2,
    Blob = 3,
}

pub(super) struct LooseObject {
    kind: ObjectKind,
    contents: Vec<u8>,
    pub hash: Hash,
}

impl LooseObject {
    pub fn new(kind: ObjectKind, contents: impl Into<Vec<u8>>) -> Self {
        let contents = contents.into();
        Self { kind, hash: Hash::of(&with_header(kind, &contents)), contents }
    }
}

fn with_header(kind: ObjectKind, contents: &[u8]) -> Vec<u8> {
    let name = match kind {
        ObjectKind::Commit => "commit",
        ObjectKind::Tree => "tree",
        ObjectKind::Blob => "blob",
    };
    [format!("{name} {}\0", contents.len()).as_bytes(), contents].concat()
}

/// Writes `objects` into `folder`, which has only an empty folder `pack`.
pub(super) fn write(objects: Vec<LooseObject>, folder: &Path) -> io::Result<()> {
    if objects.len() > MAX_LOOSE {
        return write_pack(&objects, &folder.join("pack"));
    }
    for object in &objects {
        let digits = object.hash.to_string();
        let subfolder = folder.join(&digits[..2]);
        if !subfolder.exists() {
            fs::create_dir(&subfolder)?;
        }
        let bytes = with_header(object.kind, &object.contents);
        fs::write(subfolder.join(&digits[2..]), compress_to_vec_zlib(&bytes, COMPRESSION_LEVEL))?;
    }
    Ok(())
}

/// Where an object is in its pack.
pub(super) struct Entry {
    hash: Hash,
    checksum: u32,
    offset: usize,
}

fn write_pack(objects: &[LooseObject], folder: &Path) -> io::Result<()> {
    let (pack, name, entries) = pack(objects);
    fs::write(folder.join(format!("pack-{name}.pack")), pack)?;
    fs::write(folder.join(format!("pack-{name}.idx")), index(entries, name))
}

/// The bytes of a pack, its name, and where each object is in it.
pub(super) fn pack(objects: &[LooseObject]) -> (Vec<u8>, Hash, Vec<Entry>) {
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
    let name = Hash::of(&pack);
    pack.extend(name.as_bytes());
    (pack, name, entries)
}

/// Version 2 of a pack's index.
fn index(mut entries: Vec<Entry>, pack: Hash) -> Vec<u8> {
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
    index.extend(Hash::of(&index).as_bytes());
    index
}
