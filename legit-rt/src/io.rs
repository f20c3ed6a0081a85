//! Buffered input and output.

use crate::error::{Cause, Error};
use crate::zeros::zeros;
use alloc::vec::Vec;
use core::mem::take;

pub(super) const INPUT_SIZE: usize = 1 << 16;
pub(super) const OUTPUT_SIZE: usize = 1 << 17;

/// The offset avoids 4K aliasing, where a load stalls on a store that is whole pages away.
pub(super) const OUTPUT_START: usize = INPUT_SIZE + 2048;

/// On some AMD processors the operating system copies four times as slowly to an address just past
/// the start of a page, which is where allocators put a large block.
const ALIGNMENT: usize = 64;

/// The index of the tally of the input bytes that kernels have consumed. Those before are automata's.
#[doc(hidden)]
pub const KERNEL_BYTES: usize = 4;

/// The input buffer, then the output buffer: one base register serves both.
pub(super) type Buffers = [u8; OUTPUT_START + OUTPUT_SIZE];

/// Where a program's bytes come from and go to.
pub trait Device {
    /// Waits for input, stores it at the start of `buffer` and returns its length: 0 at the end.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Cause>;

    /// Delivers all of `bytes`, without holding any back.
    fn write(&mut self, bytes: &[u8]) -> Result<(), Cause>;

    /// Learns that the program ended and left the last `count` bytes of input unused.
    fn unread(&mut self, _count: usize) {}

    /// Whether each line of output should be delivered as soon as it is complete.
    fn is_interactive(&self) -> bool {
        false
    }

    /// Whether an interactive device gets each byte at once, and not only whole lines.
    fn is_unbuffered(&self) -> bool {
        false
    }
}

/// Runs `program` on `device`, and flushes its output however it ends.
pub fn run_on(
    device: &mut dyn Device,
    program: impl FnOnce(&mut Streams<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    run_in(&mut buffer_memory()?, device, program)
}

pub(super) fn buffer_memory() -> Result<Vec<u8>, Error> {
    zeros(size_of::<Buffers>() + ALIGNMENT).ok_or(Error::OutOfMemory)
}

/// Like [`run_on`], with buffers in `memory`, which may hold anything.
#[inline]
pub(super) fn run_in(
    memory: &mut [u8],
    device: &mut dyn Device,
    program: impl FnOnce(&mut Streams<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let padding = memory.as_ptr().addr().wrapping_neg() % ALIGNMENT;
    let Some(buffers) = memory[padding..].first_chunk_mut() else { return Err(Error::OutOfMemory) };
    let line = device.is_interactive().then_some(0);
    let kernels_from = line.map_or(0, |_| usize::MAX);
    let mut port = Port {
        device,
        read: INPUT_SIZE,
        written: 0,
        line,
        input_ended: false,
        kernels_from,
        tallies: [0; KERNEL_BYTES + 1],
    };
    port.reset_output();

    let mut streams = Streams { buffers, port };
    let result = match program(&mut streams) {
        Err(Error::Quit) => Ok(()),
        result => result,
    };
    let Streams { buffers, mut port } = streams;
    port.device.unread(INPUT_SIZE - port.read);
    let flushed = port.flush(buffers);
    result.and(flushed)
}

/// The streams of one run. [`Io`] reads and writes them.
pub struct Streams<'a> {
    buffers: &'a mut Buffers,
    pub(super) port: Port<'a>,
}

/// The slow half of [`Io`].
pub(super) struct Port<'a> {
    pub(super) device: &'a mut dyn Device,
    /// Unread input always ends where its buffer ends, so `get` compares with a constant.
    pub(super) read: usize,
    pub(super) written: usize,
    /// On an interactive device, the length of the unfinished line. `written` then claims that
    /// the buffer is full, which sends every `put` down the slow path.
    pub(super) line: Option<usize>,
    input_ended: bool,
    /// No bulk kernel is tried before this much of the input buffer has been read. On an
    /// interactive device none ever is, since the program's own loop flushes each line.
    pub(super) kernels_from: usize,
    pub(super) tallies: [i64; KERNEL_BYTES + 1],
}

