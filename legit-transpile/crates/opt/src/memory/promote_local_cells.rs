//! Holds cells as values along a stretch of code with loops in it that stays in one place, such as a
//! library word on its scratch cells.
//!
//! ```text
//! if v1: loop: store [v0], ...       =>      v2 = load [v0]
//! v3 = load [v0]                             if v1: loop: v2 = ...
//! store [v4], v3                             store [v0], v2, and store [v4], v2
//! ```
//!
//! It is sound as `promote-loop-cells` is: every access in the stretch has the same base. Taking the
//! branches between the loops in too keeps what they compute in sight of the passes for arithmetic.

use super::promote_cells::{Region, promote};
use crate::analysis::loops::Loops;
use crate::analysis::tape_usage::{Usage, loop_usage};
use crate::thresholds::promote_loop_cells::MAX_CELLS;
use legit_core::index::IndexVec;
use legit_ir::{BlockId, Cfg, Function, Op, Operand, Value};
use std::collections::{BTreeMap, BTreeSet};

/// What places are relative to, or `None` for constants.
type Base = Option<Value>;

#[derive(Default)]
struct Stretch {
    /// For each place, whether it is written.
    places: BTreeMap<Operand, bool>,
    blocks: Vec<BlockId>,
    has_loop: bool,
    /// The loop that it starts in, and does not leave.
    level: Option<BlockId>,
}

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let (mut regions, mut region_of) = (Vec::new(), function.block_table(None));
    for Stretch { places, blocks, has_loop, .. } in stretches(function, &cfg, &loops) {
        if has_loop && places.len() <= MAX_CELLS {
            blocks.into_iter().for_each(|block| region_of[block] = Some(regions.len()));
            let changed = places.keys().copied().filter(|place| places[place]).collect();
            regions.push(Region { places: places.into_keys().collect(), changed });
        }
    }
    if !regions.is_empty() {
        promote(function, &regions, &region_of);
    }
}

/// A block continues the stretch of all its predecessors if it can, and else starts one. A loop is
/// in a stretch as a whole, and no stretch goes on past its last access.
fn stretches(function: &Function, cfg: &Cfg, loops: &Loops) -> Vec<Stretch> {
    let (usage, homes) = (loop_usage(function, cfg), function.homes());
    let mut stretches: Vec<Stretch> = Vec::new();
    let mut member: IndexVec<BlockId, Option<(usize, Base)>> = function.block_table(None);
    for (id, block) in function.blocks.entries().skip(1) {
        let own =
            || block.insts.iter().fold(Usage::None, |usage, inst| usage.and(Usage::of(&inst.op)));
        let is_cycle = !cfg.backward_preds(id).is_empty();
        let used = if is_cycle { usage[id] } else { own() };
        let mut preds = cfg.forward_preds(id).iter().map(|&pred| member[pred]);
        let shared =
            preds.next().flatten().filter(|&first| preds.all(|other| other == Some(first)));
        let level = if loops.is_header(id) { loops.parent[id] } else { loops.innermost[id] };
        let shared = shared.filter(|&(index, _)| {
            stretches[index].level.is_none_or(|around| loops.contains(around, id))
        });
        member[id] = match (used, used.base()) {
            // Only an edge writes the cells back, and the way to another unit is none.
            _ if block.leaves() => None,
            (Usage::None, _) => shared,
            (_, Some(base)) if shared.is_some_and(|(_, shared)| shared == base) => shared,
            // The edges into it load its cells, so the base must be there before it.
            (_, Some(base)) if base.is_none_or(|base| homes[base] != id) => {
                stretches.push(Stretch { level, ..Stretch::default() });
                Some((stretches.len() - 1, base))
            }
            _ => None,
        };
        let Some((index, _)) = member[id] else { continue };
        let stretch = &mut stretches[index];
        stretch.blocks.push(id);
        stretch.has_loop |= loops.is_header(id) && used.base().is_some();
        for op in block.insts.iter().map(|inst| &inst.op) {
            op.place().into_iter().for_each(|place| {
                *stretch.places.entry(place).or_default() |= matches!(op, Op::Store(..))
            });
        }
    }
    stretches.iter_mut().for_each(|stretch| stretch.trim(function, cfg));
    stretches
}

impl Stretch {
    /// Keeps the blocks from which one of its accesses can be reached within it.
    fn trim(&mut self, function: &Function, cfg: &Cfg) {
        let accesses =
            |&id: &BlockId| function.blocks[id].insts.iter().any(|inst| inst.op.place().is_some());
        let (mut pending, mut kept): (Vec<BlockId>, _) =
            (self.blocks.iter().copied().filter(accesses).collect(), BTreeSet::new());
        while let Some(block) = pending.pop() {
            if self.blocks.binary_search(&block).is_ok() && kept.insert(block) {
                pending.extend(&cfg.preds[block]);
            }
        }
        self.blocks = kept.into_iter().collect();
    }
}
