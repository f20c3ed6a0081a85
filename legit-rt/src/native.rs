//! The runtime of code that the transpiler compiles in process. Not a stable interface.
//!
//! Such code takes the fast paths of the tape, the stack and I/O itself, through [`Registers`]. For
//! all else it sends a [`Request`], which is served by the functions that generated Rust calls.

use crate::automaton::Automaton;
use crate::bytecode::Place;
use crate::cell::Cell;
use crate::error::Error;
use crate::filter::Filter;
use crate::io::{self, Device, Io, Streams};
use crate::stack::Stack;
use crate::tape::Tape;
use crate::zeros::zeros;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

pub use crate::scan::nearby_steps;

pub const INPUT_SIZE: usize = io::INPUT_SIZE;
pub const OUTPUT_SIZE: usize = io::OUTPUT_SIZE;
/// Where the output starts in the buffers.
pub const OUTPUT_START: usize = io::OUTPUT_START;

/// A type that a tape or a stack can be made of.
pub trait TapeCell: Cell + Default {}
impl<C: Cell + Default> TapeCell for C {}

/// A copy of the state that compiled code reads and writes. Addresses are numbers here.
#[derive(Default)]
#[repr(C)]
pub struct Registers {
    /// Where the cell at position 0 would be, if the tape's view reached that far.
    pub cells: usize,
    /// Added to a position, this gives its index in the view. Any window may start below `limit`.
    pub bias: i64,
    pub limit: u64,
    pub stack: usize,
    pub depth: usize,
    pub capacity: usize,
    pub arrays: usize,
    /// No recursive call may start with the machine's own stack pointer below this.
    pub stack_floor: usize,
    pub buffers: usize,
    pub read: usize,
    pub written: usize,
    pub input_ended: i64,
    /// No bulk kernel is worth a request while `read` is below this.
    pub kernels_from: usize,
    /// The entry and head that the code starts with. It leaves its final head and the next entry
    /// here.
    pub entry: i64,
    pub head: i64,
    pub next: i64,
    /// A C function that takes these registers and a request, and the argument of that request.
    pub serve: usize,
    pub argument: i64,
    /// The answer to the last request, and whether that request failed.
    pub answer: i64,
    pub has_failed: i64,
    /// Code may count this down, and ask for `CheckLimits` now and then, and at 0.
    pub fuel: u64,
}

/// A slow path. Its argument is a position for `Window`, `Cover` and `Seek`, and a value for
/// `Push`, `Put` and `PrintNumber`.
pub enum Request {
    /// Moves the view over this many cells.
    Window(usize),
    /// The argument is the low end, and the register `answer` holds the high end.
    Cover {
        is_dense: bool,
    },
    Seek {
        stride: i64,
        target: i64,
        /// The code will use the found cell unchecked, so that cell must lie between the guards.
        is_unchecked: bool,
    },
    Push,
    PushText(Vec<u8>),
    PushInput,
    PutStack,
    Get,
    Put,
    Print(Vec<u8>),
    ReadNumber,
    PrintNumber,
    Filter(Box<Filter>),
    Follow(Box<Automaton>),
    Tally(usize),
    CheckLimits,
    /// For tests: fails unless the argument is the address of a cell in the view.
    VerifyCell,
    /// Like `VerifyCell`, for an address within these bytes of the arrays' memory.
    VerifyElement(Range<usize>),
}

/// Compiled code. What it returns is up to its compiler.
pub type Code = unsafe extern "C" fn(*mut Registers) -> usize;

/// The whole state of a run, with cells of type `C` and slots of type `S`.
#[repr(C)]
pub struct Machine<'s, 'a, C, S = i64> {
    /// The registers come first, so that their address is that of the machine.
    registers: Registers,
    pub io: Io<'s, 'a>,
    pub stack: Stack<S>,
    pub tape: Tape<C>,
    arrays: Vec<i64>,
    max_values: usize,
    error: Option<Error>,
}

impl<'s, 'a, C: Cell, S: Cell + Default> Machine<'s, 'a, C, S> {
    pub fn new(streams: &'s mut Streams<'a>) -> Self {
        let serve: unsafe extern "C" fn(*mut Self, &Request) = Self::serve;
        let registers = Registers { serve: serve as usize, ..Registers::default() };
        let (io, stack, tape) = (Io::new(streams), Stack::default(), Tape::default());
        Self { registers, io, stack, tape, arrays: Vec::new(), max_values: usize::MAX, error: None }
    }

