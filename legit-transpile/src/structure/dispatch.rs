//! Routes edges through a branch on a state variable, where plain loops and ifs cannot do.

use super::layout::Layout;
use crate::index::Index;
use crate::ir::{Block, BlockId, Case, Cfg, Edge, Exit, Function, Operand};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// Gives each cycle that has several entries a single one, which dispatches to them.
///
/// A graph is reducible exactly if no siblings in the dominator tree can reach each other. A
/// dispatcher put between such siblings and their parent keeps all dominance, and so the SSA form.
pub(crate) fn untangle(function: &mut Function) {
    let cfg = Cfg::new(function);
    if !function.blocks.ids().any(|block| cfg.is_tangled(block)) {
        return;
    }
    let edges = sibling_edges(function, &cfg);
    let node = |block: BlockId| NodeIndex::new(block.index());
    let graph =
        DiGraph::<(), ()>::from_edges(edges.iter().map(|&(from, to)| (node(from), node(to))));
    let mut regions = kosaraju_scc(&graph);
    regions.retain(|region| region.len() > 1);

    let mut region_of = function.block_table(None);
    for (index, region) in regions.iter().enumerate() {
        region.iter().for_each(|node| region_of[BlockId::new(node.index())] = Some(index));
    }
    let mut is_entry = function.block_table(false);
    for (from, to) in edges {
        is_entry[to] |= region_of[from] != region_of[to] || cfg.is_tangled(to);
    }
    for region in regions {
        let mut entries: Vec<BlockId> =
            region.iter().map(|node| BlockId::new(node.index())).collect();
        entries.retain(|&block| is_entry[block]);
        entries.sort();
        route(function, &cfg, &entries);
    }
}

/// Each edge that enters a block's subtree, as if it left the sibling or parent that it starts in.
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

/// Moves what would be nested too deeply for compilers out to the top, under one dispatcher.
pub(crate) fn limit_nesting(function: &mut Function) {
    let cfg = Cfg::new(function);
    let cuts = Layout::new(function, &cfg).too_deep(function);
    if cuts.is_empty() {
        return;
    }
    function.localize_values(&cfg);

    // Cutting a block loose also cuts loose the joins after it. A stand-in for the dispatcher,
    // with an edge to each cut, lets the dominator tree find them.
    let start = function.take_block(Function::ENTRY);
    let edge = |target| Edge { target, args: Vec::new(), origin: start.origin };
    let cases = cuts.into_iter().map(|cut| Case { values: Vec::new(), edge: edge(cut) }).collect();
    let default = edge(function.blocks.push(start.clone()));
    function.blocks[Function::ENTRY].exit =
        Exit::Branch { selector: Operand::ZERO, cases, default };
    function.sort();

    let cfg = Cfg::new(function);
    let exit = &mut function.blocks[Function::ENTRY].exit;
    if let Exit::Branch { default, .. } = std::mem::take(exit) {
        *exit = Exit::Jump(default);
    }
    route(function, &cfg, &cfg.children(Function::ENTRY).collect::<Vec<_>>());
}

/// Sends every edge that enters the subtree of one of `entries` through one new block.
fn route(function: &mut Function, cfg: &Cfg, entries: &[BlockId]) {
    let slot_count =
        entries.iter().map(|&entry| function.blocks[entry].params.len()).max().unwrap_or(0);
    let params = function.new_values(1 + slot_count);
    let origin = function.blocks[entries[0]].origin;
    let mut edges = entries.iter().map(|&target| {
        let args =
            params[1..][..function.blocks[target].params.len()].iter().map(|&slot| slot.into());
        Edge { target, args: args.collect(), origin }
    });
    let Some(default) = edges.next_back() else { return };
    let cases = edges.zip(0..).map(|(edge, state)| Case { values: vec![state], edge }).collect();
    let exit = Exit::Branch { selector: params[0].into(), cases, default };
    let dispatcher =
        function.blocks.push(Block { params, dispatches: true, ..Block::new(exit, origin) });

    let mut sources: Vec<BlockId> =
        entries.iter().flat_map(|&entry| &cfg.preds[entry]).copied().collect();
    sources.sort();
    sources.dedup();
    for source in sources {
        for edge in function.blocks[source].exit.edges_mut() {
            // A loop that an entry heads stays a loop.
            if let Ok(state) = entries.binary_search(&edge.target)
                && !cfg.dominates(edge.target, source)
            {
                edge.target = dispatcher;
                edge.args.insert(0, Operand::constant(state as i64));
                edge.args.resize(1 + slot_count, Operand::ZERO);
            }
        }
    }
}
