//! Finds out whether there is memory to spare. The optimizer and Cranelift abort the process if an
//! allocation fails, so under a limit they start only where there is plenty.

use crate::thresholds::jit::{BASE_ROOM, ROOM_PER_OP, ROOM_PER_PARAM};
use legit_ir::bytecode::{Op, targets};
use legit_ir::{Function, Module};
use legit_opt::thresholds::inline_calls::MAX_SIZE;
use legit_opt::thresholds::promote_fixed_cells::MAX_PARAMS;
use rustc_hash::FxHashSet;

/// Whether `ulimit -v` or `ulimit -d` is in force.
pub(super) fn is_memory_limited() -> bool {
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    {
        use rustix::process::{Resource, getrlimit};
        [Resource::As, Resource::Data].into_iter().any(|kind| getrlimit(kind).current.is_some())
    }
    #[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
    false
}

/// Whether this many bytes can be reserved just now.
pub(super) fn has_room(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_reserved = trial.try_reserve_exact(bytes).is_ok();
    // An allocation that nothing uses would be optimized away.
    std::hint::black_box(&trial);
    is_reserved
}

/// What the time and the memory to compile some code depend on.
#[derive(Clone, Copy)]
pub(super) struct CodeSize {
    pub ops: usize,
    /// An estimate of the block parameters, since each cell may become a parameter of each block.
    pub params: usize,
}

impl CodeSize {
    pub fn of_bytecode(ops: &[Op]) -> Self {
        let cells: FxHashSet<i32> = ops.iter().map(|op| op.at).collect();
        let blocks = (0..ops.len()).filter(|&index| !targets(ops, index).is_empty()).count();
        Self { ops: ops.len(), params: MAX_PARAMS.min(cells.len() * blocks) }
    }

    pub fn of_module(module: &Module) -> Self {
        let size: usize = module.functions.iter().map(Function::size).sum();
        // Inlining may make the module larger.
        let ops = if module.functions.len() > 1 { MAX_SIZE + 2 * size } else { size };
        Self { ops, params: MAX_PARAMS.min(module.globals.len() * ops / 2) }
    }
}

/// Whether there is enough free memory to compile code of this `size`, by a generous estimate.
pub(super) fn has_room_to_compile(size: impl FnOnce() -> CodeSize) -> bool {
    let bytes = |CodeSize { ops, params }| BASE_ROOM + ROOM_PER_OP * ops + ROOM_PER_PARAM * params;
    !is_memory_limited() || has_room(bytes(size()))
}