impl Port<'_> {
    fn reset_output(&mut self) {
        self.line = self.line.map(|_| 0);
        self.written = if self.line.is_some() { OUTPUT_SIZE } else { 0 };
    }

    pub(super) fn flush(&mut self, buffers: &Buffers) -> Result<(), Error> {
        let pending = &buffers[OUTPUT_START..][..self.line.unwrap_or(self.written)];
        self.reset_output();
        if pending.is_empty() {
            return Ok(());
        }
        self.device.write(pending).map_err(Error::Output)
    }

    /// Refills the empty input buffer, and tells whether there was more input.
    pub(super) fn refill(&mut self, buffers: &mut Buffers) -> Result<bool, Error> {
        if !self.input_ended {
            self.flush(buffers)?;
            let count = self.device.read(&mut buffers[..INPUT_SIZE]).map_err(Error::Input)?;
            self.read = INPUT_SIZE - count;
            self.input_ended = count == 0;
            self.kernels_from = self.line.map_or(0, |_| usize::MAX);
            if self.read > 0 {
                buffers.copy_within(..count, self.read);
            }
        }
        Ok(!self.input_ended)
    }

    /// Pauses the kernels for `tried` bytes and some more, which the program's own loop then
    /// handles.
    pub(super) fn rest_kernels(&mut self, tried: usize) {
        self.kernels_from = self.read + tried + 256;
    }

    #[cold]
    fn get(&mut self, buffers: &mut Buffers) -> Result<i64, Error> {
        if !self.refill(buffers)? {
            return Ok(0);
        }
        self.read += 1;
        Ok(i64::from(buffers[self.read - 1]))
    }

    #[cold]
    fn put(&mut self, buffers: &mut Buffers, byte: u8) -> Result<(), Error> {
        if self.line.unwrap_or(self.written) == OUTPUT_SIZE {
            self.flush(buffers)?;
        }
        let length = self.line.as_mut().unwrap_or(&mut self.written);
        buffers[OUTPUT_START + *length] = byte;
        *length += 1;
        if self.line.is_some() && (byte == b'\n' || self.device.is_unbuffered()) {
            self.flush(buffers)?;
        }
        Ok(())
    }

    #[cold]
    fn print(&mut self, buffers: &mut Buffers, text: &[u8]) -> Result<(), Error> {
        text.iter().try_for_each(|&byte| self.put(buffers, byte))
    }
}

/// A program's input and output. Output is flushed before the program waits for input.
// The cursors are copies of the port's. No call sees their address, so they stay in registers.
pub struct Io<'s, 'a> {
    pub(super) buffers: &'s mut Buffers,
    pub(super) port: &'s mut Port<'a>,
    pub(super) read: usize,
    pub(super) written: usize,
}

impl<'s, 'a> Io<'s, 'a> {
    /// Starts reading and writing `streams`.
    #[inline(always)]
    pub fn new(streams: &'s mut Streams<'a>) -> Self {
        let Streams { buffers, port } = streams;
        Self { read: port.read, written: port.written, buffers, port }
    }

    /// The next input byte, or 0 at the end of input.
    #[inline(always)]
    pub fn get(&mut self) -> Result<i64, Error> {
        if self.read >= INPUT_SIZE {
            return self.slowly(Port::get);
        }
        let byte = self.buffers[self.read];
        self.read += 1;
        Ok(i64::from(byte))
    }

    /// 1 if the last [`get`](Self::get) met the end of input, and else 0.
    #[inline(always)]
    pub fn input_ended(&self) -> i64 {
        i64::from(self.port.input_ended)
    }

    /// Writes the low 8 bits of `value`.
    #[inline(always)]
    pub fn put(&mut self, value: i64) -> Result<(), Error> {
        if self.written >= OUTPUT_SIZE {
            return self.slowly(|port, buffers| port.put(buffers, value as u8));
        }
        self.buffers[OUTPUT_START + self.written] = value as u8;
        self.written += 1;
        Ok(())
    }

    /// Writes `text`.
    #[inline(always)]
    pub fn print(&mut self, text: &[u8]) -> Result<(), Error> {
        if text.len() > OUTPUT_SIZE || self.written > OUTPUT_SIZE - text.len() {
            return self.slowly(|port, buffers| port.print(buffers, text));
        }
        self.buffers[OUTPUT_START + self.written..][..text.len()].copy_from_slice(text);
        self.written += text.len();
        Ok(())
    }

    /// What kernels have counted in the tally at `index` since this was last called.
    #[inline(always)]
    pub fn tally(&mut self, index: usize) -> i64 {
        take(&mut self.port.tallies[index])
    }

    /// Lends the cursors to the port for one call.
    #[inline(always)]
    pub(super) fn slowly<T>(&mut self, call: impl FnOnce(&mut Port<'a>, &mut Buffers) -> T) -> T {
        (self.port.read, self.port.written) = (self.read, self.written);
        let result = call(self.port, self.buffers);
        (self.read, self.written) = (self.port.read, self.port.written);
        result
    }
}

impl Drop for Io<'_, '_> {
    #[inline(always)]
    fn drop(&mut self) {
        (self.port.read, self.port.written) = (self.read, self.written);
    }
}
