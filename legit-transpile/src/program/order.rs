//! Puts a program's commits in order, by a depth-first search.

use super::{CommitId, Program};
use crate::index::IndexVec;

/// The commits that the entry leads to, each before its targets unless the edge closes a cycle.
pub(crate) fn in_order(program: &Program) -> Vec<CommitId> {
    let targets = |id: CommitId| (id, program.commits[id].next.targets().iter());
    let mut seen = IndexVec::filled(false, program.commits.len());
    seen[Program::ENTRY] = true;
    let (mut order, mut path) = (Vec::new(), vec![targets(Program::ENTRY)]);
    while let Some((id, rest)) = path.last_mut() {
        match rest.find(|&&target| !seen[target]) {
            Some(&target) => {
                seen[target] = true;
                path.push(targets(target));
            }
            None => {
                order.push(*id);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}
