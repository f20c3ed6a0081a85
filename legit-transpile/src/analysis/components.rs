//! Strongly connected components: the largest sets of blocks that can all reach each other.
//!
//! ```text
//! b0 -> b1 <-> b2 -> b3      gives      {b0}, {b1, b2}, {b3}
//! ```
//!
//! This is Kosaraju's algorithm (Sharir, "A strong-connectivity algorithm", 1981). A first search
//! orders the blocks by when it finishes them. A second goes backwards along the edges from the
//! block that finished last, and can reach only that block's own component.

use crate::base::index::IndexVec;
use crate::ir::{BlockId, Function};

/// For each block, one block that stands for its component in the graph of `edges`.
pub(crate) fn components(
    function: &Function,
    edges: impl IntoIterator<Item = (BlockId, BlockId)>,
) -> IndexVec<BlockId, BlockId> {
    let (mut targets, mut sources) =
        (function.block_table(Vec::new()), function.block_table(Vec::new()));
    for (source, target) in edges {
        targets[source].push(target);
        sources[target].push(source);
    }
    let (mut seen, mut finished) = (function.block_table(false), Vec::new());
    let mut path = Vec::new();
    for root in function.blocks.ids() {
        path.extend((!std::mem::replace(&mut seen[root], true)).then_some(root));
        while let Some(&block) = path.last() {
            match targets[block].pop() {
                Some(next) => {
                    path.extend((!std::mem::replace(&mut seen[next], true)).then_some(next))
                }
                None => finished.extend(path.pop()),
            }
        }
    }
    let mut leaders = function.block_table(None);
    for &leader in finished.iter().rev() {
        let mut pending = vec![leader];
        while let Some(block) = pending.pop() {
            leaders[block].get_or_insert(leader);
            pending.append(&mut sources[block]);
        }
    }
    leaders.entries().map(|(block, leader)| leader.unwrap_or(block)).collect()
}
