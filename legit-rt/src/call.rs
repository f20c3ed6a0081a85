//! The input and output of one call of a library's procedure.
//!
//! Setting up an [`Io`] takes longer than all of a small procedure. So one that has no bulk kernel
//! works on the host's own reader and writer, whose types the compiler then knows.

use crate::decimal::{LONGEST, decimal, read_decimal};
use crate::error::Error;
use crate::io::{Io, OUTPUT_SIZE};
use std::io::{self, BufRead, ErrorKind, Write};
use std::mem::take;
use std::vec::Vec;

/// A call that prints no more bytes than these allocates nothing.
const RECENT_SIZE: usize = 64;

/// What a procedure needs of the input and the output, if both `run` and the host call it.
pub trait ByteIo {
    /// The next input byte, or 0 at the end of input.
    fn get(&mut self) -> Result<i64, Error>;

    /// 1 if the last [`get`](Self::get) met the end of input, and else 0.
    fn input_ended(&self) -> i64;

    /// Writes `text`.
    fn print(&mut self, text: &[u8]) -> Result<(), Error>;

    /// Writes the low 8 bits of `value`.
    #[inline(always)]
    fn put(&mut self, value: i64) -> Result<(), Error> {
        self.print(&[value as u8])
    }

    /// Reads a decimal number, as the text form's `read-number` does.
    #[inline(always)]
    fn read_number(&mut self) -> Result<i64, Error> {
        read_decimal(
            #[inline(always)]
            || self.get(),
        )
    }

    /// Writes `number` in decimal.
    #[inline(always)]
    fn print_number(&mut self, number: i64) -> Result<(), Error> {
        decimal(number, &mut [0; LONGEST]).iter().try_for_each(|&byte| self.put(i64::from(byte)))
    }
}

impl ByteIo for Io<'_, '_> {
    #[inline(always)]
    fn get(&mut self) -> Result<i64, Error> {
        Io::get(self)
    }

    #[inline(always)]
    fn input_ended(&self) -> i64 {
        Io::input_ended(self)
    }

    #[inline(always)]
    fn print(&mut self, text: &[u8]) -> Result<(), Error> {
        Io::print(self, text)
    }

    #[inline(always)]
    fn put(&mut self, value: i64) -> Result<(), Error> {
        Io::put(self, value)
    }
}

/// Calls a library's `procedure` on `input` and `output`, and flushes that however the call ends.
#[inline(always)]
pub fn call<R: BufRead, W: Write, T>(
    mut input: R,
    mut output: W,
    procedure: impl FnOnce(&mut CallIo<'_, R, W>) -> Result<T, Error>,
) -> Result<T, Error> {
    let mut io = CallIo {
        input: &mut input,
        available: 0,
        input_ended: false,
        output: &mut output,
        recent: &mut [0; RECENT_SIZE],
        length: 0,
        earlier: &mut Vec::new(),
        has_earlier: false,
    };
    match procedure(&mut io) {
        Ok(results) => io.flush().map(|()| results),
        Err(Error::Quit) => io.flush().and(Err(Error::Quit)),
        Err(error) => {
            // The first error is the cause.
            let _ = io.flush();
            Err(error)
        }
    }
}

/// The streams of one [`call`].
// No other function sees its address, so it stays in registers, and unused paths fold away.
pub struct CallIo<'a, R, W> {
    input: &'a mut R,
    /// The reader can give this many bytes without waiting.
    available: usize,
    input_ended: bool,
    output: &'a mut W,
    /// The output that is held back is all of `earlier`, and then `length` bytes of `recent`.
    recent: &'a mut [u8; RECENT_SIZE],
    length: usize,
    earlier: &'a mut Vec<u8>,
    has_earlier: bool,
}

impl<R: BufRead, W: Write> ByteIo for CallIo<'_, R, W> {
    #[inline(always)]
    fn get(&mut self) -> Result<i64, Error> {
        if self.available == 0 {
            if self.input_ended {
                return Ok(0);
            }
            self.flush()?;
        }
        loop {
            match self.input.fill_buf() {
                Ok(&[byte, ref rest @ ..]) => {
                    self.available = rest.len();
                    self.input.consume(1);
                    return Ok(i64::from(byte));
                }
                Ok(_) => {
                    (self.available, self.input_ended) = (0, true);
                    return Ok(0);
                }
                Err(ref cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(Error::Input(cause.into())),
            }
        }
    }

    #[inline(always)]
    fn input_ended(&self) -> i64 {
        i64::from(self.input_ended)
    }

    #[inline(always)]
    fn print(&mut self, text: &[u8]) -> Result<(), Error> {
        if let Some(room) = self.recent.get_mut(self.length..self.length + text.len()) {
            room.copy_from_slice(text);
            self.length += text.len();
            return Ok(());
        }
        self.has_earlier = true;
        let recent = &self.recent[..take(&mut self.length)];
        gather(self.earlier, [recent, text], OUTPUT_SIZE, self.output)
    }
}

impl<R, W: Write> CallIo<'_, R, W> {
    #[inline(always)]
    fn flush(&mut self) -> Result<(), Error> {
        let recent = &self.recent[..take(&mut self.length)];
        match take(&mut self.has_earlier) {
            true => gather(self.earlier, [recent, &[]], 0, self.output),
            false => deliver(recent, self.output),
        }
    }
}

/// Appends `parts` to `block`, and delivers that once it has `enough` bytes.
#[inline(never)]
fn gather(
    block: &mut Vec<u8>,
    parts: [&[u8]; 2],
    enough: usize,
    output: &mut impl Write,
) -> Result<(), Error> {
    block.try_reserve(parts[0].len() + parts[1].len()).map_err(|_| Error::OutOfMemory)?;
    parts.iter().for_each(|part| block.extend_from_slice(part));
    if block.len() < enough {
        return Ok(());
    }
    let result = deliver(block, output);
    block.clear();
    result
}

#[inline(always)]
fn deliver(bytes: &[u8], output: &mut impl Write) -> Result<(), Error> {
    if bytes.is_empty() {
        return Ok(());
    }
    output.write_all(bytes).and_then(|()| output.flush()).map_err(output_error)
}

#[cold]
fn output_error(cause: io::Error) -> Error {
    Error::Output(cause.into())
}
