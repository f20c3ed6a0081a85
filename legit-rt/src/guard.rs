//! A tape between guard pages, whose accesses take no check.
//!
//! All of its cells are reserved at once, and take real memory only as they are used. A program
//! that steps off one end touches a guard page, and the handler of that fault ends the process with
//! an error. So this is only for code that has the process to itself.

use crate::cell::Cell;
use crate::error::Error;
use crate::host::exit_on_failure;
use crate::io::{Io, OUTPUT_START, Streams};
use crate::scan::nearby_steps;
use crate::stretch::{Cells, Stretch};
use crate::tape::Tape;
use crate::waiting::Waiting;
use std::io::{self, Write};
use std::ops::{Deref, DerefMut};
use std::{ptr, slice, thread_local};

/// An unchecked access may lie this many cells beyond all those before it.
pub const MAX_STEP: u64 = 1 << 12;
/// Whether this system has guarded tapes.
pub const IS_SUPPORTED: bool = system::IS_SUPPORTED;

/// The size of each guard in bytes. It exceeds a step over the widest cells, and any page size.
const GUARD: usize = 1 << 17;
const LARGEST: u64 = 1 << 35;

/// What the handler of a fault must know.
#[derive(Clone, Copy)]
struct Watch {
    /// The addresses of the tape, with its guards.
    start: usize,
    end: usize,
    /// The pending output, which is null if output is unbuffered, and the address of its length.
    output: *const u8,
    written: *const usize,
}

thread_local! {
    static WATCH: std::cell::Cell<Option<Watch>> = const { std::cell::Cell::new(None) };
}

impl<C: Cell> Tape<C> {
    /// A tape whose view is a stretch between guard pages, about as large as the machine's memory.
    /// A checked access outside it goes to a far page. `None` if the system has no such room.
    ///
    /// A cell's position is its address divided by its size. The middle cell's is returned too.
    pub(super) fn guarded() -> Option<(Self, i64)> {
        let smaller = |blocks: &usize| (*blocks > 1).then(|| blocks * 3 / 4);
        let sizes = std::iter::successors(Some((LARGEST / GUARD as u64) as usize), smaller);
        // The largest available size is released again, to leave room for other allocations.
        let mut available = sizes.filter_map(|blocks| reserve::<C>(blocks * GUARD));
        drop(available.next());
        let (mut cells, mut tape) = (available.next()?, Self::default());
        let start = (cells.as_mut_ptr().expose_provenance() / size_of::<C>()) as i64;
        let middle = start + cells.len() as i64 / 2;
        (tape.store.dense, tape.store.is_fixed) = (Stretch { cells, start }, true);
        tape.move_view(middle, 1).ok()?;
        Some((tape, middle))
    }

    /// Makes a fault of this thread at the guards deliver the output of `io`, and end the process.
    ///
    /// # Safety
    ///
    /// The tape must be guarded. At each such fault, `written` must hold the length of that output.
    pub(super) unsafe fn watch(&self, io: &Io<'_, '_>, written: *const usize) {
        let cells = self.store.dense.cells.as_ptr_range();
        let (start, end) = (cells.start.addr() - GUARD, cells.end.addr() + GUARD);
        let is_buffered = io.port.line.is_none();
        let output = if is_buffered { io.buffers[OUTPUT_START..].as_ptr() } else { ptr::null() };
        WATCH.set(Some(Watch { start, end, output, written }));
        system::catch_faults();
    }
}

fn reserve<C>(bytes: usize) -> Option<Cells<C>> {
    unsafe fn release<C>(cells: *mut [C]) {
        WATCH.set(None);
        // SAFETY: `reserve` has mapped just these bytes, and their owner is done with them.
        unsafe { system::unmap(cells.cast(), cells.len() * size_of::<C>()) }
    }
    let cells = ptr::slice_from_raw_parts_mut(system::map(bytes)?.cast(), bytes / size_of::<C>());
    // SAFETY: fresh pages hold zeros, and nothing else refers to them.
    Some(unsafe { Cells::from_raw(cells, release) })
}

/// Ends the process if the fault at `address` is in the tape's guards, and else returns.
// Such a fault interrupts only the program's own code, which holds no lock, so any call is safe.
#[allow(dead_code)]
fn on_fault(address: usize) {
    let Some(watch) = WATCH.get().filter(|it| (it.start..it.end).contains(&address)) else {
        return;
    };
    if !watch.output.is_null() {
        // SAFETY: the caller of `watch` vouches for the length, and the run never goes on.
        let output = unsafe { slice::from_raw_parts(watch.output, watch.written.read_volatile()) };
        let mut stdout = Waiting(io::stdout());
        // A write error is ignored, since the error to report is the one that ended the run.
        let _ = stdout.write_all(output).and_then(|()| stdout.flush());
    }
    exit_on_failure(Err(Error::OutOfMemory));
}

/// The tape or streams of a program that `legit-transpile build` has proved to take short steps.
pub struct Guarded<T>(T);

impl<C: Cell> Guarded<Tape<C>> {
    /// # Safety
    ///
    /// No access may lie more than [`MAX_STEP`] cells beyond position 0 and all earlier accesses.
    /// `io` must be on the standard streams, and outlive the accesses.
    #[inline(always)]
    pub unsafe fn tape(io: &Guarded<Io<'_, '_>>) -> Result<Self, Error> {
        let (mut tape, middle) = Tape::<C>::guarded().ok_or(Error::OutOfMemory)?;
        // SAFETY: `io` keeps its port's cursor up to date.
        unsafe { tape.watch(io, &raw const io.port.written) };
        // From here on the view starts at the middle cell, which the program knows as position 0.
        tape.view.cells = tape.view.cells.wrapping_add((middle - tape.view.start) as usize);
        tape.view.start = middle;
        Ok(Self(tape))
    }

