//! Decides which of a reader's findings reject the program.

use crate::options::ReadOptions;
use legit_core::diagnostic::{Diagnostic, Diagnostics, Severity};
use legit_core::index::IndexVec;
use legit_core::program::{Commit, CommitId, Program, Sources};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Gravity {
    Warning,
    /// An error that `--lenient` defers to the moment it runs.
    Deferrable,
    /// A mistake that is worth showing in the text form, to be corrected there.
    Mendable,
    Error,
}

pub(super) struct Finding {
    pub gravity: Gravity,
    pub diagnostic: Diagnostic,
}

impl From<Diagnostic> for Finding {
    fn from(diagnostic: Diagnostic) -> Self {
        let gravity = match diagnostic.severity {
            Severity::Error => Gravity::Error,
            Severity::Warning => Gravity::Warning,
        };
        Self { gravity, diagnostic }
    }
}

pub(super) fn verdict(
    commits: IndexVec<CommitId, Commit>,
    findings: impl IntoIterator<Item = Finding>,
    options: &ReadOptions,
) -> Result<Program, Diagnostics> {
    let judge = |Finding { gravity, diagnostic }| {
        let tolerated = match gravity {
            Gravity::Warning => true,
            Gravity::Deferrable => options.lenient || options.keeps_mistakes,
            Gravity::Mendable => options.keeps_mistakes,
            Gravity::Error => false,
        };
        let severity =
            if tolerated && !options.strict { Severity::Warning } else { Severity::Error };
        Diagnostic { severity, ..diagnostic }
    };
    let diagnostics = Diagnostics { list: findings.into_iter().map(judge).collect() };
    if diagnostics.count(Severity::Error) > 0 {
        return Err(diagnostics);
    }
    Ok(Program {
        commits,
        overflow: options.overflow,
        warnings: diagnostics,
        sources: Sources::default(),
        preloaded: None,
    })
}
