//! The largest programs that are read. Each is checked before the memory for it is taken.

use legit_core::diagnostic::Diagnostic;
use std::fmt::Display;

const MAX_COMMITS: usize = 10_000_000;
/// The largest commit object, with its parents and its message.
pub(super) const MAX_COMMIT_BYTES: u64 = 16 << 20;
pub(super) const MAX_FILE_BYTES: u64 = 128 << 20;

/// The limits of the source that a repository carries, in all.
pub(super) const MAX_CARRIED_BYTES: u64 = 16 << 20;
pub(super) const MAX_CARRIED_FILES: usize = 10_000;

pub(super) fn too_large(what: impl Display, limit: u64) -> Diagnostic {
    Diagnostic::error(format!("{what} is too large: the limit is {} MiB", limit >> 20))
}

/// The most commits in a program.
#[derive(Clone, Copy)]
pub(super) struct CommitLimit(usize);

impl CommitLimit {
    /// The tests lower it through the environment, since reaching it would take them gigabytes.
    pub fn new() -> Self {
        let lowered = std::env::var("LEGIT_MAX_COMMITS").ok().and_then(|limit| limit.parse().ok());
        Self(MAX_COMMITS.min(lowered.unwrap_or(MAX_COMMITS)))
    }

    pub fn check(self, commits: usize) -> Result<(), Diagnostic> {
        if commits <= self.0 {
            return Ok(());
        }
        Err(Diagnostic::error(format!("the program is too large: the limit is {} commits", self.0)))
    }
}
