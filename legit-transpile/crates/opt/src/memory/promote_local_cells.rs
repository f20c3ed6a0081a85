//! Scalar promotion: holds cells as values along a stretch of code that has a loop and stays in one
//! place, such as a Brainfuck multiplication, or a library word on its scratch cells.
//!
//! ```text
//! loop:                         v2 = load [v0]
//!     v1 = load [v0]      =>    loop(v1 = v2):
//!     store [v0], v1+1              continue with v1+1
//!                               store [v0], the last v1+1
//! ```
//!
//! The pass is sound since every access in the stretch has the same base, which does not change
//! there. Two places are then the same cell exactly if their offsets are equal (Cooper and Lu,
//! "Register Promotion in C Programs", 1997).

use super::promote_cells::{CellRegion, promote};
use crate::analysis::loops::Loops;
use crate::analysis::tape_usage::{TapeUsage, loop_usage};
use crate::thresholds::promote_local_cells::MAX_CELLS;
use legit_ir::{BlockId, Cfg, Exit, Function, Operand, Value};
use std::collections::BTreeSet;

#[derive(Default)]
struct CodeStretch {
    places: BTreeSet<Operand>,
    /// The blocks are sorted.
    blocks: Vec<BlockId>,
    has_loop: bool,
    /// The header of the loop that the stretch must stay inside, if any.
    level: Option<BlockId>,
}

/// `promote-loop-cells` makes a stretch of each outermost loop that can be one.
pub(crate) fn in_loops(function: &mut Function) {
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    if !promote_stretches(function, &cfg, &loops, true) {
        join_ways_in(function, &cfg, &loops);
    }
}

/// `promote-local-cells` also takes in the code between loops, so that the passes for arithmetic
/// see how one loop feeds the next. Brainfuck is slower for it, since each exit stores every
/// written cell.
pub(crate) fn in_stretches(function: &mut Function) {
    let cfg = Cfg::new(function);
    promote_stretches(function, &cfg, &Loops::new(function, &cfg), false);
}

/// Returns whether any stretch was promoted.
fn promote_stretches(function: &mut Function, cfg: &Cfg, loops: &Loops, only_loops: bool) -> bool {
    let found = stretches(function, cfg, loops, only_loops).into_iter().filter(|one| one.has_loop);
    let regions: Vec<CellRegion> = found.map(|one| one.trimmed(function, cfg)).collect();
    if !regions.is_empty() {
        promote(function, cfg, &regions);
    }
    !regions.is_empty()
}

/// A block continues the stretch of all its predecessors if it can, and else starts one. A header
/// is judged by the accesses of its whole loop, so a stretch has all of a loop or none of it.
fn stretches(function: &Function, cfg: &Cfg, loops: &Loops, only_loops: bool) -> Vec<CodeStretch> {
    let (usage, homes) = (loop_usage(function, cfg), function.homes());
    // Sets are cut off after `MAX_CELLS + 1` places, which is enough to tell that there are too
    // many.
    let own_places = function.blocks.iter().map(|block| {
        let places: BTreeSet<Operand> =
            block.insts.iter().filter_map(|inst| inst.op.place()).collect();
        places.into_iter().take(MAX_CELLS + 1).collect()
    });
    let places = loops.summarize(own_places.collect(), |all: &mut BTreeSet<Operand>, more| {
        all.extend(more.into_iter().take(if all.len() > MAX_CELLS { 0 } else { usize::MAX }))
    });

    let (mut stretches, mut member) =
        (Vec::<CodeStretch>::new(), function.block_table(None::<usize>));
    for (id, block) in function.blocks.entries().skip(1) {
        let used =
            if cfg.backward_preds(id).is_empty() { TapeUsage::of_block(block) } else { usage[id] };
        // Cells are written back on edges, and leaving for another unit takes no edge.
        if matches!(used, TapeUsage::Scattered) || block.leaves() || places[id].len() > MAX_CELLS {
            continue;
        }
        let can_continue = |&index: &usize| {
            let CodeStretch { places: known, level, .. } = &stretches[index];
            cfg.forward_preds(id).iter().all(|&pred| member[pred] == Some(index))
                && level.is_none_or(|around| loops.contains(around, id))
                && used.base().is_none_or(|base| known.iter().all(|place| place.base == base))
                && known.union(&places[id]).count() <= MAX_CELLS
        };
        let index = match (member[cfg.forward_preds(id)[0]].filter(can_continue), used.base()) {
            (Some(index), _) => index,
            _ if only_loops && !loops.is_header(id) => continue,
            // The edges into a stretch load its cells, so the base must be defined before them.
            (None, Some(base)) if base.is_none_or(|base| homes[base] != id) => {
                let level = if only_loops { Some(id) } else { loops.around(id) };
                stretches.push(CodeStretch { level, ..CodeStretch::default() });
                stretches.len() - 1
            }
            _ => continue,
        };
        member[id] = Some(index);
        let stretch = &mut stretches[index];
        stretch.blocks.push(id);
        stretch.places.extend(&places[id]);
        stretch.has_loop |= loops.is_header(id) && used.base().is_some();
    }
    stretches
}

impl CodeStretch {
    /// Ends the stretch at its last accesses: a block stays only if it leads to one in the stretch.
    fn trimmed(self, function: &Function, cfg: &Cfg) -> CellRegion {
        let accesses =
            |&id: &BlockId| !matches!(TapeUsage::of_block(&function.blocks[id]), TapeUsage::None);
        let mut pending: Vec<BlockId> = self.blocks.iter().copied().filter(accesses).collect();
        let mut kept = BTreeSet::new();
        while let Some(block) = pending.pop() {
            if self.blocks.binary_search(&block).is_ok() && kept.insert(block) {
                pending.extend(&cfg.preds[block]);
            }
        }
        CellRegion { blocks: kept.into_iter().collect(), places: self.places.into_iter().collect() }
    }
}

/// Gives a preheader to each loop that has several entry edges and an invariant parameter. A head
/// that differs only between those edges looks as if the loop moved it, but with one entry, folding
/// sees that it is invariant.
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
