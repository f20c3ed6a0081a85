//! Liveness analysis: finds the values that are live into each block.
//!
//! ```text
//! b0: v0 = get, v1 = get, jump b1()
//! b1: put v0                            v0 is live into b1, and v1 is not
//! ```
//!
//! The analysis walks up from each use until it meets the definition, which in SSA form finds
//! exactly the blocks in between (Brandner and others, "Computing Liveness Sets for SSA-Form
//! Programs", 2011).

use legit_core::index::IndexVec;
use legit_ir::{BlockId, Cfg, Function, Point, Value};
use std::collections::BTreeSet;

pub struct Liveness {
    /// The values that are live into each block, sorted. The block's own parameters are not listed.
    pub live_in: IndexVec<BlockId, Vec<Value>>,
}

impl Liveness {
    pub fn new(function: &Function, cfg: &Cfg) -> Self {
        let homes = function.homes();
        let mut uses: Vec<(Value, BlockId)> = Vec::new();
        for (id, block) in function.blocks.entries() {
            let used = block.operands().filter_map(|operand| operand.base);
            uses.extend(used.filter(|&value| homes[value] != id).map(|value| (value, id)));
        }
        uses.sort_unstable();

        let mut live_in = function.block_table(Vec::new());
        let mut pending = Vec::new();
        for (value, user) in uses {
            pending.push(user);
            while let Some(block) = pending.pop() {
                if block != homes[value] && live_in[block].last() != Some(&value) {
                    live_in[block].push(value);
                    pending.extend(&cfg.preds[block]);
                }
            }
        }
        Self { live_in }
    }

    /// The values from before the instruction `at` a point that are used after it, sorted.
    pub fn across(&self, function: &Function, at: Point) -> Vec<Value> {
        let mut live = self.before(function, Point { index: at.index + 1, ..at });
        live.retain(|&value| Some(value) != function.blocks[at.block].insts[at.index].result);
        live
    }

    /// The values that are live just before a point, sorted.
    pub fn before(&self, function: &Function, Point { block, index }: Point) -> Vec<Value> {
        let block = &function.blocks[block];
        let rest = &block.insts[index..];
        let used = rest.iter().flat_map(|inst| inst.op.operands()).chain(block.exit.operands());
        let passed_on = block.exit.targets().flat_map(|target| &self.live_in[target]).copied();
        let mut live: BTreeSet<Value> =
            used.filter_map(|operand| operand.base).chain(passed_on).collect();
        for result in rest.iter().filter_map(|inst| inst.result) {
            live.remove(&result);
        }
        live.into_iter().collect()
    }
}