    #[inline(always)]
    pub fn window<const N: usize>(&mut self, position: i64) -> Result<&mut [C; N], Error> {
        // SAFETY: the caller of `tape` vouches that these cells are on the tape or in a guard.
        Ok(unsafe { &mut *self.0.view.cells.offset(position as isize).cast() })
    }

    #[inline(always)]
    pub fn get(&mut self, position: i64) -> Result<i64, Error> {
        Ok(self.window::<1>(position)?[0].into())
    }

    #[inline(always)]
    pub fn set(&mut self, position: i64, value: i64) -> Result<(), Error> {
        self.window::<1>(position)?[0] = C::wrap(value);
        Ok(())
    }

    #[inline(always)]
    pub fn scan<const STRIDE: i64>(&mut self, position: i64) -> Result<i64, Error> {
        self.seek::<STRIDE>(position, 0)
    }

    #[inline(always)]
    pub fn seek<const STRIDE: i64>(&mut self, position: i64, value: i64) -> Result<i64, Error> {
        let nearby = nearby_steps(STRIDE);
        for steps in 0..nearby {
            if self.get(position + steps * STRIDE)? == value {
                return Ok(steps);
            }
        }
        let onward = self.0.view.start + position + nearby * STRIDE;
        Ok(nearby + self.0.seek_far(onward, || STRIDE, value)?)
    }
}

impl<'s, 'a> Guarded<Io<'s, 'a>> {
    #[inline(always)]
    pub fn io(streams: &'s mut Streams<'a>) -> Self {
        Self(Io::new(streams))
    }

    #[inline(always)]
    pub fn put(&mut self, value: i64) -> Result<(), Error> {
        self.0.put(value).map(|()| self.publish())
    }

    #[inline(always)]
    pub fn print(&mut self, text: &[u8]) -> Result<(), Error> {
        self.0.print(text).map(|()| self.publish())
    }

    /// Stores the output cursor in memory, where the fault handler can find it.
    #[inline(always)]
    fn publish(&mut self) {
        // SAFETY: the pointer comes from a reference.
        unsafe { ptr::write_volatile(&mut self.0.port.written, self.0.written) }
    }
}

impl<'s, 'a> Deref for Guarded<Io<'s, 'a>> {
    type Target = Io<'s, 'a>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Guarded<Io<'_, '_>> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

// The runtime depends on no crate, so it declares the little that it needs of the C library.
#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod system {
    use super::{GUARD, on_fault};
    use std::ffi::c_void;
    use std::ptr;

    pub(super) const IS_SUPPORTED: bool = size_of::<usize>() == 8;
    const PROT_NONE: i32 = 0;
    const PROT_READ_WRITE: i32 = 3;
    const MAP_PRIVATE_ANONYMOUS: i32 = 0x22;
    const SIGSEGV: i32 = 11;
    const SA_SIGINFO: i32 = 4;
    const SA_RESETHAND: i32 = i32::MIN;

    #[repr(C)]
    struct SignalAction {
        handler: extern "C" fn(i32, &SignalInfo, *mut c_void),
        mask: [u64; 16],
        flags: i32,
        restorer: usize,
    }

    #[repr(C)]
    struct SignalInfo {
        codes: [i32; 3],
        address: usize,
    }

    unsafe extern "C" {
        fn mmap(
            at: *mut c_void,
            size: usize,
            rights: i32,
            flags: i32,
            file: i32,
            offset: i64,
        ) -> *mut c_void;
        fn mprotect(at: *mut c_void, size: usize, rights: i32) -> i32;
        fn munmap(at: *mut c_void, size: usize) -> i32;
        fn sigaction(signal: i32, new: &SignalAction, old: *mut SignalAction) -> i32;
    }

    /// Maps `bytes` bytes of zeros, with a guard on each side.
    pub(super) fn map(bytes: usize) -> Option<*mut c_void> {
        let size = IS_SUPPORTED.then(|| bytes + 2 * GUARD)?;
        // SAFETY: these calls touch only the fresh mapping.
        unsafe {
            let start = mmap(ptr::null_mut(), size, PROT_NONE, MAP_PRIVATE_ANONYMOUS, -1, 0);
            let inside = (start as isize != -1).then(|| start.byte_add(GUARD))?;
            if mprotect(inside, bytes, PROT_READ_WRITE) != 0 {
                unmap(inside, bytes);
                return None;
            }
            Some(inside)
        }
    }

    /// # Safety
    ///
    /// `map` must have given these `bytes`, and nothing may use them again.
    pub(super) unsafe fn unmap(inside: *mut c_void, bytes: usize) {
        // SAFETY: the caller vouches for the mapping.
        unsafe { munmap(inside.byte_sub(GUARD), bytes + 2 * GUARD) };
    }

    /// The handler is reset as it is called, so any other fault recurs and ends the process.
    pub(super) fn catch_faults() {
        extern "C" fn handler(_: i32, info: &SignalInfo, _: *mut c_void) {
            on_fault(info.address)
        }
        let flags = SA_SIGINFO | SA_RESETHAND;
        let action = SignalAction { handler, mask: [0; 16], flags, restorer: 0 };
        // SAFETY: the structures are laid out as glibc and musl have them on these processors.
        unsafe { sigaction(SIGSEGV, &action, ptr::null_mut()) };
    }
}

#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
mod system {
    pub(super) const IS_SUPPORTED: bool = false;

    pub(super) fn map(_bytes: usize) -> Option<*mut u8> {
        None
    }

    pub(super) unsafe fn unmap(_inside: *mut u8, _bytes: usize) {}

    pub(super) fn catch_faults() {}
}
