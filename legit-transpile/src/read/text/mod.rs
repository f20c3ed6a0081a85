//! Reads the text form: into tokens, then definitions, then expanded words, and last commits.

mod constant;
mod decode;
mod definitions;
mod expand;
mod link;
mod pieces;
mod scratch;
mod sources;
mod token;

use super::files::Files;
use super::findings::verdict;
use crate::base::diagnostic::Diagnostics;
use crate::base::options::ReadOptions;
use crate::program::Program;
use definitions::Definitions;
use sources::Sources;
use std::path::Path;

pub(crate) fn read(
    bytes: &[u8],
    path: &Path,
    files: &dyn Files,
    options: &ReadOptions,
) -> Result<Program, Diagnostics> {
    let mut sources = Sources::default();
    let mut definitions = Definitions::library(&mut sources);
    let tokens = sources.add_file(bytes, path, None)?;
    let tokens = definitions.extract(&mut sources, tokens, path, files);
    let mut pieces = expand::expand(&mut sources, &definitions, &tokens, expand::MAX_TOKENS)?;
    let mut linked = link::link(&mut sources, &definitions, &pieces, options)?;
    if !definitions.sets_scratch()
        && let Some(scratch) = scratch::relocate(&sources, &linked, pieces.has_computed_offsets)
    {
        definitions.place_scratch(scratch);
        // This expansion is at most a few times as long as the one that was within the limit.
        pieces = expand::expand(&mut sources, &definitions, &tokens, usize::MAX)?;
        linked = link::link(&mut sources, &definitions, &pieces, options)?;
    }
    if options.lints && options.entry.is_none() {
        link::lint(&mut sources, &linked);
    }
    let mut program = verdict(linked.commits, sources.take_findings(), options)?;
    program.sources.others = definitions.includes;
    Ok(program)
}

/// Whether the text form gives `word` a meaning that it lacks in a commit.
pub(crate) fn reinterprets(word: &str) -> bool {
    static NAMES: std::sync::LazyLock<Vec<String>> = std::sync::LazyLock::new(|| {
        Definitions::library(&mut Sources::default()).names().map(str::to_owned).collect()
    });
    let tokens = token::split(word, 0);
    let is_plain = matches!(*tokens, [only, _] if only.kind == token::Kind::Word);
    !is_plain || NAMES.iter().any(|name| name == word)
}

/// Whether `name` can be a label, and so a tag whose name fits in a file's name.
pub(crate) fn is_name(name: &str) -> bool {
    let is_allowed = |character: char| character.is_alphanumeric() || "_-".contains(character);
    (1..=MAX_NAME_BYTES).contains(&name.len())
        && name.chars().all(is_allowed)
        && !name.starts_with('-')
}

const MAX_NAME_BYTES: usize = 200;

fn name_help() -> String {
    format!("a name is up to {MAX_NAME_BYTES} bytes of letters, digits, `_` and inner `-`")
}