    /// Puts a blank tape between guard pages, if the system has room for that, and gives the
    /// position to start at. A cell's position is then its address divided by its size.
    ///
    /// # Safety
    ///
    /// The machine must not move from here on.
    #[cfg(feature = "std")]
    pub unsafe fn guard_tape(&mut self) -> Option<i64> {
        let middle;
        (self.tape, middle) = Tape::guarded()?;
        // SAFETY: only compiled code hits a guard, and `written` is up to date while that runs.
        unsafe { self.tape.watch(&self.io, &raw const self.registers.written) };
        Some(middle)
    }

    /// Prepares for code that counts on the guards, and tells whether `head` is well between them.
    #[inline]
    pub fn may_run_unchecked(&mut self, head: i64) -> Result<bool, Error> {
        // Code that takes short steps between its long ones should not meet a guard by chance.
        const MARGIN: usize = 1 << 16;
        self.registers.written = self.io.written;
        let is_inside = self.tape.store.dense.holds(head.wrapping_sub(MARGIN as i64), 2 * MARGIN);
        // This brings the view back from any far page, whose copy may overlap the stretch.
        self.tape.get(head).map(|_| is_inside)
    }

    /// Tells the code how far down the machine's own stack may go.
    pub fn set_stack_floor(&mut self, address: usize) {
        self.registers.stack_floor = address;
    }

    /// Makes `CheckLimits` fail once the fuel is gone, or the stack and the tape hold more values.
    pub fn set_limits(&mut self, fuel: u64, max_values: usize) {
        (self.registers.fuel, self.max_values) = (fuel, max_values);
    }

    pub fn is_out_of_fuel(&self) -> bool {
        self.registers.fuel == 0
    }

    /// Gives the code at least this many words of zeros for its arrays.
    #[inline]
    pub fn reserve_arrays(&mut self, words: usize) -> Result<(), Error> {
        if words > self.arrays.len() {
            self.arrays = zeros(words).ok_or(Error::OutOfMemory)?;
            self.registers.arrays = self.arrays.as_mut_ptr().expose_provenance();
        }
        Ok(())
    }

    /// Runs `code` from `place`, and advances `place`.
    ///
    /// # Safety
    ///
    /// `code` must take cells and slots to be of these types, touch only the memory that the
    /// registers describe, and initialize each slot of the stack that it adds to `depth`.
    #[inline]
    pub unsafe fn call(&mut self, code: Code, place: &mut Place) -> Result<usize, Error> {
        let registers = &mut self.registers;
        (registers.entry, registers.head, registers.next) = (place.entry, place.head, 0);
        self.fill_registers();
        // SAFETY: the caller vouches for the code.
        let status = unsafe {
            let status = code((&raw mut *self).cast());
            self.adopt_registers();
            status
        };
        *place = Place { entry: self.registers.next, head: self.registers.head };
        self.error.take().map_or(Ok(status), Err)
    }

    #[inline]
    fn fill_registers(&mut self) {
        let Self { registers, io, stack, tape, .. } = self;
        let skipped = (tape.view.start as usize).wrapping_mul(size_of::<C>());
        registers.cells = tape.view.cells.expose_provenance().wrapping_sub(skipped);
        (registers.bias, registers.limit) = (tape.view.start.wrapping_neg(), tape.view.limit);
        registers.stack = stack.values.as_mut_ptr().expose_provenance();
        (registers.depth, registers.capacity) = (stack.values.len(), stack.values.capacity());
        registers.buffers = io.buffers.as_mut_ptr().expose_provenance();
        (registers.read, registers.written) = (io.read, io.written);
        (registers.input_ended, registers.kernels_from) = (io.input_ended(), io.port.kernels_from);
    }

    /// # Safety
    ///
    /// The first `depth` slots of the stack must be initialized.
    #[inline]
    unsafe fn adopt_registers(&mut self) {
        (self.io.read, self.io.written) = (self.registers.read, self.registers.written);
        // SAFETY: the caller vouches for the slots.
        unsafe { self.stack.values.set_len(self.registers.depth) };
    }

