//! Reads and writes decimal numbers on the buffered streams.

use crate::decimal::{LONGEST, decimal, read_decimal};
use crate::error::Error;
use crate::io::Io;

// The methods are inlined, so that the cursors' address does not escape.
impl Io<'_, '_> {
    /// Reads a decimal number, as the text form's `read-number` does.
    #[inline(always)]
    pub fn read_number(&mut self) -> Result<i64, Error> {
        read_decimal(
            #[inline(always)]
            || self.get(),
        )
    }

    /// Writes `number` in decimal.
    #[inline(always)]
    pub fn print_number(&mut self, number: i64) -> Result<(), Error> {
        for &byte in decimal(number, &mut [0; LONGEST]) {
            self.put(i64::from(byte))?;
        }
        Ok(())
    }
}
