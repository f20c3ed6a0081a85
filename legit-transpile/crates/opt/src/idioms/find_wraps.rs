//! Turns arithmetic that wraps by hand, as in `dup 255 cmp if 256 sub end`, into a mask.
//!
//! ```text
//! if v0+1 > 255: v1 = v0-255    =>    v1 = sum v0+1 & 255
//! else:          v1 = v0+1
//! ```
//!
//! Suppose that all edges to a join bring one value plus constants that differ by multiples of a
//! power of two. The result then has that value's low bits, whichever edge is taken. If its range
//! lies below that power, those bits are all that it has, so the test does not matter.
//!
//! The pass also narrows `cell_width` to the range of the tape, which `analysis::bits` builds on.

use crate::analysis::ranges::Ranges;
use legit_ir::{Cfg, Function, Inst, Op, Operand, mask_over};

/// All edges to a parameter pass the base of `first`, each with its own offset.
#[derive(Clone, Copy)]
struct Agreement {
    first: Operand,
    /// The bits in which any of those offsets differs from that of `first`.
    differences: i64,
}

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let mut agreements = function.block_table(None::<Vec<Option<Agreement>>>);
    let edges = function.blocks.iter().flat_map(|block| block.exit.edges());
    for edge in edges.filter(|edge| cfg.backward_preds(edge.target).is_empty()) {
        let start = |&first: &Operand| first.base.map(|_| Agreement { first, differences: 0 });
        let all =
            agreements[edge.target].get_or_insert_with(|| edge.args.iter().map(start).collect());
        for (agreement, arg) in all.iter_mut().zip(&edge.args) {
            agreement.take_if(|agreement| agreement.first.base != arg.base);
            agreement
                .iter_mut()
                .for_each(|so_far| so_far.differences |= so_far.first.offset ^ arg.offset);
        }
    }
    let mut all = agreements.iter().flatten().flatten().flatten();
    let has_candidate = all.any(|agreement| agreement.differences != 0);
    let Some(ranges) = has_candidate.then(|| Ranges::new(function)).flatten() else { return };
    function.cell_width = function.cell_width.min(ranges.tape.width());

    for (id, agreements) in agreements.entries() {
        let (Some(agreements), Some(ranges)) = (agreements, &ranges.blocks[id]) else { continue };
        for (index, (agreement, range)) in agreements.iter().zip(&ranges.params).enumerate() {
            let Some(Agreement { first, differences }) = *agreement else { continue };
            let mask = mask_over((differences & differences.wrapping_neg()).wrapping_sub(1));
            if mask > 0 && range.fits(mask) {
                let unused = function.new_value();
                let block = &mut function.blocks[id];
                let result = Some(std::mem::replace(&mut block.params[index], unused));
                let origin = block.insts.first().map_or(block.origin, |inst| inst.origin);
                block
                    .insts
                    .insert(0, Inst { result, op: Op::Wrapped(vec![(1, first)], mask), origin });
            }
        }
    }
}
