//! Promotes cells to SSA values within regions of blocks. The `promote-*-cells` passes choose the
//! regions.
//!
//! ```text
//! b1: v1 = load [v0]      =>    b1(v1):
//!     store [v0], v1+1              jump b2(v1+1)
//!     jump b2()
//! ```
//!
//! Each block receives the cells that are live there as parameters, and folding later removes those
//! that always get the same value. An edge into a region loads the live cells, and an edge out of
//! it stores those that the region writes.

use legit_core::index::IndexVec;
use legit_ir::{BlockId, Cfg, Function, Op, Operand, Renaming};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// A set of blocks in which no access at another place can alias the cells at `places`.
pub(super) struct CellRegion {
    pub blocks: Vec<BlockId>,
    /// The places are sorted, and a cell is identified by its index here.
    pub places: Vec<Operand>,
}

/// Promotes the cells of `regions`, which must not overlap or contain the entry block.
pub(super) fn promote(function: &mut Function, cfg: &Cfg, regions: &[CellRegion]) {
    let mut region_of = function.block_table(None);
    for (index, region) in regions.iter().enumerate() {
        region.blocks.iter().for_each(|&id| region_of[id] = Some(index));
    }
    let mut live = function.block_table(Vec::new());
    let written: Vec<BTreeSet<usize>> = regions
        .iter()
        .map(|region| region.find_live(function, cfg, &region_of, &mut live))
        .collect();
    let places_at = |id: BlockId| region_of[id].map_or(&[][..], |index| &regions[index].places);

    let mut renaming = Renaming::default();
    for id in function.blocks.ids() {
        let (mut block, places) = (function.take_block(id), places_at(id));
        let mut contents = vec![Operand::ZERO; places.len()];
        for &cell in &live[id] {
            contents[cell] = (*block.params.push_mut(function.new_value())).into();
            function.name_after(contents[cell], places[cell]);
        }
        block.insts.retain_mut(|inst| {
            let cell = inst.op.place().and_then(|place| places.binary_search(&place).ok());
            renaming.apply(inst.op.operands_mut());
            match (cell, &inst.op, inst.result) {
                (Some(cell), Op::Load(_), Some(result)) => renaming.insert(result, contents[cell]),
                (Some(cell), &Op::Store(place, value), _) => {
                    // A computed position that happens to be this cell says nothing of the value.
                    if !function.blocks[cfg.idom[id]].is_cold {
                        function.name_after(value, place);
                    }
                    contents[cell] = value
                }
                _ => return true,
            }
            false
        });
        renaming.apply(block.exit.operands_mut());

        let is_blank = id == Function::ENTRY && block.insts.is_empty() && function.starts_blank();
        for edge in block.exit.edges_mut() {
            if region_of[edge.target] == region_of[id] {
                edge.args.extend(live[edge.target].iter().map(|&cell| contents[cell]));
                continue;
            }
            let mut insts = Vec::new();
            for &cell in region_of[id].iter().flat_map(|&index| &written[index]) {
                let store = Op::Store(renaming.get(places[cell]), contents[cell]);
                function.append(&mut insts, store, edge.origin);
            }
            for &cell in &live[edge.target] {
                let load = Op::Load(renaming.get(places_at(edge.target)[cell]));
                edge.args.push(match is_blank {
                    true => Operand::ZERO,
                    false => function.append(&mut insts, load, edge.origin),
                });
            }
            if !insts.is_empty() {
                function.split_edge(edge, insts);
            }
        }
        function.blocks[id] = block;
    }
}

impl CellRegion {
    /// Lists in `live` the cells whose content at the start of each block may be loaded, or stored
    /// on the way out. Returns the cells that the region writes.
    fn find_live(
        &self,
        function: &Function,
        cfg: &Cfg,
        region_of: &IndexVec<BlockId, Option<usize>>,
        live: &mut IndexVec<BlockId, Vec<usize>>,
    ) -> BTreeSet<usize> {
        let is_inside = |id: BlockId| region_of[id] == region_of[self.blocks[0]];
        let (mut uses, mut stores) = (vec![Vec::new(); self.places.len()], FxHashSet::default());
        let (mut written, mut leaving) = (BTreeSet::new(), Vec::new());
        for &id in &self.blocks {
            for op in function.blocks[id].insts.iter().map(|inst| &inst.op) {
                let Some(Ok(cell)) = op.place().map(|place| self.places.binary_search(&place))
                else {
                    continue;
                };
                if matches!(op, Op::Store(..)) {
                    stores.insert((cell, id));
                    written.insert(cell);
                } else if !stores.contains(&(cell, id)) {
                    uses[cell].push(id);
                }
            }
            leaving.extend((!function.blocks[id].exit.targets().all(is_inside)).then_some(id));
        }
        for (cell, mut pending) in uses.into_iter().enumerate() {
            let passes_on = |&&id: &&BlockId| is_inside(id) && !stores.contains(&(cell, id));
            pending.extend(leaving.iter().filter(|_| written.contains(&cell)).filter(passes_on));
            while let Some(id) = pending.pop() {
                if live[id].last() != Some(&cell) {
                    live[id].push(cell);
                    pending.extend(cfg.preds[id].iter().filter(passes_on));
                }
            }
        }
        written
    }
}
