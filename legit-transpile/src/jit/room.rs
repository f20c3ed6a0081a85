//! Finds out whether there is memory to spare. The optimizer and Cranelift abort the process if an
//! allocation fails, so under a limit they start only where they are sure to have enough.

use crate::base::thresholds::jit::{BASE_ROOM, ROOM_PER_OP};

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

/// For this many operations of bytecode.
pub(super) fn has_room_to_compile(ops: usize) -> bool {
    !is_memory_limited() || has_room(BASE_ROOM + ROOM_PER_OP * ops)
}
