//! The largest programs that are read. Each is checked before the memory for it is taken.

use crate::base::diagnostic::Diagnostic;
use std::fmt::Display;

pub(super) const MAX_COMMITS: usize = 10_000_000;
/// Of one commit, with its parents and its message.
pub(super) const MAX_COMMIT_BYTES: u64 = 16 << 20;
pub(super) const MAX_FILE_BYTES: u64 = 128 << 20;

pub(super) fn too_large(what: impl Display, limit: u64) -> Diagnostic {
    Diagnostic::error(format!("{what} is too large: the limit is {} MiB", limit >> 20))
}
