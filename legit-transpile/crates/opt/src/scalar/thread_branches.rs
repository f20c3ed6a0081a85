//! Jump threading: lets an edge skip a branch that its arguments decide, by giving it a copy of the
//! block.
//!
//! ```text
//! b1: jump b3(0)                                  b1: jump b4()
//! b2: jump b3(v0)                           =>    b2: jump b3(v0)
//! b3(v1): branch v1: [0] b4(), else b5()          b3(v1): branch v1: [0] b4(), else b5()
//! ```
//!
//! The copy keeps all of the block's instructions, and loses only the cases that this edge cannot
//! take. Loop headers are left alone, since a copy would give the loop a second entry.

use crate::localize::localize_values;
use crate::thresholds::thread_branches::MAX_COPIED;
use legit_ir::{Block, Cfg, Edge, Exit, Function, Renaming};

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let is_join = |edge: &Edge| {
        cfg.preds[edge.target].len() > 1 && cfg.backward_preds(edge.target).is_empty()
    };
    let mut edges = function.blocks.iter().flat_map(|block| block.exit.edges());
    if !edges.any(|edge| is_join(edge) && decided(&function.blocks[edge.target], edge).is_some()) {
        return;
    }
    drop(edges);
    localize_values(function, &cfg);
    for id in function.blocks.ids() {
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        for edge in exit.edges_mut().filter(|edge| is_join(edge)) {
            if let Some(selector) = decided(&function.blocks[edge.target], edge) {
                edge.target = function.copy_block(edge.target);
                let exit = &mut function.blocks[edge.target].exit;
                if let Some(taken) = exit.taken(|_| Some(selector)) {
                    *exit = Exit::Jump(taken.clone());
                }
            }
        }
        function.blocks[id].exit = exit;
    }
}

/// The selector of `block`'s branch, if coming by `edge` makes it a constant.
fn decided(block: &Block, edge: &Edge) -> Option<i64> {
    let selector = block.exit.selector().filter(|_| block.insts.len() <= MAX_COPIED)?;
    let mut known = Renaming::default();
    known.bind(&block.params, &edge.args);
    for inst in &block.insts {
        if let (Some(result), Some(value)) = (inst.result, inst.op.simplify(&known)) {
            known.insert(result, value);
        }
    }
    known.constant(selector)
}
