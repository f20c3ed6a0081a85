//! Puts a bulk kernel before a `get` whose loop only writes what the byte alone decides.
//!
//! The code after the `get` is evaluated for each of the 256 bytes, with every other value
//! unknown. A byte belongs to the kernel if execution comes back to that `get` having done nothing
//! but write known bytes. The loop itself stays, and handles the other bytes.

use super::turn::{STEPS_IN_ALL, Site, Turn};
use crate::ir::{Cfg, Filter, Function, Inst, Liveness, Op, Renaming, Value};
use legit_rt::Rule;

/// With more bytes left to the loop, the kernel would stop too often to pay.
pub(super) const MAX_STOPS: usize = 64;

pub(super) fn run(function: &mut Function) {
    let liveness = Liveness::new(function, &Cfg::new(function));
    let mut budget = STEPS_IN_ALL;
    let mut found = Vec::new();
    for (id, block) in function.blocks.entries().filter(|(_, block)| !block.has_kernel) {
        // A second `get` in the block would always come between the first and its next turn.
        let Some(index) = block.insts.iter().position(|inst| inst.op == Op::Get) else { continue };
        let (site, live) = (Site { block: id, index }, liveness.before(function, id, index));
        found.extend(filter(function, site, &live, &mut budget).map(|filter| (site, filter)));
    }
    for (Site { block, index }, filter) in found {
        let block = &mut function.blocks[block];
        let (op, origin) = (Op::Filter(Box::new(filter)), block.insts[index].origin);
        block.insts.insert(index, Inst { result: None, op, origin });
        block.has_kernel = true;
    }
}

/// `live` are the values that carry the program's state past the `get`.
fn filter(function: &Function, site: Site, live: &[Value], budget: &mut usize) -> Option<Filter> {
    let only_writes = |turn: &Turn| {
        let is_unchanged = |&value: &Value| turn.known.get(value.into()) == value.into();
        turn.end == site && turn.output.len() <= Rule::MAX_TEXT && live.iter().all(is_unchanged)
    };
    let mut outputs = Vec::new();
    let mut stops = 0;
    for byte in 0..=u8::MAX {
        let turn = Turn::new(function, site, Renaming::default(), byte, budget).filter(only_writes);
        stops += usize::from(turn.is_none());
        if stops > MAX_STOPS {
            return None;
        }
        outputs.push(turn.map(|turn| turn.output));
    }
    Some(Filter::new(&outputs))
}
