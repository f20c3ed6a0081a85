//! Finds subroutines. legit has no calls, so a subroutine is code that is entered with one of several
//! constants, and that ends in a branch on that constant.
//!
//! ```text
//! b0: jump b3(0)                                        the callers b0 and b1,
//! b1: jump b3(1)                                        and the subroutine b3
//! b3(v0): the body, branch v0: [0] b1(), else b2()
//! ```
//!
//! While an inner subroutine is shared, the constants of its callers' callers seem to pass through
//! all of its callers. So a pass takes the inner ones first, and leaves the others to its next run.

use crate::localize::localize_values;
use crate::thresholds::subroutines::MAX_SPARE_CALLERS;
use legit_core::index::IndexVec;
use legit_ir::{BlockId, Cfg, Edge, Function, Operand, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

pub(crate) struct Subroutine {
    /// The blocks that the constants pass through, each with the index of its parameter for them.
    pub blocks: FxHashMap<BlockId, usize>,
    /// The one among those that branches on them.
    pub end: BlockId,
    /// The source of the one edge that passes each constant.
    pub callers: BTreeMap<i64, BlockId>,
    /// In blocks and instructions.
    pub size: usize,
}

/// A copy of `function` in which no block uses another's values, with its subroutines, smallest
/// first. `None` if it has none.
pub(crate) fn subroutines(function: &Function) -> Option<(Function, Vec<Subroutine>)> {
    let cfg = Cfg::new(function);
    let places = param_places(function);
    let is_return = |&id: &BlockId| {
        Subroutine::ending_at(function, &cfg, &places, id)
            .is_some_and(|found| found.is_reentered(&cfg))
    };
    let returns: Vec<BlockId> = function.blocks.ids().filter(is_return).collect();
    if returns.is_empty() {
        return None;
    }
    let mut local = function.clone();
    localize_values(&mut local, &cfg);
    let places = param_places(&local);
    let found =
        returns.into_iter().filter_map(|id| Subroutine::ending_at(&local, &cfg, &places, id));
    let mut found: Vec<Subroutine> = found.collect();
    found.sort_by_key(|subroutine| (subroutine.size, subroutine.end));
    Some((local, found))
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
        let most_callers = function.blocks[id].exit.edges().count() + MAX_SPARE_CALLERS;
        while let Some((block, index)) = pending.pop().filter(|_| callers.len() <= most_callers) {
            for &pred in cfg.preds[block].chunk_by(PartialEq::eq).map(|same| &same[0]) {
                for edge in function.blocks[pred].exit.edges().filter(|edge| edge.target == block) {
                    match edge.args[index] {
                        Operand { base: None, offset } => {
                            if callers.insert(offset, pred).is_some() {
                                return None;
                            }
                        }
                        Operand { base: Some(value), offset: 0 } => {
                            pending.extend(Some(places[value]?).filter(|&place| seen.insert(place)))
                        }
                        _ => return None,
                    }
                }
            }
        }
        let size = seen.iter().map(|&(block, _)| 1 + function.blocks[block].insts.len()).sum();
        let blocks: FxHashMap<BlockId, usize> = seen.iter().copied().collect();
        let is_one_each = blocks.len() == seen.len();
        ((2..=most_callers).contains(&callers.len()) && is_one_each).then_some(Self {
            blocks,
            end: id,
            callers,
            size,
        })
    }

    /// Whether `edge` enters it with this `number`.
    pub fn is_call(&self, edge: &Edge, number: i64) -> bool {
        self.blocks
            .get(&edge.target)
            .is_some_and(|&index| edge.args[index] == Operand::constant(number))
    }

    /// Whether one call can lead to another. If not, the constant is only a flag that the arms of a
    /// branch set, and copies would add code and take no cycle out of the graph.
    fn is_reentered(&self, cfg: &Cfg) -> bool {
        let end = self.end;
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
