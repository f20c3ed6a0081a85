//! Store-to-load forwarding: replaces a load with the value that the cell is known to hold, and
//! drops a store of that value.
//!
//! ```text
//! store [v0], v1           store [v0], v1
//! store [v0+1], 9    =>    store [v0+1], 9
//! v2 = load [v0]           put v1
//! put v2
//! ```
//!
//! The pass is sound since `known_cells` forgets a cell at every store that may alias it.

use crate::analysis::known_cells::CellFlow;
use legit_ir::{Cfg, Function, Op, Renaming};

pub(crate) fn run(function: &mut Function) {
    let mut flow = CellFlow::new(function, &Cfg::new(function));
    let mut renaming = Renaming::default();
    for id in function.blocks.ids() {
        let mut known = flow.enter(id);
        let block = &mut function.blocks[id];
        block.insts.retain_mut(|inst| {
            renaming.apply(inst.op.operands_mut());
            match (&inst.op, inst.result) {
                (&Op::Load(place), Some(result)) if let Some(value) = known.get(place) => {
                    renaming.insert(result, value);
                    false
                }
                (&Op::Store(place, value), _) if known.get(place) == Some(value) => false,
                _ => {
                    known.pass(inst);
                    true
                }
            }
        });
        renaming.apply(block.exit.operands_mut());
        flow.leave(function, id, &known);
    }
}
