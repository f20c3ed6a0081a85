//! Checks one commit message, before it is committed.

use super::lints::second_line;
use super::message::Message;
use crate::diagnostic::{Diagnostics, Place};
use crate::index::IndexVec;
use crate::options::{Dialect, ReadOptions};
use crate::program::Origin;
use crate::read::findings::{Finding, verdict};
use crate::read::read_file;
use crate::read::words::Code;
use std::path::Path;

/// Git drops this line of a message that is being edited, and all after it.
const SCISSORS: &[u8] = b"# ------------------------ >8 ------------------------";

/// The warnings about the message in the file at `path`. Any tag is taken to exist, since a loop's
/// tag can be made only after its jump.
///
/// # Errors
///
/// All that is wrong with the message.
pub fn check_message(path: &Path, options: &ReadOptions) -> Result<Diagnostics, Diagnostics> {
    let bytes = read_file(path)?;
    let lines =
        bytes.split_inclusive(|&byte| byte == b'\n').take_while(|line| !line.starts_with(SCISSORS));
    let is_comment = |line: &[u8]| line.starts_with(b"#");
    let skipped = lines.clone().take_while(|line| is_comment(line) || line.trim_ascii().is_empty());
    let place = Place::Line(path.to_string_lossy().into(), skipped.count() + 1);
    let kept: Vec<u8> = lines.filter(|line| !is_comment(line)).flatten().copied().collect();

    let draft = options.dialect == Dialect::Draft;
    let message = Message::new(&kept, None, draft);
    let lint = second_line(&message, place.clone());
    let mut code = Code::new(Origin::Line(1, None), &message.code, draft);
    match message.problem {
        Some(problem) => code.note(0..code.text.len(), problem),
        None => code.read(|_, _| Ok(())),
    }
    let findings = code.findings_at(&place).into_iter().chain(lint.map(Finding::from));
    verdict(IndexVec::default(), findings, options).map(|program| program.warnings)
}
