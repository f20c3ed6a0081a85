//! Gives each cycle that has several entries a single one, which dispatches to them. Structured
//! code cannot jump into a loop.
//!
//! ```text
//! b0: branch to b1 or b2          b0: branch to b3(0) or b3(1)
//! b1: jump b2()             =>    b3(state): branch state: [0] b1(), else b2()
//! b2: jump b1()                   b1: jump b3(1)
//!                                 b2: jump b3(0)
//! ```
//!
//! A graph is reducible exactly if no siblings in the dominator tree can reach each other. A
//! dispatcher put between such siblings and their parent keeps all dominance, and so the SSA form.
//! Unlike node splitting, this copies no code.

use super::dispatch::route;
use legit_core::components::components;
use legit_ir::{BlockId, Cfg, Function};
use std::collections::BTreeMap;

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    if !function.blocks.ids().any(|block| cfg.is_irreducible(block)) {
        return;
    }
    let edges = sibling_edges(function, &cfg);
    let leaders = components(function.blocks.len(), edges.iter().copied());
    let mut is_entry = function.block_table(false);
    for (from, to) in edges {
        is_entry[to] |= leaders[from] != leaders[to] || cfg.is_irreducible(to);
    }
    let mut cycles: BTreeMap<BlockId, Vec<BlockId>> = BTreeMap::new();
    leaders.entries().for_each(|(block, &leader)| cycles.entry(leader).or_default().push(block));
    for mut entries in cycles.into_values().filter(|members| members.len() > 1) {
        entries.retain(|&block| is_entry[block]);
        route(function, &cfg, &entries);
    }
}

/// Lists each edge that enters a dominator subtree, with its source replaced by the target's
/// sibling that dominates that source, or by their parent.
fn sibling_edges(function: &Function, cfg: &Cfg) -> Vec<(BlockId, BlockId)> {
    let mut edges = Vec::new();
    let mut depths = function.block_table(0);
    let mut ancestors = Vec::new();
    for (id, block) in function.blocks.entries() {
        depths[id] = depths[cfg.idom[id]] + usize::from(id != Function::ENTRY);
        ancestors.truncate(depths[id]);
        ancestors.push(id);
        for target in block.exit.targets().filter(|&target| !cfg.dominates(target, id)) {
            edges
                .push((ancestors.get(depths[cfg.idom[target]] + 1).copied().unwrap_or(id), target));
        }
    }
    edges
}
