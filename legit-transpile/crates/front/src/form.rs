//! Tells which kind of source a file is from what it holds, where its name does not say.

use crate::brainfuck;
use crate::files::{Files, lines};
use crate::git::CLONE_HELP;
use crate::options::{Form, ReadOptions};
use crate::text::ReadText;
use legit_core::diagnostic::Diagnostic;
use std::path::Path;

pub(super) const HELP: &str = "say what it is with `--from git`, `--from text` or `--from brainfuck`, \
                               or end its name in `.legit`, `.b`, `.bf` or `.brainfuck`";

/// Refuses an archive, by its first bytes.
pub(super) fn refuse_archive(start: &[u8], path: &Path) -> Result<(), Diagnostic> {
    let signatures: [&[u8]; 3] = [b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b"];
    if !signatures.iter().any(|signature| start.starts_with(signature)) {
        return Ok(());
    }
    let message = format!("`{}` is an archive, not a Git repository", path.display());
    Err(Diagnostic::error(message).help(CLONE_HELP))
}

/// The kind of a file whose name does not say. Any bytes at all are a Brainfuck program, so that
/// reading needs evidence: a mistyped program in the text form must not run as one.
pub(super) fn recognize(bytes: &[u8], path: &Path, files: &dyn Files) -> Result<Form, Diagnostic> {
    refuse_log(bytes, path)?;
    let code = brainfuck::without_shebang(bytes);
    let commands = code.iter().filter(|byte| b"+-<>[].,".contains(byte)).count();
    let others =
        code.iter().filter(|&&byte| !byte.is_ascii_whitespace() && byte != 0).count() - commands;
    let as_text = ReadText::read(bytes, path, files, &ReadOptions::default());
    if as_text.is_ok_and(|text| text.has_words()) {
        Ok(Form::Text)
    } else if commands > 0 && commands >= others {
        Ok(Form::Brainfuck)
    } else {
        let message = format!(
            "`{}` is not a legit program, as far as its name and contents tell",
            path.display()
        );
        Err(Diagnostic::error(message).help(HELP))
    }
}

/// Refuses the output of `git log`, which is how programs are shown on the web.
pub(super) fn refuse_log(bytes: &[u8], path: &Path) -> Result<(), Diagnostic> {
    let text = String::from_utf8_lossy(bytes);
    let is_drawing = |character: char| character.is_whitespace() || r"*|/\_-.".contains(character);
    let is_hash =
        |word: &str| word.len() >= 7 && word.bytes().all(|digit| digit.is_ascii_hexdigit());
    let entries: Vec<&str> = lines(&text)
        .map(|line| line.trim_start_matches(is_drawing))
        .filter(|rest| !rest.is_empty())
        .collect();
    let first_words = || entries.iter().filter_map(|entry| entry.split_whitespace().next());
    // A column of long decimal numbers is no log.
    let is_oneline = 2 * first_words().filter(|word| is_hash(word)).count() >= entries.len()
        && first_words().any(|word| is_hash(word) && word.parse::<u128>().is_err());
    let is_long = first_words().any(|word| word == "Author:")
        && entries.iter().any(|entry| {
            entry.strip_prefix("commit ").and_then(|rest| rest.get(..40)).is_some_and(is_hash)
        });
    if !is_oneline && !is_long {
        return Ok(());
    }
    let message =
        format!("`{}` is text from `git log`, which only shows a program", path.display());
    Err(Diagnostic::error(message).help(
        "get the repository itself with `git clone`, and give its folder or URL; \
         `disassemble` then writes it as a text that runs",
    ))
}
