//! Warns of what is valid in a repository, but probably a mistake.

use super::message::Message;
use super::stored::Stored;
use super::walk::CommitWalk;
use crate::words::CommitCode;
use legit_core::diagnostic::{Diagnostic, Place, Site};
use legit_core::program::{Instruction, Origin, reach};

pub(super) fn lints(walk: &CommitWalk<'_>) -> Vec<Diagnostic> {
    let mut lints = Vec::new();
    let selectors = reach::selectors(&walk.commits);
    for ((id, commit), &hash) in walk.commits.entries().zip(&walk.hashes) {
        let site = |span| Site { place: Place::Commit(hash), code: commit.code.clone(), span };
        let stored = Stored::read(walk.source.refs.store, hash, walk.draft);
        let Some(stored) = stored.ok().filter(|stored| stored.version().is_none()) else {
            continue;
        };
        let targets = commit.next.targets();
        if let Some((index, help)) = selectors[id].and_then(|known| known.unselected(targets)) {
            let parent = walk.commits[targets[index]].origin.short();
            let lint = Diagnostic::warning(format!("no value can select parent {index}, {parent}"));
            lints.push(lint.help(help).at(site(0..commit.code.len())));
        }
        if let Some(span) = commit.jump.clone()
            && let Some(parent) =
                stored.parents.iter().copied().find(|parent| !walk.ids.contains_key(parent))
        {
            let message = format!("this jump makes {} unreachable", Origin::Hash(parent));
            let help = "a jump goes in place of the parents, and no other way leads there";
            lints.push(Diagnostic::warning(message).help(help).at(site(span)));
        }
        lints.extend(second_line(&stored.message, Place::Commit(hash)));
    }
    lints
}

/// Warns if the line under the subject, which is at `place`, reads as instructions.
pub(super) fn second_line(message: &Message, place: Place) -> Option<Diagnostic> {
    let line = message.second_line.as_deref()?;
    let mut code = CommitCode::new(Origin::Line(2, None), line, false);
    code.read(|_, _| Ok(()));
    let is_mistake =
        |word: &legit_core::program::Word| matches!(word.instruction, Instruction::Fail(_));
    if code.words.iter().any(is_mistake) || (code.words.is_empty() && code.jump.is_none()) {
        return None;
    }
    let text = format!("{}\n{line}", message.code);
    let site = Site { place, span: message.code.len() + 1..text.len(), code: text.into() };
    let help = "only the first line is code, though `git log --oneline` joins the two";
    Some(Diagnostic::warning("the instructions on the second line never run").help(help).at(site))
}
