//! Decides where the code of each block goes: inline at the only edge that leads to it, or after a
//! labelled block.
//!
//! ```text
//! b0: branch to b1 or b2    =>    to_b2: { b0; if ... { break to_b2 } b1 }
//! b1: jump b2()                   b2
//! b2: ...
//! ```
//!
//! Each block is placed under its immediate dominator, so in a reducible graph every other edge is
//! a `break` or a `continue` of a label around it (Ramsey, "Beyond Relooper", 2022).

use super::loops::Loops;
use crate::thresholds::layout::{LARGE_ARM, MAX_DEPTH};
use legit_core::index::IndexVec;
use legit_ir::{BlockId, Cfg, Edge, Exit, Function};
use std::cmp::Reverse;

// The nesting levels that a loop or an `if` takes. C99 counts both the statement and its braces.
pub const LEVEL: usize = 2;
pub const SWITCH_LEVEL: usize = 3;

pub struct BlockLayout<'a> {
    cfg: &'a Cfg,
    pub loops: Loops,
    /// The blocks that follow each block's own code, in order. A header's are inside its loop.
    pub followers: IndexVec<BlockId, Vec<BlockId>>,
    /// The blocks that follow each header's loop, in order.
    pub exits: IndexVec<BlockId, Vec<BlockId>>,
    /// Whether a block is in `followers` or `exits`, and so is reached by a `break`.
    pub follows: IndexVec<BlockId, bool>,
}

impl<'a> BlockLayout<'a> {
    pub fn new(function: &Function, cfg: &'a Cfg) -> Self {
        let loops = Loops::new(function, cfg);
        let mut followers = function.block_table(Vec::new());
        let mut exits = function.block_table(Vec::new());
        // For each header, this has the largest exit block that has only one incoming edge.
        let mut main_exits = function.block_table(None::<BlockId>);
        for (id, block) in function.blocks.entries().skip(1) {
            let idom = cfg.idom[id];
            let around =
                std::iter::successors(loops.innermost[idom], |&header| loops.parent[header]);
            let left = around.take_while(|&header| !loops.contains(header, id)).last();
            let is_join = cfg.forward_preds(id).len() > 1;
            let is_large_arm = function.blocks[idom].exit.edges().nth(2).is_some()
                && cfg.dominated[id] > LARGE_ARM.max(cfg.dominated[idom] / 2);
            match left {
                // A bare `return` or failure is repeated at each edge that leads to it.
                _ if is_join && block.is_bare_end() => {}
                _ if block.is_bare_end() && block.is_cold => {}
                Some(header) if is_join => exits[header].push(id),
                Some(header) => {
                    let larger = main_exits[header]
                        .filter(|&other| cfg.dominated[other] >= cfg.dominated[id]);
                    main_exits[header] = larger.or(Some(id));
                }
                None if is_join || is_large_arm => followers[idom].push(id),
                None => {}
            }
        }
        for header in loops.headers() {
            let main = main_exits[header]
                .filter(|&exit| exits[header].is_empty() || cfg.dominated[exit] > 1);
            exits[header].extend(main);
            exits[header].sort();
        }
        let mut follows = function.block_table(false);
        followers.iter().chain(exits.iter()).flatten().for_each(|&block| follows[block] = true);
        Self { cfg, loops, followers, exits, follows }
    }

    /// Whether the code of `target` is placed inline at the edge from `source`.
    pub fn is_inline(&self, source: BlockId, target: BlockId) -> bool {
        target > source && !self.follows[target]
    }

    /// Lays out a branch with one case as an `if`. Returns the case's value, whether the `if` tests
    /// for equality with it, the edge inside the `if`, and the edge after it.
    pub fn two_way<'f>(
        &self,
        source: BlockId,
        exit: &'f Exit,
    ) -> Option<(i64, bool, &'f Edge, &'f Edge)> {
        let Exit::Branch { cases, default, .. } = exit else { return None };
        let [case] = cases.as_slice() else { return None };
        let &[value] = case.values.as_slice() else { return None };
        // The `if` gets the edge that leaves the loop, or else the smaller side, to limit nesting.
        let rank = |edge: &Edge| {
            let leaves = self.loops.innermost[source]
                .is_some_and(|header| !self.loops.contains(header, edge.target));
            (
                Reverse(leaves),
                if self.is_inline(source, edge.target) {
                    self.cfg.dominated[edge.target]
                } else {
                    0
                },
            )
        };
        Some(match rank(&case.edge) <= rank(default) {
            true => (value, true, &case.edge, default),
            false => (value, false, default, &case.edge),
        })
    }

    /// The blocks to move out to the top level, so that nothing is nested too deeply.
    pub fn too_deep(&self, function: &Function) -> Vec<BlockId> {
        let mut cuts = Vec::new();
        let mut depths = function.block_table(0);
        for (id, block) in function.blocks.entries() {
            let mut depth = depths[id];
            if depth > MAX_DEPTH {
                cuts.push(id);
                depth = 0;
            }
            let loop_level = if self.loops.is_header(id) { LEVEL } else { 0 };
            for (list, inside) in [(&self.exits[id], loop_level), (&self.followers[id], 0)] {
                let (kept, cut) =
                    list.split_at(list.len().min(MAX_DEPTH.saturating_sub(depth) / LEVEL + 1));
                cuts.extend(cut);
                for &follower in kept.iter().rev() {
                    depths[follower] = depth;
                    depth += LEVEL;
                }
                depth += inside;
            }
            let nested = self.two_way(id, &block.exit).map(|(_, _, nested, _)| nested.target);
            for target in block.exit.targets().filter(|&target| self.is_inline(id, target)) {
                depths[target] = match nested {
                    // A bare `return` is repeated at each edge, so it never needs to be moved out.
                    _ if self.cfg.forward_preds(target).len() > 1 => 0,
                    Some(nested) if nested == target => depth + LEVEL,
                    None if block.exit.selector().is_some() => depth + SWITCH_LEVEL,
                    _ => depth,
                };
            }
        }
        cuts
    }
}
