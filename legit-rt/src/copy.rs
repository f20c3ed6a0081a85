//! Bulk copies between the streams and the stack. Each does some iterations of a program's loop,
//! which then does the rest.

use crate::cell::Cell;
use crate::error::Error;
use crate::io::{Buffers, INPUT_SIZE, Io, KERNEL_BYTES, OUTPUT_SIZE, OUTPUT_START, Port};
use crate::stack::Stack;
use alloc::vec::Vec;
use core::mem;

/// A block of this many values is enough for compilers to vectorize.
const BLOCK: usize = 64;

fn has_zero<C: Cell>(block: &[C; BLOCK]) -> bool {
    block.iter().fold(false, |found, &value| found | (value == C::ZERO))
}

#[inline(never)]
fn push_input<C: Cell>(
    mut values: Vec<C>,
    port: &mut Port<'_>,
    buffers: &mut Buffers,
) -> Result<Vec<C>, Error> {
    // It takes one buffer at most, so that fuel can stop it on an endless input.
    if port.read == INPUT_SIZE && !port.refill(buffers)? {
        return Ok(values);
    }
    let input = &buffers[port.read..INPUT_SIZE];
    if input.contains(&0) {
        // Another search in this buffer would only find the same zero.
        port.rest_kernels(input.len());
        return Ok(values);
    }
    values.try_reserve(input.len()).map_err(|_| Error::OutOfMemory)?;
    values.extend(input.iter().map(|&byte| C::wrap(byte.into())));
    port.tallies[KERNEL_BYTES] += input.len() as i64;
    port.read = INPUT_SIZE;
    Ok(values)
}

/// Writes whole blocks from the top of `values`, and returns how many values are left.
#[inline(never)]
fn put_stack<C: Cell>(
    mut values: &[C],
    port: &mut Port<'_>,
    buffers: &mut Buffers,
) -> Result<usize, Error> {
    while let Some((rest, block)) = values.split_last_chunk().filter(|split| !has_zero(split.1)) {
        if OUTPUT_SIZE - port.written < BLOCK {
            port.flush(buffers)?;
        }
        let room = &mut buffers[OUTPUT_START + port.written..][..BLOCK];
        for (byte, &value) in room.iter_mut().zip(block.iter().rev()) {
            *byte = value.into() as u8;
        }
        port.written += BLOCK;
        values = rest;
    }
    Ok(values.len())
}

impl Io<'_, '_> {
    /// Pushes input, at most up to a zero or the end of a buffer.
    #[inline(always)]
    pub fn push_input<C: Cell>(&mut self, stack: &mut Stack<C>) -> Result<(), Error> {
        if self.read >= self.port.kernels_from {
            let values = mem::take(&mut stack.values);
            stack.values = self.slowly(|port, buffers| push_input(values, port, buffers))?;
        }
        Ok(())
    }

    /// Pops and writes, at most up to a zero.
    #[inline(always)]
    pub fn put_stack<C: Cell>(&mut self, stack: &mut Stack<C>) -> Result<(), Error> {
        if stack.values.len() >= BLOCK && self.port.line.is_none() {
            let values = &stack.values[..];
            let left = self.slowly(|port, buffers| put_stack(values, port, buffers))?;
            stack.values.truncate(left);
        }
        Ok(())
    }
}
