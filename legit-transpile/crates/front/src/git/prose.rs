//! Tells an ordinary project's history from a program with mistakes in it.

use legit_core::diagnostic::Diagnostic;
use legit_core::printable::quoted;
use legit_core::program::{Commit, Instruction};

/// After this many commits, the reader checks for prose, so as not to read a whole large project.
pub(super) const SAMPLE: usize = 500;
const FEWEST: usize = 2;

/// Refuses `commits` if most of them consist mainly of words that legit does not have.
pub(super) fn refuse_prose<'a>(
    commits: impl Iterator<Item = &'a Commit>,
) -> Result<(), Diagnostic> {
    let is_prose = |commit: &&Commit| {
        let mistakes =
            commit.words.iter().filter(|word| matches!(word.instruction, Instruction::Fail(_)));
        2 * mistakes.filter(|word| !commit.code[word.span.clone()].starts_with('[')).count()
            >= commit.words.len()
    };
    let (prose, code): (Vec<_>, Vec<_>) =
        commits.filter(|commit| !commit.words.is_empty()).partition(is_prose);
    if prose.len() < FEWEST || prose.len() < 4 * code.len() {
        return Ok(());
    }
    let (origin, subject) = (&prose[0].origin, quoted(&prose[0].code));
    Err(Diagnostic::error(format!("this repository is not a legit program: {origin} says {subject}"))
        .help("a program's commit messages are instructions, such as `get put`; `--entry` names another branch"))
}
