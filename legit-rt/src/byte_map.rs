//! Maps bytes to bytes with vector shuffles, which look up 16 entries at a time.

/// What to add to a byte, by its low four bits.
type Row = [u8; 16];

// Only the vector kernel reads the fields.
#[cfg_attr(not(all(target_arch = "x86_64", target_feature = "sse2")), allow(dead_code))]
pub(super) struct ByteMap {
    /// The bytes below 128, and the others.
    halves: [Half; 2],
    /// The output for bytes that have no mapping. If possible, no other byte maps to it.
    mark: u8,
}

/// The map for 128 bytes. Each step adds its row to all bytes from its first byte on, so only a
/// change of row costs time.
#[derive(Clone, Copy)]
struct Half {
    steps: [(u8, Row); 8],
    count: usize,
}

impl ByteMap {
    pub(super) const fn new(outputs: &[Option<u8>; 256]) -> Self {
        let mut is_output = [false; 256];
        let mut byte = 0;
        while byte < 256 {
            if let Some(output) = outputs[byte] {
                is_output[output as usize] = true;
            }
            byte += 1;
        }
        let mut mark = 0;
        while mark < u8::MAX && is_output[mark as usize] {
            mark += 1;
        }
        Self { halves: [Half::new(outputs, 0, mark), Half::new(outputs, 128, mark)], mark }
    }

    /// Maps a prefix of `input` that has no unmapped byte, and returns its length.
    pub(super) fn apply(&self, input: &[u8], output: &mut [u8]) -> usize {
        vector::apply(self, input, output)
    }
}

impl Half {
    const fn new(outputs: &[Option<u8>; 256], start: usize, mark: u8) -> Self {
        let mut half = Self { steps: [(0, [0; 16]); 8], count: 0 };
        let (mut so_far, mut step): (Row, Row) = ([0; 16], [0; 16]);
        let mut index = 0;
        while index < 128 {
            let (byte, column) = (start + index, index % 16);
            let output = if let Some(output) = outputs[byte] { output } else { mark };
            let shift = output.wrapping_sub(byte as u8);
            step[column] = shift.wrapping_sub(so_far[column]);
            so_far[column] = shift;
            if column == 15 && u128::from_ne_bytes(step) != 0 {
                half.steps[half.count] = ((index - column) as u8, step);
                half.count += 1;
            }
            index += 1;
        }
        half
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
mod vector {
    pub(super) fn apply(_map: &super::ByteMap, _input: &[u8], _output: &mut [u8]) -> usize {
        0
    }
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod vector {
    use super::{ByteMap, Half};
    use crate::cpu::has_avx2;
    use core::arch::x86_64::*;

    /// Enough vectors to share the cost of loading each step.
    type Group = [__m256i; 4];
    const GROUP: usize = size_of::<Group>();

    pub(super) fn apply(map: &ByteMap, input: &[u8], output: &mut [u8]) -> usize {
        if !has_avx2() {
            return 0;
        }
        // SAFETY: AVX2 is there.
        unsafe { apply_avx2(map, input, output) }
    }

    #[target_feature(enable = "avx2")]
    fn apply_avx2(map: &ByteMap, input: &[u8], output: &mut [u8]) -> usize {
        let (mark, top_bit) = (_mm256_set1_epi8(map.mark as i8), _mm256_set1_epi8(i8::MIN));
        let mut mapped = 0;
        for (from, to) in input.chunks_exact(GROUP).zip(output.chunks_exact_mut(GROUP)) {
            // SAFETY: `from` is as long as a group.
            let bytes = unsafe { from.as_ptr().cast::<Group>().read_unaligned() };
            // SAFETY: this function has AVX2.
            let mut results = unsafe { add_steps(&map.halves[0], bytes, bytes) };
            if map.halves[1].count > 0 {
                let [a, b, c, d] = bytes;
                let flip = |vector| _mm256_xor_si256(vector, top_bit);
                let flipped = [flip(a), flip(b), flip(c), flip(d)];
                // SAFETY: this function has AVX2.
                results = unsafe { add_steps(&map.halves[1], flipped, results) };
            }
            // SAFETY: `to` is as long as a group.
            unsafe { to.as_mut_ptr().cast::<Group>().write_unaligned(results) };

            let marks = |index: usize| _mm256_cmpeq_epi8(results[index], mark);
            let any = _mm256_or_si256(
                _mm256_or_si256(marks(0), marks(1)),
                _mm256_or_si256(marks(2), marks(3)),
            );
            if _mm256_movemask_epi8(any) != 0 {
                let bits =
                    |index| u128::from(_mm256_movemask_epi8(marks(index)) as u32) << (32 * index);
                return mapped + (bits(0) | bits(1) | bits(2) | bits(3)).trailing_zeros() as usize;
            }
            mapped += GROUP;
        }
        mapped
    }

    /// With `target_feature` it could not be `inline(always)`, and a call would spill all the vectors.
    ///
    /// # Safety
    ///
    /// The processor must have AVX2.
    #[inline(always)]
    unsafe fn add_steps(half: &Half, bytes: Group, mut results: Group) -> Group {
        for (first, row) in half.steps.iter().take(half.count) {
            // SAFETY: AVX2 is there, and a row holds 16 bytes.
            unsafe {
                let row = _mm256_broadcastsi128_si256(_mm_loadu_si128(row.as_ptr().cast()));
                for (result, &bytes) in results.iter_mut().zip(&bytes) {
                    // A byte below `first`, or in the other half, gives a negative index, and so zero.
                    let index = _mm256_subs_epi8(bytes, _mm256_set1_epi8(*first as i8));
                    *result = _mm256_add_epi8(*result, _mm256_shuffle_epi8(row, index));
                }
            }
        }
        results
    }
}
