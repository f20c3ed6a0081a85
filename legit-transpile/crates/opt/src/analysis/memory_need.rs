//! Bounds the memory that freestanding code needs.
//!
//! ```text
//! store [v0+100], with v0 in 0..=9      and      store [120]      need 21 cells
//! ```
//!
//! The tape's one stretch slides, so only the distance between the cells that are written counts.

use super::ranges::Ranges;
use legit_core::program::preloaded::Tables;
use legit_ir::{Module, Op};

/// In words of 64 bits. `None` if it may depend on the run, or be more than 2³⁰ words.
pub fn memory_words(module: &Module, tables: &Tables) -> Option<u64> {
    let ends = tables.cells.first().zip(tables.cells.last());
    let mut span = ends.map(|(first, last)| (i128::from(first.0), i128::from(last.0)));
    for function in module.functions.iter() {
        let ops = || function.insts().map(|inst| &inst.op);
        if ops().any(|op| matches!(op, Op::Push(_) | Op::PushText(_) | Op::Pop)) {
            return None;
        }
        if ops().all(|op| op.place().is_none()) {
            continue;
        }
        let (ranges, mut is_window) = (Ranges::new(function)?, function.value_table(false));
        for (block, ranges) in function.blocks.iter().zip(ranges.blocks.iter()) {
            for (inst, ranges) in block.insts.iter().zip(ranges.iter().flat_map(|it| &it.insts)) {
                let length = match inst.op {
                    Op::Window { length, .. } => length as i128,
                    Op::Store(place, _) if place.base.is_none_or(|base| !is_window[base]) => 1,
                    _ => continue,
                };
                inst.result.into_iter().for_each(|window| is_window[window] = true);
                let (low, high) = ranges.operands[0].bounds();
                let (first, last) = span.unwrap_or((low, low));
                span = Some((first.min(low), last.max(high + length - 1)));
            }
        }
    }
    let bits = module.functions[module.start()].widths.tape.bits();
    let cells = u64::try_from(span.map_or(0, |(first, last)| last - first + 1)).ok()?;
    Some(cells.div_ceil(u64::from(64 / bits))).filter(|&words| words <= 1 << 30)
}
