//! Reads the text form: into tokens, then definitions, then expanded words, and last commits.

mod calls;
mod constant;
mod declarations;
mod decode;
mod definitions;
mod effects;
mod expand;
mod functions;
mod head;
mod link;
mod lints;
mod literal;
mod map;
mod module;
mod pieces;
mod scratch;
mod sources;
mod storage;
mod token;
#[cfg(test)]
mod word_lists;

use super::files::Files;
use super::findings::verdict;
use crate::ReadOptions;
use calls::Calls;
use declarations::Declarations;
use definitions::Definitions;
use expand::{MAX_TOKENS, Plan, expand};
use head::Usage;
use legit_core::Overflow;
use legit_core::diagnostic::Diagnostics;
use legit_core::program::Program;
use link::{Linker, link};
use scratch::Scratch;
use sources::Sources;
use std::path::Path;
use std::sync::Arc;
use storage::Storage;

/// A first expansion shows how the program uses the tape and its procedures. If that calls for it,
/// a second one puts the variables and the library's scratch cells in their places. The module
/// comes last.
pub fn read(
    bytes: &[u8],
    path: &Path,
    files: &dyn Files,
    options: &ReadOptions,
) -> Result<Program, Diagnostics> {
    let sources = &mut Sources::default();
    let mut definitions = Definitions::library(sources);
    let tokens = sources.add_file(bytes, path, None)?;
    let tokens = definitions.extract(sources, tokens, path, files);
    let declarations = &Declarations::extract(sources, &mut definitions, tokens);

    let calls = Calls::provisional(declarations);
    let mut plan =
        Plan { storage: Storage::before(0, declarations, &calls), calls, functions: None };
    let mut pieces = expand(sources, &definitions, declarations, &plan, MAX_TOKENS)?;
    let linker = Linker { sources, definitions: &definitions, declarations, pieces: &pieces };
    let mut linked = link(linker, options, declarations.has_storage() || options.source_map)?;
    if options.lints && options.entry.is_none() {
        lints::lint(sources, &definitions, declarations, &linked);
    }

    let scratch = if declarations.has_storage() {
        plan.calls = Calls::new(declarations, &linked, options.source_map);
        let usage = Usage::of(sources, &linked);
        plan.storage = Storage::new(sources, usage, declarations, &plan.calls);
        Some(Scratch::in_storage(pieces.has_computed_offsets))
    } else if definitions.sets_scratch() {
        None
    } else {
        scratch::relocate(&Usage::of(sources, &linked), pieces.has_computed_offsets)
    };
    if let Some(scratch) = scratch {
        definitions.place_scratch(scratch);
        // Only the saving of variables can make it more than a few times as long as the first.
        let budget = if declarations.has_storage() { 2 * MAX_TOKENS } else { usize::MAX };
        pieces = expand(sources, &definitions, declarations, &plan, budget)?;
        let linker = Linker { sources, definitions: &definitions, declarations, pieces: &pieces };
        linked = link(linker, options, options.source_map)?;
    }
    let map = options
        .source_map
        .then(|| map::source_map(sources, &definitions, declarations, &plan.storage, &linked));
    let mut program = verdict(linked.commits, sources.take_findings(), options)?;
    program.sources.cell_names = Arc::new(plan.storage.names(sources, declarations));
    let has_use = declarations.has_storage() || pieces.has_intrinsics;
    // An intrinsic neither traps nor leaves anything in scratch cells, where a program could look.
    let hides_scratch = declarations.has_storage() || !definitions.sets_scratch();
    if hides_scratch && has_use {
        let mut reader = module::Reader { sources, definitions: &definitions, declarations, plan };
        program.sources.stack_code = reader.stack_code(options).map(Arc::new);
        if options.overflow == Overflow::Wrap {
            program.sources.module = reader.read(options).map(Arc::new);
        }
    }
    (program.sources.others, program.sources.map) = (definitions.includes, map.map(Arc::new));
    Ok(program)
}

/// Whether the text form gives `word` a meaning that it lacks in a commit.
pub fn reinterprets(word: &str) -> bool {
    static NAMES: std::sync::LazyLock<Vec<String>> = std::sync::LazyLock::new(|| {
        Definitions::library(&mut Sources::default()).names().map(str::to_owned).collect()
    });
    let tokens = token::split(word, 0);
    let is_plain = matches!(*tokens, [only, _] if only.kind == token::Kind::Word);
    !is_plain || literal::value(word).is_some() || NAMES.iter().any(|name| name == word)
}

/// Whether `name` can be a label, and so a tag whose name fits in a file's name.
pub fn is_name(name: &str) -> bool {
    let is_allowed = |character: char| character.is_alphanumeric() || "_-".contains(character);
    (1..=MAX_NAME_BYTES).contains(&name.len())
        && name.chars().all(is_allowed)
        && !name.starts_with('-')
}

const MAX_NAME_BYTES: usize = 200;

fn name_help() -> String {
    format!("a name is up to {MAX_NAME_BYTES} bytes of letters, digits, `_` and inner `-`")
}
