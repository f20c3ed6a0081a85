//! Gives each caller of a [subroutine](super::subroutines) a copy of it.
//!
//! ```text
//! b0: jump b3(0)                                    b0: the body, jump b1()
//! b1: jump b3(1)                              =>    b1: the body, jump b2()
//! b3(v0): the body, branch v0: [0] b1(), else b2()
//! ```
//!
//! This is jump threading over a whole region, as in LLVM's DFA jump threading. A copy is entered
//! only with its own constant, so it can leave out the branch.

use super::subroutines::{Subroutine, subroutines};
use crate::thresholds::inline_calls::MAX_SIZE;
use legit_ir::{BlockId, Exit, Function, Operand};
use rustc_hash::FxHashMap;

pub(crate) fn run(function: &mut Function) {
    let Some((mut local, found)) = subroutines(function) else { return };
    let mut total = function.size();
    // The blocks that have been copied, and those that a smaller subroutine is waiting to copy.
    let mut is_taken = local.block_table(false);
    for Subroutine { blocks, end, callers, size } in found {
        let growth = size * (callers.len() - 1);
        if total + growth > MAX_SIZE {
            continue;
        }
        if !blocks.keys().any(|&block| is_taken[block]) {
            copy_for_each_caller(&mut local, &blocks, end);
            total += growth;
        }
        blocks.keys().for_each(|&block| is_taken[block] = true);
    }
    if local.blocks.len() > function.blocks.len() {
        *function = local;
    }
}

/// `blocks` has the index of each block's parameter for the constant, and `end` branches on that.
fn copy_for_each_caller(function: &mut Function, blocks: &FxHashMap<BlockId, usize>, end: BlockId) {
    let mut copies: FxHashMap<(BlockId, i64), BlockId> = FxHashMap::default();
    // Each block whose edges are still to be redirected, with its constant if it is a copy.
    let outside = function.blocks.ids().filter(|id| !blocks.contains_key(id));
    let mut pending: Vec<(BlockId, Option<i64>)> = outside.map(|id| (id, None)).collect();
    while let Some((id, own)) = pending.pop() {
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        for edge in exit.edges_mut() {
            let Some(&index) = blocks.get(&edge.target) else { continue };
            let Some(constant) = edge.args[index].as_constant().or(own) else { continue };
            let original = edge.target;
            edge.target = *copies.entry((original, constant)).or_insert_with(|| {
                let copy = function.copy_block(original);
                let exit = &mut function.blocks[copy].exit;
                let known = |selector: Operand| Some(constant.wrapping_add(selector.offset));
                if let Some(taken) = exit.taken(known).filter(|_| original == end) {
                    *exit = Exit::Jump(taken.clone());
                }
                pending.push((copy, Some(constant)));
                copy
            });
        }
        function.blocks[id].exit = exit;
    }
}
