//! Finds out whether there is memory to spare. The optimizer and Cranelift abort the process if an
//! allocation fails, so under a limit they start only where there is plenty.

use crate::thresholds::jit::{BASE_ROOM, ROOM_PER_OP, ROOM_PER_PARAM};
use legit_ir::bytecode::{Op, targets};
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

/// About how many block parameters `ops` may need, since each cell may become one of each block.
pub(super) fn params(ops: &[Op]) -> usize {
    let cells: FxHashSet<i32> = ops.iter().map(|op| op.at).collect();
    let blocks = (0..ops.len()).filter(|&index| !targets(ops, index).is_empty()).count();
    MAX_PARAMS.min(cells.len() * blocks)
}

/// Whether a generous estimate of what it takes to compile `ops` is free.
pub(super) fn has_room_to_compile(ops: &[Op]) -> bool {
    !is_memory_limited()
        || has_room(BASE_ROOM + ROOM_PER_OP * ops.len() + ROOM_PER_PARAM * params(ops))
}
