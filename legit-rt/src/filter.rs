//! The kernel that maps input bytes to output in bulk.

use crate::error::Error;
use crate::io::{Buffers, INPUT_SIZE, Io, OUTPUT_SIZE, Port};
use core::ops::RangeInclusive;

const MAX_TEXT: usize = 16;
/// The length of a byte that no rule covers.
const STOP: u8 = u8::MAX;
/// How far the table takes over once the vector kernel meets a byte that it cannot map.
const TABLE_STRETCH: usize = 256;

/// What a [`Filter`] writes for each byte of a range.
pub struct Rule {
    bytes: RangeInclusive<u8>,
    text: Option<&'static [u8]>,
    shift: i8,
}

impl Rule {
    /// The longest text of a [`replace`](Self::replace) rule.
    pub const MAX_TEXT: usize = MAX_TEXT;

    /// Writes the byte itself.
    pub const fn copy(bytes: RangeInclusive<u8>) -> Self {
        Self::shift(bytes, 0)
    }

    /// Writes the byte plus `shift`, wrapping.
    pub const fn shift(bytes: RangeInclusive<u8>, shift: i8) -> Self {
        Self { bytes, text: None, shift }
    }

    /// Writes `text`, which may be empty.
    pub const fn replace(bytes: RangeInclusive<u8>, text: &'static [u8]) -> Self {
        assert!(text.len() <= MAX_TEXT);
        Self { bytes, text: Some(text), shift: 0 }
    }
}

/// A table of what to write for each input byte.
pub struct Filter {
    texts: [[u8; MAX_TEXT]; 256],
    lengths: [u8; 256],
    /// For each of the first `row_count` rows of 16 bytes that change: its first byte, and what
    /// to add to each of its bytes.
    rows: [(u8, [u8; 16]); 16],
    row_count: usize,
    /// The bytes that do not give exactly one byte, as bits: `[b >> 7][b & 15] >> (b >> 4 & 7)`.
    irregular: [[u8; 16]; 2],
}

impl Filter {
    /// A filter that follows `rules`, and stops at any byte that they do not cover.
    pub const fn new(mut rules: &[Rule]) -> Self {
        let mut filter = Self {
            texts: [[0; MAX_TEXT]; 256],
            lengths: [STOP; 256],
            rows: [(0, [0; 16]); 16],
            row_count: 0,
            irregular: [[0; 16]; 2],
        };
        while let [rule, rest @ ..] = rules {
            let mut byte = *rule.bytes.start() as usize;
            while byte <= *rule.bytes.end() as usize {
                let shifted = [(byte as u8).wrapping_add_signed(rule.shift)];
                let text = if let Some(text) = rule.text { text } else { &shifted };
                filter.texts[byte].split_at_mut(text.len()).0.copy_from_slice(text);
                filter.lengths[byte] = text.len() as u8;
                byte += 1;
            }
            rules = rest;
        }
        let mut row = 0;
        while row < 16 {
            filter.add_row(row);
            row += 1;
        }
        filter
    }

    const fn add_row(&mut self, row: usize) {
        let mut shifts = [0; 16];
        let mut column = 0;
        while column < 16 {
            let byte = 16 * row + column;
            if self.lengths[byte] == 1 {
                shifts[column] = self.texts[byte][0].wrapping_sub(byte as u8);
            } else {
                self.irregular[row / 8][column] |= 1 << (row % 8);
            }
            column += 1;
        }
        if u128::from_ne_bytes(shifts) != 0 {
            self.rows[self.row_count] = (16 * row as u8, shifts);
            self.row_count += 1;
        }
    }

    fn stops_at(&self, byte: u8) -> bool {
        self.lengths[usize::from(byte)] == STOP
    }

    /// Maps by table for as long as the input and the room last. Returns bytes read and written.
    fn map_by_table(&self, input: &[u8], output: &mut [u8]) -> (usize, usize) {
        let mut written = 0;
        for (read, &byte) in input.iter().enumerate() {
            match output.get_mut(written..written + MAX_TEXT) {
                Some(room) if !self.stops_at(byte) => {
                    room.copy_from_slice(&self.texts[usize::from(byte)]);
                }
                _ => return (read, written),
            }
            written += usize::from(self.lengths[usize::from(byte)]);
        }
        (input.len(), written)
    }

