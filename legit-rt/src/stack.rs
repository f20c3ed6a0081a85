//! The growing stack.

use crate::error::Error;
use alloc::vec::Vec;
use core::mem;

/// A stack that grows as needed, and yields zeros once it is empty.
#[derive(Default)]
pub struct Stack {
    values: Vec<i64>,
}

impl Stack {
    /// An empty stack.
    #[inline(always)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Pushes `value`.
    #[inline(always)]
    pub fn push(&mut self, value: i64) -> Result<(), Error> {
        let length = self.values.len();
        if length == self.values.capacity() {
            self.values = grown(mem::take(&mut self.values))?;
        }
        // SAFETY: there is room after the first `length` elements. `Vec::push` would lend the
        // vector to its own slow path, which keeps it out of registers.
        unsafe {
            self.values.as_mut_ptr().add(length).write(value);
            self.values.set_len(length + 1);
        }
        Ok(())
    }

    /// Pushes each byte of `text`, first to last.
    #[inline(always)]
    pub fn push_text(&mut self, text: &[u8]) -> Result<(), Error> {
        for &byte in text {
            self.push(i64::from(byte))?;
        }
        Ok(())
    }

    /// Pops a value, or 0 from the empty stack.
    #[inline(always)]
    pub fn pop(&mut self) -> i64 {
        self.values.pop().unwrap_or(0)
    }
}

#[cold]
fn grown(mut values: Vec<i64>) -> Result<Vec<i64>, Error> {
    values.try_reserve(256).map_err(|_| Error::OutOfMemory)?;
    Ok(values)
}
