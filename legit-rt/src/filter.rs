//! The kernel that maps input bytes to output in bulk.

use crate::byte_map::ByteMap;
use crate::error::Error;
use crate::io::{Buffers, INPUT_SIZE, Io, KERNEL_BYTES, OUTPUT_SIZE, OUTPUT_START, Port};
use crate::rule::{MAX_TEXT, Rule};

/// The entry in `lengths` for a byte that no rule covers.
const STOP: u8 = u8::MAX;
/// If the vector kernel maps fewer bytes than this in a row, the table takes over for a stretch.
const WORTH_A_VECTOR: usize = 8;
const TABLE_STRETCH: usize = 512;
/// For fewer bytes than this, the program's own loop is faster than a call of the kernel.
const WORTH_A_CALL: usize = 16;

/// A table of what to write for each input byte.
pub struct Filter {
    texts: [[u8; MAX_TEXT]; 256],
    lengths: [u8; 256],
    map: ByteMap,
}

impl Filter {
    /// A filter that follows `rules`, and stops at any byte that they do not cover.
    pub const fn new(mut rules: &[Rule]) -> Self {
        let (mut texts, mut lengths, mut singles) =
            ([[0; MAX_TEXT]; 256], [STOP; 256], [None; 256]);
        while let [rule, rest @ ..] = rules {
            let mut byte = *rule.bytes.start() as usize;
            while byte <= *rule.bytes.end() as usize {
                lengths[byte] = rule.write(byte as u8, &mut texts[byte]);
                singles[byte] = if lengths[byte] == 1 { Some(texts[byte][0]) } else { None };
                byte += 1;
            }
            rules = rest;
        }
        Self { texts, lengths, map: ByteMap::new(&singles) }
    }

    fn stops_at(&self, byte: u8) -> bool {
        self.lengths[usize::from(byte)] == STOP
    }

    /// Maps by table for as long as the input and the room last. Returns bytes read and written.
    fn map_by_table(&self, input: &[u8], output: &mut [u8]) -> (usize, usize) {
        let input = &input[..input.len().min(output.len() / MAX_TEXT)];
        let mut written = 0;
        for (read, &byte) in input.iter().enumerate() {
            if self.stops_at(byte) {
                return (read, written);
            }
            // SAFETY: no text is longer than `MAX_TEXT`, and there is that much room for each byte.
            let room = unsafe { output.get_unchecked_mut(written..written + MAX_TEXT) };
            room.copy_from_slice(&self.texts[usize::from(byte)]);
            written += usize::from(self.lengths[usize::from(byte)]);
        }
        (input.len(), written)
    }

    #[inline(never)]
    fn run(&self, port: &mut Port<'_>, buffers: &mut Buffers) -> Result<(), Error> {
        let mut consumed = 0;
        // It stops where the buffer ends, so that fuel can stop it on an endless input.
        let has_input = port.read < INPUT_SIZE || port.refill(buffers)?;
        while has_input && port.read < INPUT_SIZE && !self.stops_at(buffers[port.read]) {
            if OUTPUT_SIZE - port.written < MAX_TEXT {
                port.flush(buffers)?;
            }
            let (input, output) = buffers.split_at_mut(OUTPUT_START);
            let mapped = self.map.apply(&input[port.read..INPUT_SIZE], &mut output[port.written..]);
            port.read += mapped;
            port.written += mapped;
            let length = if mapped < WORTH_A_VECTOR { TABLE_STRETCH } else { 1 };
            let stretch = &input[port.read..INPUT_SIZE.min(port.read + length)];
            let (read, written) = self.map_by_table(stretch, &mut output[port.written..]);
            port.read += read;
            port.written += written;
            consumed += mapped + read;
        }
        port.tallies[KERNEL_BYTES] += consumed as i64;
        if consumed < WORTH_A_CALL {
            port.rest_kernels(0);
        }
        Ok(())
    }
}

impl Io<'_, '_> {
    /// Passes input through `filter`, at most up to a byte that it stops at or the end of a buffer.
    #[inline(always)]
    pub fn filter(&mut self, filter: &Filter) -> Result<(), Error> {
        if self.read < self.port.kernels_from {
            return Ok(());
        }
        self.slowly(|port, buffers| filter.run(port, buffers))
    }
}