    #[inline(never)]
    fn run(&self, port: &mut Port<'_>, buffers: &mut Buffers) -> Result<(), Error> {
        // The program's own loop does the same work, and flushes each line.
        if port.line.is_some() {
            return Ok(());
        }
        while (port.read < INPUT_SIZE || port.refill(buffers)?)
            && !self.stops_at(buffers[port.read])
        {
            if OUTPUT_SIZE - port.written < MAX_TEXT {
                port.flush(buffers)?;
            }
            let (input, output) = buffers.split_at_mut(INPUT_SIZE);
            let mapped = vector::map(self, &input[port.read..], &mut output[port.written..]);
            port.read += mapped;
            port.written += mapped;
            let stretch = &input[port.read..INPUT_SIZE.min(port.read + TABLE_STRETCH)];
            let (read, written) = self.map_by_table(stretch, &mut output[port.written..]);
            port.read += read;
            port.written += written;
        }
        Ok(())
    }
}

impl Io<'_, '_> {
    /// Passes input through `filter`, at most up to a byte that it stops at or the end of input.
    #[inline(always)]
    pub fn filter(&mut self, filter: &Filter) -> Result<(), Error> {
        if self.read < INPUT_SIZE && filter.stops_at(self.buffers[self.read]) {
            return Ok(());
        }
        self.slowly(|port, buffers| filter.run(port, buffers))
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
mod vector {
    pub(super) fn map(_filter: &super::Filter, _input: &[u8], _output: &mut [u8]) -> usize {
        0
    }
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod vector {
    use super::Filter;
    use crate::cpu::has_avx2;
    use core::arch::x86_64::*;

    /// Maps some bytes that give one byte each, and returns how many.
    pub(super) fn map(filter: &Filter, input: &[u8], output: &mut [u8]) -> usize {
        if !has_avx2() {
            return 0;
        }
        // SAFETY: AVX2 is there.
        unsafe { map_avx2(filter, input, output) }
    }

    #[target_feature(enable = "avx2")]
    fn map_avx2(filter: &Filter, input: &[u8], output: &mut [u8]) -> usize {
        let mut mapped = 0;
        for (from, to) in input.chunks_exact(32).zip(output.chunks_exact_mut(32)) {
            // SAFETY: `from` holds 32 bytes.
            let bytes = unsafe { _mm256_loadu_si256(from.as_ptr().cast()) };
            let mut result = bytes;
            for (first, shifts) in &filter.rows[..filter.row_count] {
                // Bytes of other rows saturate to an index that looks up zero.
                let column = _mm256_xor_si256(bytes, _mm256_set1_epi8(*first as i8));
                let index = _mm256_adds_epu8(column, _mm256_set1_epi8(0x70));
                result = _mm256_add_epi8(result, look_up(shifts, index));
            }
            // SAFETY: `to` holds 32 bytes.
            unsafe { _mm256_storeu_si256(to.as_mut_ptr().cast(), result) };
            let irregular = members(&filter.irregular, bytes);
            if irregular != 0 {
                return mapped + irregular.trailing_zeros() as usize;
            }
            mapped += 32;
        }
        mapped
    }

    /// One bit for each of `bytes` that is in `set`.
    #[target_feature(enable = "avx2")]
    #[inline]
    fn members(set: &[[u8; 16]; 2], bytes: __m256i) -> u32 {
        const ROW_BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];
        let flipped = _mm256_xor_si256(bytes, _mm256_set1_epi8(i8::MIN));
        let rows = _mm256_or_si256(look_up(&set[0], bytes), look_up(&set[1], flipped));
        let row = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(15));
        let bit = look_up(&ROW_BITS, row);
        _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_and_si256(rows, bit), bit)) as u32
    }

    /// `table[index & 15]` in each lane, or zero where the index has its top bit set.
    #[target_feature(enable = "avx2")]
    #[inline]
    fn look_up(table: &[u8; 16], index: __m256i) -> __m256i {
        // SAFETY: `table` holds 16 bytes.
        let table = unsafe { _mm_loadu_si128(table.as_ptr().cast()) };
        _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(table), index)
    }
}
