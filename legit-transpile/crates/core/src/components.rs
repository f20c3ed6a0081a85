//! Strongly connected components: the largest sets of nodes that can all reach each other.
//!
//! ```text
//! a -> b <-> c -> d      gives      {a}, {b, c}, {d}
//! ```
//!
//! This is Kosaraju's algorithm (Sharir, "A strong-connectivity algorithm", 1981). A first search
//! orders the nodes by when it finishes them. A second goes backwards along the edges from the
//! node that finished last, and can reach only that node's own component.

use super::index::{Index, IndexVec};

/// For each of `count` nodes, one node that stands for its component in the graph of `edges`.
pub fn components<Node: Index>(
    count: usize,
    edges: impl IntoIterator<Item = (Node, Node)>,
) -> IndexVec<Node, Node> {
    let mut targets = IndexVec::filled(Vec::new(), count);
    let mut sources = targets.clone();
    for (source, target) in edges {
        targets[source].push(target);
        sources[target].push(source);
    }
    let (mut seen, mut finished) = (IndexVec::filled(false, count), Vec::new());
    let mut path = Vec::new();
    for root in seen.ids() {
        path.extend((!std::mem::replace(&mut seen[root], true)).then_some(root));
        while let Some(&node) = path.last() {
            match targets[node].pop() {
                Some(next) => {
                    path.extend((!std::mem::replace(&mut seen[next], true)).then_some(next))
                }
                None => finished.extend(path.pop()),
            }
        }
    }
    let mut leaders = IndexVec::filled(None, count);
    for &leader in finished.iter().rev() {
        let mut pending = vec![leader];
        while let Some(node) = pending.pop() {
            leaders[node].get_or_insert(leader);
            pending.append(&mut sources[node]);
        }
    }
    leaders.entries().map(|(node, leader)| leader.unwrap_or(node)).collect()
}
