//! How far long work has come, for another thread to show.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

static DONE: AtomicUsize = AtomicUsize::new(0);
static TOTAL: AtomicUsize = AtomicUsize::new(0);

/// Notes that `done` of `total` things are done. A total of 0 is not known yet.
pub fn note(done: usize, total: usize) {
    DONE.store(done, Relaxed);
    TOTAL.store(total, Relaxed);
}

/// What was last noted.
pub fn latest() -> (usize, usize) {
    (DONE.load(Relaxed), TOTAL.load(Relaxed))
}
