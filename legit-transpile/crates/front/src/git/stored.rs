//! Reads a commit as it is stored. Git's own parsers hide the parents that a shallow clone lacks,
//! and follow grafts, which no clone has.

use super::message::Message;
use super::store::{Kind, Store, Unreadable};
use crate::limits::{MAX_COMMIT_BYTES, too_large};
use legit_core::diagnostic::Diagnostic;
use legit_core::hash::Hash;
use legit_core::program::Origin;

pub struct Stored {
    pub hash: Hash,
    pub tree: Option<Hash>,
    /// The headers with each one's name, address and date.
    pub author: Vec<u8>,
    pub committer: Vec<u8>,
    pub parents: Vec<Hash>,
    pub(super) message: Message,
}

impl Stored {
    pub fn read(store: &dyn Store, hash: Hash, draft: bool) -> Result<Self, Diagnostic> {
        let origin = Origin::Hash(hash);
        let corrupt = |cause: &str| {
            Diagnostic::error(format!("{origin} is corrupt: {cause}")).help(DAMAGE_HELP)
        };
        let object = store.object(hash, MAX_COMMIT_BYTES).map_err(|error| match error {
            Unreadable::Missing => {
                Diagnostic::error(format!("{origin} is missing")).help(DAMAGE_HELP)
            }
            Unreadable::Corrupt(cause) => corrupt(&cause),
        })?;
        let bytes = object.bytes.ok_or_else(|| too_large(&origin, MAX_COMMIT_BYTES))?;
        if object.kind != Kind::Commit {
            return Err(corrupt("it is another kind of object"));
        }

        let (mut parents, mut encoding, mut rest) = (Vec::new(), None, &bytes[..]);
        let (mut tree, mut author, mut committer) = Default::default();
        // A signature's lines start with a space, so the first empty line ends the header.
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            rest = &rest[line.len()..];
            if line == b"\n" {
                break;
            } else if let Some(parent) = line.strip_prefix(b"parent ") {
                parents.push(
                    Hash::parse(parent.trim_ascii_end())
                        .ok_or_else(|| corrupt("a parent is no hash"))?,
                );
            } else if let Some(digits) = line.strip_prefix(b"tree ") {
                tree = Hash::parse(digits.trim_ascii_end());
            } else if line.starts_with(b"author ") {
                author = line.to_vec();
            } else if line.starts_with(b"committer ") {
                committer = line.to_vec();
            } else if let Some(name) = line.strip_prefix(b"encoding ") {
                encoding = Some(String::from_utf8_lossy(name.trim_ascii_end()));
            }
        }
        let message = Message::new(rest, encoding.as_deref(), parents.len() > 1, draft);
        Ok(Self { hash, tree, author, committer, parents, message })
    }

    /// The number of the version, if this is the merge by which `assemble --update` adds one. Its
    /// first parent always runs, and its second is the version before.
    pub fn version(&self) -> Option<usize> {
        let number = self.message.comment.strip_prefix("Version ")?.parse().ok()?;
        (self.message.code == "0" && self.parents.len() == 2).then_some(number)
    }
}

pub(super) const DAMAGE_HELP: &str =
    "`git fsck` lists what is missing or corrupt; a new clone may have it";
