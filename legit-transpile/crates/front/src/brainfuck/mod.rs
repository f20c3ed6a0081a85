//! Reads Brainfuck: into a tree, and then into commits of plain legit.

mod sequence;
mod translate;
mod tree;

pub use sequence::sequence;
pub use tree::{Tree, Visit};

use super::findings::verdict;
use crate::options::ReadOptions;
use crate::text::decode_by_mark;
use legit_core::diagnostic::{Diagnostic, Diagnostics};
use legit_core::program::Program;
use std::path::Path;

pub fn read(bytes: &[u8], path: &Path, options: &ReadOptions) -> Result<Program, Diagnostics> {
    if options.entry.is_some() {
        let error = Diagnostic::error("a Brainfuck program has no entry but its start");
        return Err(error.help("leave out `--entry`").into());
    }
    // Only a byte-order mark means UTF-16: any other byte may be a comment.
    let text = decode_by_mark(bytes);
    let code = &text[text.len() - without_shebang(text.as_bytes()).len()..];
    translate::check_size(code, options)?;
    let tree = Tree::parse(code, &path.to_string_lossy().into(), options.strict)?;
    let (commits, commands) = translate::translate(&tree, options)?;
    let mut program = verdict(commits, [], options)?;
    (program.sources.brainfuck, program.sources.commands) = (Some(code.into()), commands);
    Ok(program)
}

/// Leaves out a first line such as `#!/usr/bin/env -S legit-transpile run`, but not its line break.
pub(super) fn without_shebang(source: &[u8]) -> &[u8] {
    let end = source.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(source.len());
    if source.starts_with(b"#!") { &source[end..] } else { source }
}
