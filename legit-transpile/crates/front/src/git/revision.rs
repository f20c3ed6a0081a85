//! Finds the commit that a revision such as `master~2` names.
//!
//! The steps to a parent are taken here, on the commits as they are stored. Git and libgit2 would
//! follow grafts, and would not know the refs of a push that is being judged.

use super::refs::{Refs, peel};
use super::stored::Stored;
use legit_core::diagnostic::Diagnostic;
use legit_core::hash::Hash;
use legit_core::printable::quoted;

/// Goes `count` times to the parent with the index `parent`.
struct RevisionStep {
    parent: usize,
    count: usize,
}

/// An error says that one cannot do `action`, such as "start at", to the revision.
pub(super) fn commit_named(
    refs: &Refs<'_>,
    revision: &str,
    action: &str,
) -> Result<Hash, Diagnostic> {
    let failed = format!("cannot {action} {}", quoted(revision));
    let unknown = || {
        Diagnostic::error(format!("{failed}: there is no such revision"))
            .help("`git log --oneline --all` lists the commits, branches and tags")
    };
    let (mut start, mut steps) = (revision, Vec::new());
    while let Some((before, step)) = last_step(start) {
        start = before;
        steps.push(step);
    }

    // The listed refs come first, because they include the updates of a push that is being checked.
    let listed = ["", "refs/tags/", "refs/heads/"]
        .iter()
        .find_map(|folder| refs.all.get(&format!("{folder}{start}")).copied());
    let mut commit = match listed.or_else(|| refs.store.revision(start)) {
        Some(hash) => {
            peel(refs.store, hash).map_err(|cause| cause.error(&format!("{failed}: it")))?
        }
        None => refs.branch(start)?.ok_or_else(unknown)?.1,
    };
    for RevisionStep { parent, count } in steps.into_iter().rev() {
        for _ in 0..count {
            let parents = Stored::read(refs.store, commit, false)?.parents;
            commit = *parents.get(parent).ok_or_else(unknown)?;
        }
    }
    Ok(commit)
}

/// Splits a final `~N`, `^N`, `^{}` or `^{commit}` off `revision`.
fn last_step(revision: &str) -> Option<(&str, RevisionStep)> {
    const STAY: RevisionStep = RevisionStep { parent: 0, count: 0 };
    // All that follows `:/` is a pattern to search for.
    if revision.starts_with(':') {
        return None;
    }
    let (before, suffix) = revision.split_at(revision.rfind(['~', '^'])?);
    let (operator, digits) = suffix.split_at(1);
    if operator == "^" && ["{}", "{commit}"].contains(&digits) {
        return Some((before, STAY));
    }
    if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    // A number that overflows exceeds any count of parents or ancestors, so it saturates.
    let number = if digits.is_empty() { 1 } else { digits.parse().unwrap_or(usize::MAX) };
    let step = match (operator, number) {
        (_, 0) => STAY,
        ("~", count) => RevisionStep { parent: 0, count },
        _ => RevisionStep { parent: number - 1, count: 1 },
    };
    Some((before, step))
}
