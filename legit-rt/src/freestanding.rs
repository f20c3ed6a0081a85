//! The runtime of `--freestanding` programs, which needs no allocator and no operating system.

use crate::cell::Cell;
use crate::decimal::{LONGEST, decimal, read_decimal};
use core::{error, fmt, slice};

/// Why a program stopped early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The output callback asked to stop the run.
    Stopped,
    /// The stack or the tape does not fit in the memory given.
    OutOfMemory,
    /// Arithmetic overflowed under `--overflow trap`, at the place named.
    Overflow(&'static str),
    /// The program ran into the mistake described: a bad index, or one that `--lenient` deferred.
    Program(&'static str),
    /// An exported procedure has run into a `quit`, and so has no results. No run ends with it.
    Quit,
    /// A library has used up its fuel.
    OutOfFuel,
}

impl Error {
    /// The result of a run that ended with this error. `Quit` counts as success.
    #[doc(hidden)]
    pub fn unless_quit(self) -> Result<(), Self> {
        if self == Self::Quit { Ok(()) } else { Err(self) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stopped => f.write_str("the output was refused"),
            Self::OutOfMemory => f.write_str("out of memory"),
            Self::Overflow(place) => write!(f, "integer overflow in {place}"),
            Self::Program(message) => f.write_str(message),
            Self::Quit => f.write_str("the program has quit"),
            Self::OutOfFuel => f.write_str("out of fuel"),
        }
    }
}

impl error::Error for Error {}

/// Fails, naming `place`, if `a + b` overflows.
#[inline]
pub fn check_add(a: i64, b: i64, place: &'static str) -> Result<(), Error> {
    a.checked_add(b).map(drop).ok_or(Error::Overflow(place))
}

/// Fails, naming `place`, if `a - b` overflows.
#[inline]
pub fn check_sub(a: i64, b: i64, place: &'static str) -> Result<(), Error> {
    a.checked_sub(b).map(drop).ok_or(Error::Overflow(place))
}

/// Fails, naming `place`, if `a * b` overflows.
#[inline]
pub fn check_mul(a: i64, b: i64, place: &'static str) -> Result<(), Error> {
    a.checked_mul(b).map(drop).ok_or(Error::Overflow(place))
}

/// Fails if the `fuel` that is left is negative.
#[inline]
pub fn check_fuel(fuel: i64) -> Result<(), Error> {
    if fuel >= 0 { Ok(()) } else { Err(Error::OutOfFuel) }
}

/// Calls a library's `procedure` with these callbacks, which are those of [`Streams::new`].
pub fn call<T>(
    get: &mut dyn FnMut() -> Option<u8>,
    put: &mut dyn FnMut(u8) -> bool,
    procedure: impl FnOnce(&mut Io<'_, '_>) -> Result<T, Error>,
) -> Result<T, Error> {
    procedure(&mut Io::new(&mut Streams::new(get, put)))
}

/// The callbacks of one run.
pub struct Streams<'a> {
    /// `None` once the input has ended.
    get: Option<&'a mut dyn FnMut() -> Option<u8>>,
    put: &'a mut dyn FnMut(u8) -> bool,
}

impl<'a> Streams<'a> {
    /// `get` gives `None` at the end of input, and `put` gives `false` to stop the run.
    pub fn new(get: &'a mut dyn FnMut() -> Option<u8>, put: &'a mut dyn FnMut(u8) -> bool) -> Self {
        Self { get: Some(get), put }
    }
}

/// A program's input and output.
pub struct Io<'s, 'a>(&'s mut Streams<'a>);

impl<'s, 'a> Io<'s, 'a> {
    /// Starts reading and writing `streams`.
    pub fn new(streams: &'s mut Streams<'a>) -> Self {
        Self(streams)
    }

    /// The next input byte, or 0 at the end of input.
    pub fn get(&mut self) -> Result<i64, Error> {
        let byte = self.0.get.as_mut().and_then(|get| get());
        self.0.get.take_if(|_| byte.is_none());
        Ok(byte.map_or(0, i64::from))
    }

    /// 1 if the last [`get`](Self::get) met the end of input, and else 0.
    #[inline(always)]
    pub fn input_ended(&self) -> i64 {
        i64::from(self.0.get.is_none())
    }

    /// Writes the low 8 bits of `value`.
    pub fn put(&mut self, value: i64) -> Result<(), Error> {
        if (self.0.put)(value as u8) { Ok(()) } else { Err(Error::Stopped) }
    }

    /// Writes `text`.
    pub fn print(&mut self, text: &[u8]) -> Result<(), Error> {
        text.iter().try_for_each(|&byte| self.put(byte.into()))
    }

    /// Reads a decimal number, as the text form's `read-number` does.
    pub fn read_number(&mut self) -> Result<i64, Error> {
        read_decimal(|| self.get())
    }

    /// Writes `number` in decimal.
    pub fn print_number(&mut self, number: i64) -> Result<(), Error> {
        self.print(decimal(number, &mut [0; LONGEST]))
    }
}

/// Prints the cause of a mistake of the program's own as a repository does, and passes any other
/// error on.
#[doc(hidden)]
pub fn print_failure(streams: &mut Streams<'_>, error: Error) -> Result<(), Error> {
    let Error::Program(message) = error else { return Err(error) };
    let cause = message.split(" in ").next().unwrap_or_default();
    ["\nerror: ", cause, "\n"].iter().try_for_each(|text| Io::new(streams).print(text.as_bytes()))
}

