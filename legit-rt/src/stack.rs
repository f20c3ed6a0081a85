//! The growing stack.

use crate::cell::Cell;
use crate::error::Error;
use alloc::vec::Vec;
use core::mem;

/// A stack that grows as needed, and yields zeros once it is empty.
#[derive(Default)]
pub struct Stack<C = i64> {
    pub(super) values: Vec<C>,
}

impl Stack {
    /// An empty stack.
    #[inline(always)]
    pub fn new() -> Self {
        Self::default()
    }
}

impl Stack<u8> {
    /// An empty stack that keeps the low 8 bits of each value.
    #[inline(always)]
    pub fn of_bytes() -> Self {
        Self::default()
    }
}

impl<C: Cell> Stack<C> {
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
            self.values.as_mut_ptr().add(length).write(C::wrap(value));
            self.values.set_len(length + 1);
        }
        Ok(())
    }

    /// Pushes each byte of `text`, first to last.
    #[inline]
    pub fn push_text(&mut self, text: &[u8]) -> Result<(), Error> {
        for &byte in text {
            self.push(i64::from(byte))?;
        }
        Ok(())
    }

    /// Pops a value, or 0 from the empty stack.
    #[inline(always)]
    pub fn pop(&mut self) -> i64 {
        self.values.pop().map_or(0, C::into)
    }

    /// Drops all values.
    pub fn clear(&mut self) {
        self.values.clear();
    }
}

#[cold]
fn grown<C>(mut values: Vec<C>) -> Result<Vec<C>, Error> {
    values.try_reserve(256).map_err(|_| Error::OutOfMemory)?;
    Ok(values)
}
