//! Routes edges through a branch on a state variable, where plain loops and ifs cannot express
//! them.
//!
//! ```text
//! jump b1(v0)    =>    jump b3(0, v0)
//! jump b2()            jump b3(1, 0)
//!                      b3(state, slot): branch state: [0] b1(slot), else b2()
//! ```

use crate::thresholds::dispatch::MAX_NAMED_SLOTS;
use legit_ir::{Block, BlockId, Case, Cfg, Edge, Exit, Function, Operand, Value};
use rustc_hash::FxHashMap;

/// Routes every edge that enters the dominator subtree of one of `entries` through a new block.
pub(crate) fn route(function: &mut Function, cfg: &Cfg, entries: &[BlockId]) {
    let mut params = vec![function.new_value()];
    let mut all = entries.iter().flat_map(|&entry| &function.blocks[entry].params);
    let has_names = all.any(|param| function.former_cells.contains_key(param));
    let (mut first_users, mut slots) = assign_slots(function, entries, has_names);
    if first_users.len() <= MAX_NAMED_SLOTS {
        params.extend(function.new_values_like(&first_users));
    } else {
        (first_users, slots) = assign_slots(function, entries, false);
        params.extend(function.new_values(first_users.len()));
    }
    let origin = function.blocks[entries[0]].origin;
    let mut edges = entries.iter().zip(&slots).map(|(&target, slots)| Edge {
        target,
        args: slots.iter().map(|&slot| params[1 + slot].into()).collect(),
        origin,
    });
    let Some(default) = edges.next_back() else { return };
    let cases = edges.zip(0..).map(|(edge, state)| Case { values: vec![state], edge }).collect();
    let exit = Exit::Branch { selector: params[0].into(), cases, default };
    let dispatcher =
        function.blocks.push(Block { params, dispatches: true, ..Block::new(exit, origin) });

    let mut sources: Vec<BlockId> =
        entries.iter().flat_map(|&entry| &cfg.preds[entry]).copied().collect();
    sources.sort();
    sources.dedup();
    for source in sources {
        for edge in function.blocks[source].exit.edges_mut() {
            // Back edges stay direct, so that a loop headed by an entry stays a loop.
            if let Ok(state) = entries.binary_search(&edge.target)
                && !cfg.dominates(edge.target, source)
            {
                let mut args = vec![Operand::ZERO; 1 + first_users.len()];
                args[0] = Operand::constant(state as i64);
                slots[state].iter().zip(&edge.args).for_each(|(&slot, &arg)| args[1 + slot] = arg);
                (edge.target, edge.args) = (dispatcher, args);
            }
        }
    }
}

/// Gives the first parameter that uses each slot, and for each entry the slots of its parameters.
/// Parameters share a slot if they have the same position, or with `by_name` the same name.
fn assign_slots(
    function: &Function,
    entries: &[BlockId],
    by_name: bool,
) -> (Vec<Value>, Vec<Vec<usize>>) {
    let (mut first_users, mut numbers) = (Vec::new(), FxHashMap::default());
    let slots_of = |&entry: &BlockId| {
        let mut counts = FxHashMap::<_, usize>::default();
        let slot = |&param: &Value| {
            let owner = by_name.then(|| function.former_cells.get(&param).ok_or(entry));
            let rank = *counts.entry(owner).and_modify(|count| *count += 1).or_default();
            *numbers.entry((owner, rank)).or_insert_with(|| {
                first_users.push(param);
                first_users.len() - 1
            })
        };
        function.blocks[entry].params.iter().map(slot).collect()
    };
    let slots = entries.iter().map(slots_of).collect();
    (first_users, slots)
}