fn as_bytes(memory: &mut [i64]) -> &mut [u8] {
    // SAFETY: these are the same bytes under the same borrow, and both types take any bits.
    unsafe { slice::from_raw_parts_mut(memory.as_mut_ptr().cast(), size_of_val(memory)) }
}

/// A stack in the memory given, which yields zeros once it is empty.
pub struct Stack<'a, C = i64> {
    values: &'a mut [C],
    length: usize,
}

impl<'a> Stack<'a> {
    /// An empty stack.
    pub fn new(values: &'a mut [i64]) -> Self {
        Self { values, length: 0 }
    }
}

impl<'a> Stack<'a, u8> {
    /// An empty stack that keeps the low 8 bits of each value.
    pub fn of_bytes(memory: &'a mut [i64]) -> Self {
        Self { values: as_bytes(memory), length: 0 }
    }
}

impl<C: Cell> Stack<'_, C> {
    /// Pushes `value`.
    pub fn push(&mut self, value: i64) -> Result<(), Error> {
        *self.values.get_mut(self.length).ok_or(Error::OutOfMemory)? = C::wrap(value);
        self.length += 1;
        Ok(())
    }

    /// Pushes each byte of `text`, first to last.
    pub fn push_text(&mut self, text: &[u8]) -> Result<(), Error> {
        text.iter().try_for_each(|&byte| self.push(byte.into()))
    }

    /// Pops a value, or 0 from the empty stack.
    pub fn pop(&mut self) -> i64 {
        let top = self.values[..self.length].last().map_or(0, |&top| top.into());
        self.length = self.length.saturating_sub(1);
        top
    }

    /// Drops all values.
    pub fn clear(&mut self) {
        self.length = 0;
    }
}

/// A tape of which one stretch is in the memory given. It slides and grows to where cells are needed.
pub struct Tape<'a, C = i64> {
    /// Memory is cleared only as it is taken, so a run's time does not grow with it.
    memory: &'a mut [C],
    length: usize,
    start: i64,
}

impl<'a> Tape<'a> {
    /// A blank tape.
    pub fn new(memory: &'a mut [i64]) -> Self {
        Self { memory, length: 0, start: 0 }
    }
}

impl<'a> Tape<'a, u8> {
    /// A blank tape that keeps the low 8 bits of each value.
    pub fn of_bytes(memory: &'a mut [i64]) -> Self {
        Self { memory: as_bytes(memory), length: 0, start: 0 }
    }
}

impl<C: Cell> Tape<'_, C> {
    /// The index of `position`, if `length` cells from there on are in memory.
    fn index(&self, position: i64, length: usize) -> Option<usize> {
        let index = position.wrapping_sub(self.start) as u64;
        (index <= self.length.checked_sub(length)? as u64).then_some(index as usize)
    }

    /// The cell at `position`.
    pub fn get(&mut self, position: i64) -> Result<i64, Error> {
        Ok(self.index(position, 1).map_or(0, |index| self.memory[index].into()))
    }

    /// Changes the cell at `position`.
    pub fn set(&mut self, position: i64, value: i64) -> Result<(), Error> {
        self.window::<1>(position)?[0] = C::wrap(value);
        Ok(())
    }

    /// The `N` cells from `position` on.
    pub fn window<const N: usize>(&mut self, position: i64) -> Result<&mut [C; N], Error> {
        let index = self.index(position, N).or_else(|| self.slide(position, N));
        index.and_then(|index| self.memory[index..].first_chunk_mut()).ok_or(Error::OutOfMemory)
    }

    /// How many steps of `STRIDE` cells lead from `position` to a cell that holds zero.
    pub fn scan<const STRIDE: i64>(&mut self, position: i64) -> Result<i64, Error> {
        self.seek::<STRIDE>(position, 0)
    }

    /// How many steps of `STRIDE` cells lead from `position` to a cell that holds `value`.
    pub fn seek<const STRIDE: i64>(&mut self, position: i64, value: i64) -> Result<i64, Error> {
        let mut steps: i64 = 0;
        while self.get(position.wrapping_add(steps.wrapping_mul(STRIDE)))? != value {
            steps = steps.wrapping_add(1);
        }
        Ok(steps)
    }

    /// Slides over `length` cells from `position` on, and shares the spare room between both sides.
    #[cold]
    fn slide(&mut self, position: i64, length: usize) -> Option<usize> {
        let cells = &self.memory[..self.length];
        let end = cells.iter().rposition(|&cell| cell != C::ZERO).map_or(0, |last| last + 1);
        let used = cells.iter().position(|&cell| cell != C::ZERO).unwrap_or(0)..end;
        let first = if end > 0 { self.start.wrapping_add(used.start as i64) } else { position };
        let offset = i128::from(position.wrapping_sub(first));
        let size = (offset + length as i128).max(used.len() as i128) - offset.min(0);
        if size > self.memory.len() as i128 {
            return None;
        }
        self.length = self.length.max((size as usize).saturating_mul(3).min(self.memory.len()));
        let target = ((self.length as i128 - size) / 2 - offset.min(0)) as usize;
        self.memory.copy_within(used.clone(), target);
        self.memory[..target].fill(C::ZERO);
        self.memory[target + used.len()..self.length].fill(C::ZERO);
        self.start = first.wrapping_sub(target as i64);
        self.index(position, length)
    }
}
