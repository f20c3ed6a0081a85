//! Puts a program's commits in order, by a depth-first search.

use super::{Commit, CommitId, Next, Program};
use crate::index::{Index, IndexVec};

/// The commits that the entry leads to, each before its targets unless the edge closes a cycle.
pub fn in_order(program: &Program) -> Vec<CommitId> {
    let targets = |id: CommitId| program.commits[id].next.targets().iter().copied();
    reverse_postorder(program.commits.len(), Program::ENTRY, targets)
}

/// The same order for any graph of `count` nodes.
pub fn reverse_postorder<Node: Index, Targets: Iterator<Item = Node>>(
    count: usize,
    entry: Node,
    targets: impl Fn(Node) -> Targets,
) -> Vec<Node> {
    let mut seen = IndexVec::filled(false, count);
    seen[entry] = true;
    let (mut order, mut path) = (Vec::new(), vec![(entry, targets(entry))]);
    while let Some((id, rest)) = path.last_mut() {
        match rest.find(|&target| !seen[target]) {
            Some(target) => {
                seen[target] = true;
                path.push((target, targets(target)));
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

/// Drops the commits that the entry does not lead to. Gives the new number of each of the others.
pub fn drop_unreachable(program: &mut Program) -> IndexVec<CommitId, Option<CommitId>> {
    let mut kept = in_order(program);
    kept.sort_unstable();
    let mut numbers = IndexVec::filled(None, program.commits.len());
    kept.iter().enumerate().for_each(|(index, &id)| numbers[id] = Some(CommitId::new(index)));
    let renumbered = |&id: &CommitId| {
        let commit = &program.commits[id];
        let targets = commit.next.targets().iter().filter_map(|&target| numbers[target]);
        Commit { next: Next::to(targets.collect()), ..commit.clone() }
    };
    program.commits = kept.iter().map(renumbered).collect();
    numbers
}
