//! Reads a commit as it is stored. git2's own parser hides the parents that a shallow clone lacks,
//! and follows grafts, which no clone has.

use super::message::Message;
use crate::diagnostic::Diagnostic;
use crate::program::Origin;
use crate::read::limits::{MAX_COMMIT_BYTES, check_size};
use git2::{ErrorCode, ObjectType, Odb, Oid};

pub(super) struct Stored {
    pub hash: Oid,
    pub parents: Vec<Oid>,
    pub message: Message,
}

impl Stored {
    pub fn read(objects: &Odb<'_>, hash: Oid, draft: bool) -> Result<Self, Diagnostic> {
        let origin = Origin::Hash(hash);
        let corrupt = |cause: &str| {
            Diagnostic::error(format!("{origin} is corrupt: {cause}")).help(DAMAGE_HELP)
        };
        let failed = |error: git2::Error| match error.code() {
            ErrorCode::NotFound => {
                Diagnostic::error(format!("{origin} is missing")).help(DAMAGE_HELP)
            }
            _ => corrupt(error.message()),
        };
        let (size, kind) = objects.read_header(hash).map_err(failed)?;
        check_size(&origin, size as u64, MAX_COMMIT_BYTES)?;
        if kind != ObjectType::Commit {
            return Err(corrupt("it is another kind of object"));
        }

        let object = objects.read(hash).map_err(failed)?;
        let (mut parents, mut encoding, mut rest) = (Vec::new(), None, object.data());
        // A signature's lines start with a space, so the first empty line ends the header.
        for line in object.data().split_inclusive(|&byte| byte == b'\n') {
            rest = &rest[line.len()..];
            if line == b"\n" {
                break;
            } else if let Some(parent) = line.strip_prefix(b"parent ") {
                parents.push(
                    parse_hash(parent.trim_ascii_end())
                        .ok_or_else(|| corrupt("a parent is no hash"))?,
                );
            } else if let Some(name) = line.strip_prefix(b"encoding ") {
                encoding = str::from_utf8(name.trim_ascii_end()).ok();
            }
        }
        Ok(Self { hash, parents, message: Message::new(rest, encoding, draft) })
    }
}

pub(super) const DAMAGE_HELP: &str =
    "`git fsck` lists what is missing or corrupt; a new clone may have it";

/// A whole SHA-1 or SHA-256 hash, in hexadecimal.
pub(super) fn parse_hash(digits: &[u8]) -> Option<Oid> {
    let format = match digits.len() {
        40 => git2::ObjectFormat::Sha1,
        64 => git2::ObjectFormat::Sha256,
        _ => return None,
    };
    Oid::from_str_ext(str::from_utf8(digits).ok()?, format).ok()
}
