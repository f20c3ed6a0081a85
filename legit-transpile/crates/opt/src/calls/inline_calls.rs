//! Inlining: gives each caller of a subroutine a copy of it. legit has no calls, so a subroutine is
//! code that is entered with one of several constants, and that ends in a branch on that constant.
//!
//! ```text
//! b0: jump b3(0)                                    b0: the body, jump b1()
//! b1: jump b3(1)                              =>    b1: the body, jump b2()
//! b3(v0): the body, branch v0: [0] b1(), else b2()
//! ```
//!
//! This is jump threading over a whole region, as in LLVM's DFA jump threading. A copy is entered
//! only with its own constant, so it can leave out the branch. Inner subroutines go first: while
//! one is shared, the constants of its callers' callers seem to pass through all of its callers.

use crate::localize::localize_values;
use crate::thresholds::inline_calls::MAX_SIZE;
use legit_core::index::IndexVec;
use legit_ir::{Block, BlockId, Cfg, Exit, Function, Operand, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// The way of the constants to a branch.
struct Subroutine {
    /// The parameters that carry them, each as its block and its index there.
    params: Vec<(BlockId, usize)>,
    /// The source of the one edge that passes each constant.
    callers: BTreeMap<i64, BlockId>,
}

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let places = param_places(function);
    let is_return = |&id: &BlockId| {
        Subroutine::ending_at(function, &cfg, &places, id)
            .is_some_and(|found| found.is_reentered(&cfg, id))
    };
    let returns: Vec<BlockId> = function.blocks.ids().filter(is_return).collect();
    if returns.is_empty() {
        return;
    }
    let mut local = function.clone();
    localize_values(&mut local, &cfg);
    let places = param_places(&local);
    let mut found: Vec<(usize, BlockId, Subroutine)> = returns
        .into_iter()
        .filter_map(|id| {
            let found = Subroutine::ending_at(&local, &cfg, &places, id)?;
            Some((
                found.params.iter().map(|&(block, _)| size(&local.blocks[block])).sum(),
                id,
                found,
            ))
        })
        .collect();
    found.sort_by_key(|&(size, id, _)| (size, id));

    let mut total: usize = function.blocks.iter().map(size).sum();
    // The blocks that have been copied, and those that a smaller subroutine is waiting to copy.
    let mut is_taken = local.block_table(false);
    for (size, id, subroutine) in found {
        let growth = size * (subroutine.callers.len() - 1);
        let blocks: FxHashMap<BlockId, usize> = subroutine.params.iter().copied().collect();
        if total + growth > MAX_SIZE || blocks.len() < subroutine.params.len() {
            continue;
        }
        if !blocks.keys().any(|&block| is_taken[block]) {
            copy_for_each_caller(&mut local, &blocks, id);
            total += growth;
        }
        blocks.keys().for_each(|&block| is_taken[block] = true);
    }
    if local.blocks.len() > function.blocks.len() {
        *function = local;
    }
}

fn size(block: &Block) -> usize {
    1 + block.insts.len()
}

type Places = IndexVec<Value, Option<(BlockId, usize)>>;

/// The block of each parameter, and its index there.
fn param_places(function: &Function) -> Places {
    let mut places = function.value_table(None);
    for (id, block) in function.blocks.entries() {
        block
            .params
            .iter()
            .enumerate()
            .for_each(|(index, &param)| places[param] = Some((id, index)));
    }
    places
}

impl Subroutine {
    fn ending_at(function: &Function, cfg: &Cfg, places: &Places, id: BlockId) -> Option<Self> {
        let first = places[function.blocks[id].exit.selector()?.base?]?;
        let (mut pending, mut seen) = (vec![first], FxHashSet::from_iter([first]));
        let mut callers = BTreeMap::new();
        while let Some((block, index)) = pending.pop() {
            for &pred in cfg.preds[block].chunk_by(PartialEq::eq).map(|same| &same[0]) {
                for edge in function.blocks[pred].exit.edges().filter(|edge| edge.target == block) {
                    match edge.args[index] {
                        Operand { base: None, offset } => {
                            callers.insert(offset, pred).is_none().then_some(())?
                        }
                        Operand { base: Some(value), offset: 0 } => {
                            pending.extend(Some(places[value]?).filter(|&place| seen.insert(place)))
                        }
                        _ => return None,
                    }
                }
            }
        }
        (callers.len() > 1).then(|| Self { params: seen.into_iter().collect(), callers })
    }

    /// Whether one call can lead to another. If not, the constant is only a flag that the arms of a
    /// branch set, and copies would add code and take no cycle out of the graph.
    fn is_reentered(&self, cfg: &Cfg, end: BlockId) -> bool {
        let callers: FxHashSet<BlockId> = self.callers.values().copied().collect();
        let mut top = end;
        while !callers.iter().all(|&caller| cfg.dominates(top, caller)) {
            top = cfg.idom[top];
        }
        // The walk goes backwards, since all the rest of the function may lie ahead of a flag.
        let (mut pending, mut seen) = (Vec::from_iter(callers), FxHashSet::from_iter([top]));
        while let Some(block) = pending.pop() {
            if block == end {
                return true;
            }
            if seen.insert(block) {
                pending.extend(&cfg.preds[block]);
            }
        }
        false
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
