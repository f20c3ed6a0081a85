//! How far long work has come, for another thread to show.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The counters of one piece of work.
#[derive(Default)]
pub struct Progress {
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Progress {
    /// Notes that `done` of `total` things are done. A total of 0 is not known yet.
    pub fn note(&self, done: usize, total: usize) {
        self.done.store(done, Relaxed);
        self.total.store(total, Relaxed);
    }

    /// What was last noted.
    pub fn latest(&self) -> (usize, usize) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }
}
