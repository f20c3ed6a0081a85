//! Holds cells as values throughout a region of blocks.
//!
//! ```text
//! b1: v1 = load [v0]      =>    b1(v1):
//!     store [v0], v1+1              jump b2(v1+1)
//!     jump b2()
//! ```
//!
//! Every block receives them all as parameters, and folding removes those that it does not need.
//! Edges into the region load them, and edges out of it store those that changed.

use legit_core::index::IndexVec;
use legit_ir::{BlockId, Function, Op, Operand, Renaming};

/// Blocks in which no access at another place can be to these cells.
pub(crate) struct Region {
    /// In order.
    pub places: Vec<Operand>,
    /// Those of them that must be written back on the way out.
    pub changed: Vec<Operand>,
}

/// `region_of` gives each block's index among `regions`.
pub(crate) fn promote(
    function: &mut Function,
    regions: &[Region],
    region_of: &IndexVec<BlockId, Option<usize>>,
) {
    promote_live(function, regions, region_of, |_, _| true);
}

/// Likewise, but a block receives only the cells that `is_live` there, which it names by index.
pub(crate) fn promote_live(
    function: &mut Function,
    regions: &[Region],
    region_of: &IndexVec<BlockId, Option<usize>>,
    is_live: impl Fn(BlockId, usize) -> bool,
) {
    let mut renaming = Renaming::default();
    for id in function.blocks.ids() {
        let mut block = function.take_block(id);
        let region = region_of[id].map(|index| &regions[index]);
        let places = region.map_or(&[][..], |region| &region.places);
        let mut cells = vec![Operand::ZERO; places.len()];
        for (index, cell) in cells.iter_mut().enumerate().filter(|&(index, _)| is_live(id, index)) {
            *cell = (*block.params.push_mut(function.new_value())).into();
            function.name_after(*cell, places[index]);
        }

        block.insts.retain_mut(|inst| {
            let cell = inst.op.place().and_then(|place| places.binary_search(&place).ok());
            renaming.apply(inst.op.operands_mut());
            match (cell, &inst.op, inst.result) {
                (Some(cell), Op::Load(_), Some(result)) => renaming.insert(result, cells[cell]),
                (Some(cell), &Op::Store(place, value), _) => {
                    function.name_after(value, place);
                    cells[cell] = value
                }
                _ => return true,
            }
            false
        });
        renaming.apply(block.exit.operands_mut());

        for edge in block.exit.edges_mut() {
            let target = edge.target;
            let live = |all: &[Operand]| -> Vec<Operand> {
                (0..all.len())
                    .filter(|&index| is_live(target, index))
                    .map(|index| all[index])
                    .collect()
            };
            if region_of[edge.target] == region_of[id] {
                edge.args.extend(live(&cells));
                continue;
            }
            let mut insts = Vec::new();
            let changed =
                |(place, _): &(&Operand, _)| region.is_some_and(|r| r.changed.contains(place));
            for (&place, &value) in places.iter().zip(&cells).filter(changed) {
                function.append(&mut insts, Op::Store(renaming.get(place), value), edge.origin);
            }
            for place in region_of[target].iter().flat_map(|&index| live(&regions[index].places)) {
                edge.args.push(match id {
                    Function::ENTRY if block.insts.is_empty() && function.starts_blank() => {
                        Operand::ZERO
                    }
                    _ => function.append(&mut insts, Op::Load(renaming.get(place)), edge.origin),
                });
            }
            if !insts.is_empty() {
                function.split_edge(edge, insts);
            }
        }
        function.blocks[id] = block;
    }
}
