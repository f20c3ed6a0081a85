//! Proves that two graphs of commits are one program in plain legit.
//!
//! ```text
//! a: get branch b a      is      x: get branch y z
//! b: -1 put                      y: 0 1 sub put quit
//!                                z: 0 pop goto x
//! ```
//!
//! The graphs are walked side by side. Commits that do nothing are passed over, and the others must
//! have the same words and the same number of targets.

use super::{Commit, CommitId, Instruction, Next, Program, spelling};
use crate::index::IndexVec;

/// Whether `assembled` is what `assemble` may make of `written`. It is then the same program, but
/// not every equal program is found to be one.
pub fn is_assembled_from(assembled: &Program, written: &Program) -> bool {
    let (assembled_work, written_work) = (next_work(assembled), next_work(written));
    // Equal commits become one in a repository, so each written commit has just one counterpart.
    let mut counterparts = IndexVec::filled(None, written.commits.len());
    let mut pending = vec![(Program::ENTRY, Program::ENTRY)];
    while let Some((ours, theirs)) = pending.pop() {
        let (ours, theirs) = match (assembled_work[ours], written_work[theirs]) {
            (Some(ours), Some(theirs)) => (ours, theirs),
            (None, None) => continue,
            _ => return false,
        };
        match counterparts[theirs].replace(ours) {
            Some(known) if known == ours => continue,
            Some(_) => return false,
            None => {}
        }
        let (ours, theirs) = (&assembled.commits[ours], &written.commits[theirs]);
        if ours.successors().len() != theirs.successors().len() || code(ours) != code(theirs) {
            return false;
        }
        pending.extend(ours.successors().iter().copied().zip(theirs.successors().iter().copied()));
    }
    true
}

/// The words that run, in one spelling, up to the end of the program.
fn code(commit: &Commit) -> String {
    let last = commit.words.iter().position(|word| word.instruction.ends_program());
    let words = &commit.words[..last.map_or(commit.words.len(), |last| last + 1)];
    let words: Vec<String> = words.iter().map(|word| spelling::word(commit, word)).collect();
    match words.join(" ") {
        code if code == "0 pop" || code == "quit" => String::new(),
        code => code.strip_suffix(" quit").unwrap_or(&code).to_owned(),
    }
}

/// Where a commit leads if it does nothing else.
fn shortcut(commit: &Commit) -> Option<CommitId> {
    use Instruction::{Number, Pop};
    let is = |wanted: &[Instruction]| commit.words.iter().map(|word| &word.instruction).eq(wanted);
    match &commit.next {
        Next::Goto(target) if is(&[]) || is(&[Number(0), Pop]) => Some(*target),
        Next::Branch(targets) if is(&[Number(0)]) => Some(targets[0]),
        _ => None,
    }
}

/// For each commit, the first from there on that does something. `None` if none ever does.
fn next_work(program: &Program) -> IndexVec<CommitId, Option<CommitId>> {
    let mut work = IndexVec::filled(None, program.commits.len());
    let mut is_seen = IndexVec::filled(false, program.commits.len());
    for start in program.commits.ids() {
        let (mut path, mut id) = (Vec::new(), start);
        while !std::mem::replace(&mut is_seen[id], true) {
            path.push(id);
            match shortcut(&program.commits[id]) {
                Some(target) => id = target,
                None => work[id] = Some(id),
            }
        }
        let found = work[id];
        path.into_iter().for_each(|passed| work[passed] = found);
    }
    work
}
