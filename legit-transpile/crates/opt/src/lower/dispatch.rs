//! Routes edges through a branch on a state variable, where plain loops and ifs cannot express
//! them.
//!
//! ```text
//! jump b1(v0)    =>    jump b3(0, v0)
//! jump b2()            jump b3(1, 0)
//!                      b3(state, slot): branch state: [0] b1(slot), else b2()
//! ```

use legit_ir::{Block, BlockId, Case, Cfg, Edge, Exit, Function, Operand};

/// Routes every edge that enters the dominator subtree of one of `entries` through a new block.
pub(crate) fn route(function: &mut Function, cfg: &Cfg, entries: &[BlockId]) {
    let slot_count =
        entries.iter().map(|&entry| function.blocks[entry].params.len()).max().unwrap_or(0);
    let params = function.new_values(1 + slot_count);
    let origin = function.blocks[entries[0]].origin;
    let mut edges = entries.iter().map(|&target| {
        let args =
            params[1..][..function.blocks[target].params.len()].iter().map(|&slot| slot.into());
        Edge { target, args: args.collect(), origin }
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
                edge.target = dispatcher;
                edge.args.insert(0, Operand::constant(state as i64));
                edge.args.resize(1 + slot_count, Operand::ZERO);
            }
        }
    }
}
