//! Gives recursive procedures a deep machine stack, and stops them before they overflow it.
//!
//! The program runs on a thread of its own, whose stack takes real memory only as far as it is
//! used. The caller's streams need not be `Send`, so they stay behind: the calling thread reads and
//! writes on the program's behalf, a whole buffer at a time.

use crate::error::{Cause, Error};
use crate::io::{Device, INPUT_SIZE, Streams, run_on};
use std::boxed::Box;
use std::cell::Cell;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::vec::Vec;
use std::{hint, panic, thread, thread_local, vec};

/// The limit on the total depth of the recursive calls in progress. Each call counts at least 1.
pub const MAX_DEPTH: i64 = 1 << 24;

/// On a 64-bit system this is 4 GiB, or 256 bytes for each call.
const LARGEST_STACK: usize = if cfg!(miri) { SMALLEST_STACK } else { 1 << (28 + usize::BITS / 16) };
const SMALLEST_STACK: usize = 1 << 20;

/// How much of the caller's stack is taken to be free, where no thread can be started.
const BORROWED_STACK: usize = 1 << 16;

/// How many bytes for a terminal may wait to be shown while the program goes on.
const MAX_QUEUED: usize = 256;

thread_local! {
    static FLOOR: Cell<usize> = const { Cell::new(0) };
}

/// The message that a recursion is too deep. As one word, it is returned in registers beside a
/// number, which a `&str` or an [`Error`] is not.
#[derive(Debug)]
pub struct TooDeep(pub &'static &'static str);

impl From<TooDeep> for Error {
    #[cold]
    fn from(TooDeep(message): TooDeep) -> Self {
        Self::Program((*message).into())
    }
}

impl From<TooDeep> for Box<Error> {
    #[cold]
    fn from(too_deep: TooDeep) -> Self {
        Self::new(too_deep.into())
    }
}

/// Fails with `message` if `depth` is over [`MAX_DEPTH`], or if the machine stack is nearly full.
#[inline(always)]
pub fn check_depth(depth: i64, message: &'static &'static str) -> Result<(), TooDeep> {
    Outermost::check_depth(depth, message)
}

/// A type that changes with each recursive call, in a cycle of six. A function that is generic
/// over it gets six copies, which LLVM can inline into each other, as it never does a function
/// into itself.
pub trait Level {
    /// The level of the calls that this one makes.
    type Next: Level;
    /// One level in each cycle is enough to check the machine stack.
    const CHECKS_STACK: bool;

    /// Does what [`check_depth`] does, as far as this level must.
    #[inline(always)]
    fn check_depth(depth: i64, message: &'static &'static str) -> Result<(), TooDeep> {
        if depth > MAX_DEPTH || (Self::CHECKS_STACK && stack_position() < stack_floor()) {
            hint::cold_path();
            return Err(TooDeep(message));
        }
        Ok(())
    }
}

/// The [`Level`] of the call that starts a recursion.
pub type Outermost = Nested<0>;

pub enum Nested<const LEVEL: u8> {}

macro_rules! cycle {
    ($($level:literal => $next:literal),*) => {$(
        impl Level for Nested<$level> {
            type Next = Nested<$next>;
            const CHECKS_STACK: bool = $level == 0;
        }
    )*};
}
cycle!(0 => 1, 1 => 2, 2 => 3, 3 => 4, 4 => 5, 5 => 0);

/// Under [`with_deep_stack`], the address below which no recursive call may start. Elsewhere 0.
#[inline(always)]
pub fn stack_floor() -> usize {
    FLOOR.get()
}

/// The current address of the stack. Measuring is exact, while frame sizes could only be guessed.
#[inline(always)]
fn stack_position() -> usize {
    // Miri's addresses follow no order, and its stack cannot overflow.
    if cfg!(miri) {
        return usize::MAX;
    }
    let local = 0_u8;
    (&raw const local).addr()
}

