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
mod source;
mod stale;
pub mod store;
mod stored;
mod walk;
pub mod watch;

pub(super) use bundle::is_bundle;
pub use hook::{check_message, check_rewording};
pub use open::explain;
pub(super) use open::{CLONE_HELP, is_url};
pub use stored::Stored;

use crate::findings::{Finding, verdict};
use crate::options::ReadOptions;
use crate::read::ReadForm;
use alterations::Alterations;
use entry::EntryCommit;
use legit_core::diagnostic::{Diagnostic, Diagnostics};
use legit_core::index::IndexVec;
use legit_core::progress::Progress;
use open::Opened;
use refs::{Refs, TagScope};
use std::io::BufRead;
use std::path::Path;
use walk::{CommitWalk, WalkedRepository};

pub(super) fn read(
    path: &Path,
    options: &ReadOptions,
    progress: &Progress,
) -> Result<ReadForm, Diagnostics> {
    read_opened(&open::open(path, options.fetch)?, options, progress)
}

/// Reads a bundle. `path` is used only in messages.
pub(super) fn read_bundle(
    bundle: impl BufRead,
    path: &Path,
    options: &ReadOptions,
    progress: &Progress,
) -> Result<ReadForm, Diagnostics> {
    read_opened(&bundle::open(bundle, path)?, options, progress)
}

fn read_opened(
    opened: &Opened,
    options: &ReadOptions,
    progress: &Progress,
) -> Result<ReadForm, Diagnostics> {
    let scope = if options.entry.is_none() { TagScope::LatestVersion } else { TagScope::All };
    read_with_tags(opened, scope, options, progress)
}

fn read_with_tags(
    opened: &Opened,
    scope: TagScope,
    options: &ReadOptions,
    progress: &Progress,
) -> Result<ReadForm, Diagnostics> {
    let refs = Refs::load(opened, options.push.as_deref(), scope)?;
    let EntryCommit { commit: entry, warning: entry_warning } =
        entry::find(opened, &refs, options.entry.as_deref())?;
    let source = WalkedRepository { alterations: Alterations::load(&refs), refs, progress };

    let mut walk = CommitWalk::in_dialect(&source, entry, options.dialect, options.lenient)?;
    // A finding may be about a tag that has not been listed.
    if source.refs.is_partial && (walk.draft || !walk.findings.is_empty()) {
        return read_with_tags(opened, TagScope::All, options, progress);
    }
    walk.judge_mistakes(options.lenient)?;
    // A guess must not stop a strict build.
    let stale_tags = (options.lints || !options.strict).then(|| stale::stale_tags(&walk));
    let mut lints = if options.lints { lints::lints(&walk) } else { Vec::new() };
    let findings = walk.findings.into_iter().flat_map(|(_, findings)| findings);
    let findings = findings.chain(stale_tags.into_iter().flatten().map(Finding::from));
    let findings = entry_warning.map(Finding::from).into_iter().chain(findings);
    // All that has been judged so far keeps its severity.
    let with = |judged: Diagnostics, more: Vec<Diagnostic>| {
        let all = judged.list.into_iter().chain(more).map(Finding::from);
        verdict(IndexVec::default(), all, options).map(|program| program.warnings)
    };
    let mut program = match verdict(walk.commits, findings, options) {
        Ok(program) => program,
        Err(errors) => return Err(with(errors, lints).unwrap_or_else(|errors| errors)),
    };

    let tree = Stored::read(&*opened.store, entry, false)?.tree;
    match tree.map(|tree| source::proven_text(&*opened.store, tree, &program, options)) {
        // `check` then judges the text, and not the commits that have been generated from it.
        Some(Ok(Some(mut text))) => {
            let own = std::mem::take(&mut text.outline.warnings.list);
            text.outline.warnings =
                with(program.warnings, if options.lints { own } else { Vec::new() })?;
            return Ok(ReadForm::Text(text.into()));
        }
        Some(Err(warning)) if options.lints => lints.push(warning),
        _ => {}
    }
    program.warnings = with(std::mem::take(&mut program.warnings), lints)?;
    Ok(ReadForm::Commits(program))
}
