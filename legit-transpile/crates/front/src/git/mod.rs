//! Reads a Git repository or a bundle.

mod alterations;
mod bundle;
mod encoding;
mod entry;
mod hook;
mod lints;
mod message;
mod open;
mod prose;
mod refs;
mod revision;
pub mod store;
mod stored;
mod walk;
pub mod watch;

pub(super) use bundle::is_bundle;
pub use hook::check_message;
pub(super) use open::{CLONE_HELP, is_url};

use crate::findings::{Finding, verdict};
use crate::options::{Dialect, ReadOptions};
use alterations::Alterations;
use entry::EntryCommit;
use legit_core::diagnostic::Diagnostics;
use legit_core::program::Program;
use legit_core::progress::Progress;
use open::Opened;
use refs::Refs;
use std::io::BufRead;
use std::path::Path;
use walk::{CommitWalk, WalkedRepository};

pub(super) fn read(
    path: &Path,
    options: &ReadOptions,
    progress: &Progress,
) -> Result<Program, Diagnostics> {
    read_opened(&open::open(path, options.fetch)?, options, progress)
}

/// Reads a bundle. `path` is used only in messages.
pub(super) fn read_bundle(
    bundle: impl BufRead,
    path: &Path,
    options: &ReadOptions,
    progress: &Progress,
) -> Result<Program, Diagnostics> {
    read_opened(&bundle::open(bundle, path)?, options, progress)
}

fn read_opened(
    opened: &Opened,
    options: &ReadOptions,
    progress: &Progress,
) -> Result<Program, Diagnostics> {
    let refs = Refs::load(opened, options.push.as_deref())?;
    let EntryCommit { commit: entry, warning: entry_warning } =
        entry::find(opened, &refs, options.entry.as_deref())?;
    let source = WalkedRepository { alterations: Alterations::load(&refs), refs, progress };

    let mut walk =
        CommitWalk::new(&source, entry, options.dialect == Dialect::Draft, options.lenient)?;
    if options.dialect == Dialect::Auto && walk.looks_like_draft() {
        walk = CommitWalk::new(&source, entry, true, options.lenient)?;
    }
    walk.judge_mistakes(options.lenient)?;
    let lints = options.lints.then(|| lints::lints(&walk));
    let findings = walk.findings.into_iter().flat_map(|(_, findings)| findings);
    let findings = findings.chain(lints.into_iter().flatten().map(Finding::from));
    let findings = entry_warning.map(Finding::from).into_iter().chain(findings);
    verdict(walk.commits, findings, options)
}
