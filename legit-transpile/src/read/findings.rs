//! Decides which of a reader's findings reject the program.

use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::index::IndexVec;
use crate::options::ReadOptions;
use crate::program::{Commit, CommitId, Program};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Weight {
    Warning,
    /// An error that `--lenient` defers to the moment it runs.
    Deferrable,
    Error,
}

pub(super) struct Finding {
    pub weight: Weight,
    pub diagnostic: Diagnostic,
}

impl From<Diagnostic> for Finding {
    fn from(diagnostic: Diagnostic) -> Self {
        let weight = match diagnostic.severity {
            Severity::Error => Weight::Error,
            Severity::Warning => Weight::Warning,
        };
        Self { weight, diagnostic }
    }
}

pub(super) fn verdict(
    commits: IndexVec<CommitId, Commit>,
    findings: impl IntoIterator<Item = Finding>,
    file: &str,
    options: &ReadOptions,
) -> Result<Program, Diagnostics> {
    let judge = |Finding { weight, diagnostic }| {
        let tolerated =
            weight == Weight::Warning || (weight == Weight::Deferrable && options.lenient);
        let severity =
            if tolerated && !options.strict { Severity::Warning } else { Severity::Error };
        Diagnostic { severity, ..diagnostic }
    };
    let diagnostics =
        Diagnostics { list: findings.into_iter().map(judge).collect(), file: file.to_owned() };
    if diagnostics.count(Severity::Error) > 0 {
        return Err(diagnostics);
    }
    Ok(Program { commits, overflow: options.overflow, warnings: diagnostics })
}
