//! Gives each global array the narrowest cells that hold all that is stored there.
//!
//! ```text
//! v0 = get                   =>      global g0, 9 cells of 8 bits
//! store-global g0[1], v0
//! ```
//!
//! It starts with bytes, and widens until the ranges that it has assumed for the loads bear that out.

use super::bounds::visit_ranges;
use crate::thresholds::narrow_globals::MAX_ROUNDS;
use legit_ir::{Extent, Module, Op, Width};

pub(crate) fn run(module: &mut Module) {
    set_all(module, Width::U8);
    for _ in 0..MAX_ROUNDS {
        let mut has_grown = false;
        let is_narrow_store =
            |op: &Op| matches!(op, Op::StoreGlobal(_, width, ..) if width.is_narrow());
        for function in module.functions.iter() {
            if !function.insts().any(|inst| is_narrow_store(&inst.op)) {
                continue;
            }
            visit_ranges(function, |block, range| {
                for inst in &block.insts {
                    let Op::StoreGlobal(id, assumed, _, value) = inst.op else { continue };
                    let width = &mut module.globals[id].width;
                    *width = range(value).width().max(*width);
                    has_grown |= *width > assumed;
                }
            });
        }
        if !has_grown {
            return;
        }
        tell_accesses(module);
    }
    set_all(module, Width::Full);
}

fn set_all(module: &mut Module, width: Width) {
    let arrays =
        module.globals.iter_mut().filter(|global| matches!(global.extent, Extent::Array(_)));
    arrays.for_each(|array| array.width = width);
    tell_accesses(module);
}

fn tell_accesses(module: &mut Module) {
    for op in module.functions.iter_mut().flat_map(|function| function.ops_mut()) {
        if let Op::LoadGlobal(id, width, _) | Op::StoreGlobal(id, width, ..) = op {
            *width = module.globals[*id].width;
        }
    }
}