/// Runs `program` on a stack of several GiB, or on the largest that the system allows.
///
/// Nothing must have been read from `streams` or written to them yet.
pub fn with_deep_stack(
    streams: &mut Streams<'_>,
    program: impl FnOnce(&mut Streams<'_>) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let mut program = Some(program);
    let mut run = move |streams: &mut Streams<'_>, size: usize| {
        // The last eighth is for the calls that no check follows, such as those of the runtime.
        let outer = FLOOR.replace(stack_position().saturating_sub(size - size / 8));
        let result = program.take().map_or(Ok(()), |program| program(streams));
        FLOOR.set(outer);
        result
    };
    let mut size = LARGEST_STACK;
    while size >= SMALLEST_STACK {
        if leaves_room_for_data(size) {
            let outcome = on_thread(streams.port.device, size, &mut run);
            if let Some(result) = outcome {
                return result;
            }
        }
        size -= size / 4;
    }
    run(streams, BORROWED_STACK)
}

/// Where address space is short, a stack may take at most half of it.
fn leaves_room_for_data(size: usize) -> bool {
    let mut halves: [Vec<u8>; 2] = Default::default();
    hint::black_box(&mut halves).iter_mut().all(|half| half.try_reserve_exact(size).is_ok())
}

/// Runs `run` on a thread with a stack of `size` bytes. Returns `None` if that cannot be started.
fn on_thread(
    device: &mut dyn Device,
    size: usize,
    run: &mut (dyn FnMut(&mut Streams<'_>, usize) -> Result<(), Error> + Send),
) -> Option<Result<(), Error>> {
    thread::scope(|scope| {
        // If the device panics, dropping our ends of these channels ends the program too.
        let (requests, requested) = mpsc::sync_channel(MAX_QUEUED);
        let (replies, replied) = mpsc::sync_channel(1);
        let (is_interactive, is_unbuffered) = (device.is_interactive(), device.is_unbuffered());
        let mut relay = Relay { requests, replied, is_interactive, is_unbuffered };
        let work = move || run_on(&mut relay, |streams| run(streams, size));
        let worker = thread::Builder::new().stack_size(size).spawn_scoped(scope, work).ok()?;
        let served = serve(device, requested, replies);
        let result = worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload));
        Some(served.and(result))
    })
}

enum Request {
    Read,
    Write(Vec<u8>),
    /// A byte of an unfinished line. It gets no reply, since waiting for each would be slow.
    Show(u8),
    Unread(usize),
}

/// The bytes that were read, if any.
type Reply = Result<Vec<u8>, Cause>;

/// Answers requests until the program has ended. An error that no reply can carry is returned, and
/// the program's next request then fails.
fn serve(
    device: &mut dyn Device,
    requested: Receiver<Request>,
    replies: SyncSender<Reply>,
) -> Result<(), Error> {
    for request in requested {
        match request {
            Request::Read => {
                let mut bytes = vec![0; INPUT_SIZE];
                let count = device.read(&mut bytes);
                bytes.truncate(*count.as_ref().unwrap_or(&0));
                let _ = replies.send(count.map(|_| bytes));
            }
            Request::Write(bytes) => drop(replies.send(device.write(&bytes).map(|()| Vec::new()))),
            Request::Show(byte) => device.write(&[byte]).map_err(Error::Output)?,
            Request::Unread(count) => device.unread(count),
        }
    }
    Ok(())
}

/// Stands in for the caller's device on the program's thread.
struct Relay {
    requests: SyncSender<Request>,
    replied: Receiver<Reply>,
    is_interactive: bool,
    is_unbuffered: bool,
}

impl Relay {
    fn ask(&self, request: Request) -> Reply {
        self.requests.send(request)?;
        self.replied.recv()?
    }
}

impl Device for Relay {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Cause> {
        let bytes = self.ask(Request::Read)?;
        buffer[..bytes.len()].copy_from_slice(&bytes);
        Ok(bytes.len())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Cause> {
        match *bytes {
            [byte] if self.is_unbuffered && byte != b'\n' => {
                Ok(self.requests.send(Request::Show(byte))?)
            }
            _ => self.ask(Request::Write(bytes.to_vec())).map(drop),
        }
    }

    fn unread(&mut self, count: usize) {
        let _ = self.requests.send(Request::Unread(count));
    }

    fn is_interactive(&self) -> bool {
        self.is_interactive
    }

    fn is_unbuffered(&self) -> bool {
        self.is_unbuffered
    }
}
