//! The comments that say which line or commit some code comes from.

use legit_core::printable::{printable, shortened};
use legit_core::program::Commit;

/// This keeps lines short enough to read.
const MAX_COMMENT: usize = 88;

/// The text of a comment for a line that an earlier one has shown.
pub(super) fn reminder(commit: &Commit) -> String {
    format!("{} again", commit.origin.short())
}

/// The text of a `//` comment that shows a commit, safe in Rust and in C.
pub(super) fn comment(commit: &Commit) -> String {
    let code = commit.source.as_ref().unwrap_or(&commit.code);
    let code = printable(&shortened(code, MAX_COMMENT).replace('\n', " "));
    let mut text = format!("{} {}", commit.origin.heading(), code).trim_end().to_owned();
    // In C, a final backslash would take in the next line, and `??/` is a backslash.
    if text.ends_with('\\') || text.ends_with("??/") {
        text.push_str(" ...");
    }
    text
}