    /// # Safety
    ///
    /// Only for the code that [`call`](Self::call) runs, with the pointer that it was given.
    unsafe extern "C" fn serve(machine: *mut Self, request: &Request) {
        // SAFETY: `call` has lent out the machine.
        let machine = unsafe { &mut *machine };
        let argument = machine.registers.argument;
        // A scan is frequent, and changes nothing that the registers describe.
        let result = if let Request::Seek { stride, target, is_unchecked } = *request {
            machine.seek(argument, stride, target, is_unchecked)
        } else {
            // SAFETY: the caller of `call` vouches for the stack.
            unsafe { machine.adopt_registers() };
            let result = machine.answer(request, argument);
            machine.fill_registers();
            result
        };
        match result {
            Ok(answer) => machine.registers.answer = answer,
            Err(error) => (machine.error, machine.registers.has_failed) = (Some(error), 1),
        }
    }

    /// Serves a scan. The commonest strides get specialized code, as all do in generated Rust.
    #[inline]
    fn seek(
        &mut self,
        position: i64,
        stride: i64,
        target: i64,
        is_unchecked: bool,
    ) -> Result<i64, Error> {
        let steps = match stride {
            1 => self.tape.seek_far(position, || 1, target),
            -1 => self.tape.seek_far(position, || -1, target),
            2 => self.tape.seek_far(position, || 2, target),
            -2 => self.tape.seek_far(position, || -2, target),
            _ => self.tape.seek_far(position, move || stride, target),
        }?;
        let end = position.wrapping_add(steps.wrapping_mul(stride));
        if is_unchecked && !self.tape.store.dense.holds(end, 1) {
            Err(Error::OutOfMemory)
        } else {
            Ok(steps)
        }
    }

    #[inline(never)]
    /// What the machine code has left in the register `answer`.
    pub fn last_answer(&self) -> i64 {
        self.registers.answer
    }

    fn answer(&mut self, request: &Request, argument: i64) -> Result<i64, Error> {
        match *request {
            Request::Window(length) => self.tape.move_view(argument, length)?,
            Request::Cover { is_dense } => {
                return self.tape.cover(argument, self.registers.answer, is_dense);
            }
            Request::Seek { .. } => unreachable!("`serve` answers it"),
            Request::Push => self.stack.push(argument)?,
            Request::PushText(ref text) => self.stack.push_text(text)?,
            Request::PushInput => self.io.push_input(&mut self.stack)?,
            Request::PutStack => self.io.put_stack(&mut self.stack)?,
            Request::Get => return self.io.get(),
            Request::Put => self.io.put(argument)?,
            Request::Print(ref text) => self.io.print(text)?,
            Request::ReadNumber => return self.io.read_number(),
            Request::PrintNumber => self.io.print_number(argument)?,
            Request::Filter(ref filter) => self.io.filter(filter)?,
            Request::Follow(ref automaton) => self.io.follow(automaton)?,
            Request::Tally(index) => return Ok(self.io.tally(index)),
            Request::CheckLimits => {
                let values = self.stack.values.len() + self.tape.capacity();
                if self.is_out_of_fuel() || values > self.max_values {
                    return Err(Error::OutOfMemory);
                }
            }
            Request::VerifyCell => verify(self.cells_in_view(), argument)?,
            Request::VerifyElement(ref bytes) => {
                let arrays = self.registers.arrays;
                verify(arrays + bytes.start..arrays + bytes.end, argument)?
            }
        }
        Ok(0)
    }

    /// The addresses of the cells in the view, as the store has them now.
    fn cells_in_view(&mut self) -> Range<usize> {
        let Tape { view, store } = &mut self.tape;
        let cells = if store.is_staging() {
            store.staged.as_flattened()
        } else if view.limit > 0 {
            &store.dense.cells
        } else {
            store.page(view.start).map_or(&[][..], |page| page)
        };
        let Range { start, end } = cells.as_ptr_range();
        start.addr()..end.addr()
    }
}

fn verify(addresses: Range<usize>, address: i64) -> Result<(), Error> {
    if addresses.contains(&(address as usize)) {
        return Ok(());
    }
    Err(Error::Program("a fault in the compiler has left an access out of bounds".into()))
}

/// The device under `streams`, which must not have been used yet.
pub fn device<'s>(streams: &'s mut Streams<'_>) -> &'s mut dyn Device {
    streams.port.device
}
