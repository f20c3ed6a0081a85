//! Makes a way into the middle of a graph that gives none of its loops a second entry, which the
//! optimizer could not see through.
//!
//! ```text
//! a -> b -> c -> d      entered at c gives      c' -> b -> c -> d
//!      ^----'                                    '--------------^
//! ```
//!
//! The rest of the current iteration of each loop is copied. A copy belongs to a *floor*: the lowest
//! rank in reverse postorder that a run has come to since it entered. An edge that leads below the
//! floor starts a new iteration of one of the loops around the way in.

use crate::index::{Index, IndexVec};
use crate::program::order::reverse_postorder;
use crate::thresholds::peeling::MAX_COPIES;
use rustc_hash::FxHashMap;

/// The copies, that of `start` first, each as its original and its targets. They are numbered after
/// the `count` nodes of the graph, whose entry is node 0. If there would be too many, there is one.
pub fn peel<Node: Index + Eq + std::hash::Hash>(
    count: usize,
    targets: impl Fn(Node) -> Vec<Node>,
    start: Node,
) -> Vec<(Node, Vec<Node>)> {
    let order = reverse_postorder(count, Node::new(0), |id| targets(id).into_iter());
    let mut sources = IndexVec::filled(Vec::new(), count);
    for &id in &order {
        targets(id).into_iter().for_each(|target| sources[target].push(id));
    }
    // Each node's rank, and the lowest that it leads to.
    let mut ranks = IndexVec::filled((usize::MAX, usize::MAX), count);
    for (rank, &id) in order.iter().enumerate() {
        ranks[id].0 = rank;
        let mut pending = vec![id];
        while let Some(source) = pending.pop() {
            ranks[source].1 = ranks[source].1.min(rank);
            pending.append(&mut sources[source]);
        }
    }

    let (mut wanted, mut numbers) = (vec![(start, ranks[start].0 + 1)], FxHashMap::default());
    let mut copies = Vec::new();
    while let Some(&(id, floor)) = wanted.get(copies.len()) {
        if wanted.len() > MAX_COPIES {
            return vec![(start, targets(start))];
        }
        let redirect = |target: Node| {
            let (rank, lowest) = ranks[target];
            let floor = floor.min(rank);
            if lowest >= floor {
                return target;
            }
            *numbers.entry((target, floor)).or_insert_with(|| {
                wanted.push((target, floor));
                Node::new(count + wanted.len() - 1)
            })
        };
        copies.push((id, targets(id).into_iter().map(redirect).collect()));
    }
    copies
}
