//! Replaces the load of a global with the value that was last stored there or loaded from there,
//! and drops the store of a value that is there already.
//!
//! ```text
//! store-global g0, v0       =>      store-global g0, v0
//! v1 = load-global g0               v1 = v0
//! ```
//!
//! What is known passes on to each block that has one way in. A call may change any global, and a
//! store to an array any of its elements.

use crate::thresholds::known_cells::MAX_KNOWN;
use legit_ir::{Cfg, Function, GlobalId, Op, Operand};

/// A global, an index if it is an array, and the value there.
type KnownGlobal = (GlobalId, Option<Operand>, Operand);

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let mut at_end = function.block_table(Vec::<KnownGlobal>::new());
    for id in function.blocks.ids() {
        let mut known =
            if let [only] = cfg.preds[id][..] { at_end[only].clone() } else { Vec::new() };
        function.blocks[id].insts.retain_mut(|inst| {
            match (&inst.op, inst.result) {
                (&Op::LoadGlobal(global, _, index), Some(result)) => {
                    match known.iter().find(|one| (one.0, one.1) == (global, index)) {
                        Some(&(.., value)) => inst.op = Op::copy(value),
                        None => known.push((global, index, result.into())),
                    }
                }
                (&Op::StoreGlobal(global, _, index, value), _) => {
                    let stored = (global, index, value);
                    if known.contains(&stored) {
                        return false;
                    }
                    known.retain(|one| one.0 != global);
                    known.push(stored);
                }
                (Op::Call(call, _), _) if !call.is_pure => known.clear(),
                _ => {}
            }
            known.drain(..known.len().saturating_sub(MAX_KNOWN));
            true
        });
        at_end[id] = known;
    }
}
