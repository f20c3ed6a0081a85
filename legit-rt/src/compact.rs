//! Calls in place of inlined code, which let the cold units of a large program build much faster.

use crate::cell::Cell;
use crate::error::Error;
use crate::io::Io;
use crate::stack::Stack;
use crate::tape::Tape;
use alloc::boxed::Box;
use core::ops::{Deref, DerefMut};

/// An [`Io`], a [`Stack`] or a [`Tape`], whose common methods are never inlined. Their
/// errors are boxed, so that each result comes back in registers.
pub struct Compact<T>(pub T);

impl<T> Deref for Compact<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Compact<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl Compact<Io<'_, '_>> {
    /// See [`Io::get`].
    #[inline(never)]
    pub fn get(&mut self) -> Result<i64, Box<Error>> {
        Ok(self.0.get()?)
    }

    /// See [`Io::put`].
    #[inline(never)]
    pub fn put(&mut self, value: i64) -> Result<(), Box<Error>> {
        Ok(self.0.put(value)?)
    }

    /// See [`Io::print`].
    #[inline(never)]
    pub fn print(&mut self, text: &[u8]) -> Result<(), Box<Error>> {
        Ok(self.0.print(text)?)
    }
}

impl<C: Cell> Compact<&mut Stack<C>> {
    /// See [`Stack::push`].
    #[inline(never)]
    pub fn push(&mut self, value: i64) -> Result<(), Box<Error>> {
        Ok(self.0.push(value)?)
    }

    /// See [`Stack::pop`].
    #[inline(never)]
    pub fn pop(&mut self) -> i64 {
        self.0.pop()
    }
}

impl<C: Cell> Compact<&mut Tape<C>> {
    /// See [`Tape::get`].
    #[inline(never)]
    pub fn get(&mut self, position: i64) -> Result<i64, Box<Error>> {
        Ok(self.0.get(position)?)
    }

    /// See [`Tape::set`].
    #[inline(never)]
    pub fn set(&mut self, position: i64, value: i64) -> Result<(), Box<Error>> {
        Ok(self.0.set(position, value)?)
    }

    /// See [`Tape::window`].
    #[inline(never)]
    pub fn window<const N: usize>(&mut self, position: i64) -> Result<&mut [C; N], Box<Error>> {
        Ok(self.0.window(position)?)
    }
}
