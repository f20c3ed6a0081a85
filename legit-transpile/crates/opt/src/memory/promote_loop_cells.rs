//! Scalar promotion: holds the cells of a loop that stays in one place as values. They are loaded
//! before it and stored after it.
//!
//! ```text
//! loop:                         v2 = load [v0]
//!     v1 = load [v0]      =>    loop(v1 = v2):
//!     store [v0], v1+1              continue with v1+1
//!                               store [v0], the last v1+1
//! ```
//!
//! It is sound since every access in the loop has the same base, which the loop does not change.
//! Two places are then the same cell exactly if their offsets are equal. Cooper and Lu describe it
//! in "Register Promotion in C Programs", 1997.

use super::promote_cells::{Region, promote};
use crate::analysis::loops::Loops;
use crate::analysis::tape_usage::loop_usage;
use crate::thresholds::promote_loop_cells::MAX_CELLS;
use legit_ir::{Cfg, Exit, Function, Op, Operand, Value};
use std::collections::BTreeMap;

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let (loops, usage) = (Loops::new(function, &cfg), loop_usage(function, &cfg));
    // For each place, whether it is written. One more than the most stands for too many.
    let add = |all: &mut BTreeMap<Operand, bool>, (place, is_written)| {
        if all.len() <= MAX_CELLS {
            *all.entry(place).or_default() |= is_written;
        }
    };
    let accesses = function.blocks.iter().map(|block| {
        let mut all = BTreeMap::new();
        let access = |op: &Op| Some((op.place()?, matches!(op, Op::Store(..))));
        block.insts.iter().filter_map(|inst| access(&inst.op)).for_each(|one| add(&mut all, one));
        all
    });
    let accesses = loops
        .summarize(accesses.collect(), |all, more| more.into_iter().for_each(|one| add(all, one)));

    let mut regions = Vec::new();
    let mut region_of = function.block_table(None);
    for id in function.blocks.ids() {
        let around = if loops.is_header(id) { loops.parent[id] } else { loops.innermost[id] };
        region_of[id] = around.and_then(|header| region_of[header]);
        let cells = &accesses[id];
        if region_of[id].is_none() && usage[id].base().is_some() && cells.len() <= MAX_CELLS {
            region_of[id] = Some(regions.len());
            let changed = cells.keys().copied().filter(|place| cells[place]).collect();
            regions.push(Region { places: cells.keys().copied().collect(), changed });
        }
    }
    if !regions.is_empty() {
        promote(function, &regions, &region_of);
    } else {
        join_ways_in(function, &cfg, &loops);
    }
}

/// A head that differs only between the ways into a loop looks as if the loop moved it. With one
/// way in, folding sees that it stays.
fn join_ways_in(function: &mut Function, cfg: &Cfg, loops: &Loops) {
    for header in
        loops.headers().filter(|&id| cfg.forward_preds(id).len() > 1 && !cfg.is_irreducible(id))
    {
        let exits = cfg.backward_preds(header).iter().map(|&pred| &function.blocks[pred].exit);
        let edges_back =
            || exits.clone().flat_map(Exit::edges).filter(|edge| edge.target == header);
        let stays = |(index, &param): (usize, &Value)| {
            edges_back().all(|edge| edge.args[index] == param.into())
        };
        if function.blocks[header].params.iter().enumerate().any(stays) {
            function.add_preheader(header, cfg.forward_preds(header));
        }
    }
}
