//! Lets a run start over with no visible effect on its input and output.
//!
//! ```text
//! first run:    reads "ab", writes "xy", is abandoned
//! second run:   gets "ab" again, its "xy" is dropped, and it goes on with the real streams
//! ```
//!
//! A program's output depends on its input alone, so the second run repeats the first exactly. The
//! compiled code catches up in a fraction of the time that the interpreter took, and no state has
//! to be translated from one to the other.

use legit_rt::{Cause, Device};
use std::cell::Cell;
use std::collections::{TryReserveError, VecDeque};

pub(super) struct Recorder<'a> {
    device: &'a mut dyn Device,
    /// Once this is false, no more input is kept.
    may_replay: &'a Cell<bool>,
    /// What each read gave. An empty one is the end of input.
    reads: VecDeque<Vec<u8>>,
    is_replaying: bool,
    /// The number of bytes that the first run wrote and the second has not yet repeated.
    ahead: u64,
    unread: usize,
}

impl<'a> Recorder<'a> {
    pub fn new(device: &'a mut dyn Device, may_replay: &'a Cell<bool>) -> Self {
        let reads = VecDeque::new();
        Self { device, may_replay, reads, is_replaying: false, ahead: 0, unread: 0 }
    }

    fn keep(&mut self, bytes: &[u8]) -> Result<(), TryReserveError> {
        let mut copy = Vec::new();
        copy.try_reserve_exact(bytes.len())?;
        copy.extend(bytes);
        self.reads.try_reserve(1)?;
        self.reads.push_back(copy);
        Ok(())
    }

    pub fn rewind(&mut self) {
        self.may_replay.set(false);
        (self.is_replaying, self.unread) = (true, 0);
    }

    /// Tells the device how much input the last run left unread.
    pub fn finish(self) {
        self.device.unread(self.unread);
    }
}

impl Device for Recorder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Cause> {
        if self.is_replaying
            && let Some(bytes) = self.reads.pop_front()
        {
            buffer[..bytes.len()].copy_from_slice(&bytes);
            return Ok(bytes.len());
        }
        let count = self.device.read(buffer)?;
        if self.may_replay.get() && self.keep(&buffer[..count]).is_err() {
            self.may_replay.set(false);
        }
        Ok(count)
    }

    fn write(&mut self, mut bytes: &[u8]) -> Result<(), Cause> {
        if self.is_replaying {
            let repeated = self.ahead.min(bytes.len() as u64);
            (self.ahead, bytes) = (self.ahead - repeated, &bytes[repeated as usize..]);
        } else {
            self.ahead += bytes.len() as u64;
        }
        if bytes.is_empty() { Ok(()) } else { self.device.write(bytes) }
    }

    fn unread(&mut self, count: usize) {
        // The counts add up, since a run on the deep stack reports before the idle outer streams
        // do.
        self.unread += count;
    }

    fn is_interactive(&self) -> bool {
        self.device.is_interactive()
    }

    fn is_unbuffered(&self) -> bool {
        self.device.is_unbuffered()
    }
}
