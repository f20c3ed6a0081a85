//! Puts a bulk kernel before a `get` in a loop whose output depends only on the byte just read.
//!
//! ```text
//! loop:                           loop:
//!     v0 = get              =>        filter 1..=255 +1
//!     if v0 == 0: return              v0 = get
//!     put v0+1                        the rest as before
//! ```
//!
//! A filter is a transducer with one state. For each byte that it covers, the loop comes back to
//! the same `get` with the same values, having only written known bytes, so the kernel can do that
//! for it. The loop itself stays, and handles the other bytes.

use super::transducer::{Capacity, TransducerSearch};
use crate::analysis::liveness::Liveness;
use crate::thresholds::transducer::FUEL_IN_ALL;
use legit_ir::{Cfg, Function, Inst, Op, Point};

pub(crate) fn run(function: &mut Function) {
    let liveness = &Liveness::new(function, &Cfg::new(function));
    let mut search =
        TransducerSearch { function, liveness, capacity: Capacity::FILTER, fuel: FUEL_IN_ALL };
    let mut found = Vec::new();
    for (id, block) in function.blocks.entries().filter(|(_, block)| !block.has_kernel) {
        // Only the first `get` can qualify, since it runs between any two runs of a later one.
        let Some(index) = block.insts.iter().position(|inst| inst.op == Op::Get) else { continue };
        let point = Point { block: id, index };
        found.extend(search.explore(point, &[]).map(|transducer| (point, transducer.filter())));
    }
    for (Point { block, index }, filter) in found {
        let block = &mut function.blocks[block];
        let (op, origin) = (Op::Filter(Box::new(filter)), block.insts[index].origin);
        block.insts.insert(index, Inst { result: None, op, origin });
        block.has_kernel = true;
    }
}
