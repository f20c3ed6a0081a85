//! Where the globals and the arrays of a module lie in the one block of memory that they share.

use legit_core::index::{Index, IndexVec};
use legit_ir::{Extent, GlobalId, Module, Width};
use std::ops::Range;

/// The bytes that a global or an array takes, and the width of its cells.
pub(super) type Area = (Range<usize>, Width);

pub(super) struct MemoryLayout {
    pub globals: IndexVec<GlobalId, Area>,
    /// The arrays of the main function. No other function has any.
    pub arrays: Vec<Area>,
    pub words: usize,
}

impl MemoryLayout {
    pub fn new(module: &Module) -> Self {
        let mut is_used = vec![false; module.globals.len()];
        let insts = module.functions.iter().flat_map(|function| function.insts());
        insts.filter_map(|inst| inst.op.global()).for_each(|id| is_used[id.index()] = true);
        let mut words = 0;
        let mut take = |bytes: u64, width: Width| {
            let start = 8 * words;
            words += bytes.div_ceil(8) as usize;
            (start..start + bytes as usize, width)
        };
        let globals =
            module.globals.iter().zip(is_used).map(|(global, is_used)| match global.extent {
                _ if !is_used => take(0, global.width),
                Extent::Scalar => take(8, global.width),
                _ => take(global.array_bytes(), global.width),
            });
        let globals = globals.collect();
        let arrays = module.functions[module.start()].arrays.iter();
        let arrays = arrays.map(|array| take(array.bytes(), array.width)).collect();
        Self { globals, arrays, words }
    }
}
