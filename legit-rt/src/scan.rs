//! The kernel that scans the tape for a zero.

use crate::error::Error;
use crate::far::PAGE;
use crate::store::Store;
use crate::tape::Tape;

impl Tape {
    /// How many steps of `STRIDE` cells lead from `position` to a cell that holds zero.
    #[inline(always)]
    pub fn scan<const STRIDE: i64>(&mut self, position: i64) -> Result<i64, Error> {
        scan::<STRIDE>(&mut self.store, position)
    }
}

#[inline(never)]
fn scan<const STRIDE: i64>(store: &mut Store, start: i64) -> Result<i64, Error> {
    store.write_back()?;
    let mut steps: i64 = 0;
    loop {
        let position = start.wrapping_add(steps.wrapping_mul(STRIDE));
        if let Some(index) = store.index(position) {
            match scan_dense::<STRIDE>(&store.dense, index) {
                Ok(found) => return Ok(steps.wrapping_add(found)),
                Err(passed) => steps = steps.wrapping_add(passed),
            }
        } else {
            let index = position as usize % PAGE;
            if store.far.get(position - index as i64).is_none_or(|page| page[index] == 0) {
                return Ok(steps);
            }
            steps = steps.wrapping_add(1);
        }
    }
}

/// The steps from `start` to a zero, or as an error, the steps that it takes to leave `cells`.
#[inline(always)]
fn scan_dense<const STRIDE: i64>(cells: &[i64], start: usize) -> Result<i64, i64> {
    let mut steps = vector::skip::<STRIDE>(cells, start);
    let mut index = (start as u64).wrapping_add(steps.wrapping_mul(STRIDE) as u64);
    while index < cells.len() as u64 {
        if cells[index as usize] == 0 {
            return Ok(steps);
        }
        index = index.wrapping_add(STRIDE as u64);
        steps = steps.wrapping_add(1);
    }
    Err(steps)
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
mod vector {
    pub(super) fn skip<const STRIDE: i64>(_cells: &[i64], _start: usize) -> i64 {
        0
    }
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod vector {
    use crate::cpu::has_avx2;
    use core::arch::x86_64::*;

    /// Steps checked with one branch.
    const GROUP: usize = 16;

    /// A number of steps from `start` that pass no zero.
    #[inline(always)]
    pub(super) fn skip<const STRIDE: i64>(cells: &[i64], start: usize) -> i64 {
        if STRIDE == 0 || STRIDE.unsigned_abs() > (cells.len() / GROUP) as u64 || !has_avx2() {
            return 0;
        }
        // SAFETY: AVX2 is there.
        unsafe { skip_avx2::<STRIDE>(cells, start) }
    }

    #[target_feature(enable = "avx2")]
    fn skip_avx2<const STRIDE: i64>(cells: &[i64], start: usize) -> i64 {
        let width = STRIDE.unsigned_abs() as usize;
        let span = GROUP * width;
        // A group holds the cells of its steps in rising order, each followed by its gap.
        let mut low = if STRIDE < 0 { (start + width).wrapping_sub(span) } else { start };
        let mut steps = 0;
        while let Some(group) = cells.get(low..).and_then(|rest| rest.get(..span)) {
            let zeros =
                [0, 1, 2, 3].map(|quarter| zero_lanes(&group[4 * quarter * width..], width));
            let [a, b, c, d] = zeros;
            let any = _mm256_or_si256(_mm256_or_si256(a, b), _mm256_or_si256(c, d));
            if lane_bits(any) != 0 {
                let bits =
                    lane_bits(a) | lane_bits(b) << 4 | lane_bits(c) << 8 | lane_bits(d) << 12;
                let bits = if width == 2 { swap_middle_lanes(bits) } else { bits };
                let passed = if STRIDE < 0 { bits.leading_zeros() } else { bits.trailing_zeros() };
                return steps + i64::from(passed);
            }
            low = if STRIDE < 0 { low.wrapping_sub(span) } else { low + span };
            steps += GROUP as i64;
        }
        steps
    }

    /// Compares four cells that are `width` apart with zero. Width 2 swaps the middle lanes.
    #[target_feature(enable = "avx2")]
    #[inline]
    fn zero_lanes(cells: &[i64], width: usize) -> __m256i {
        let load = |at: usize| {
            let four = &cells[at..at + 4];
            _mm256_setr_epi64x(four[0], four[1], four[2], four[3])
        };
        let lanes = match width {
            1 => load(0),
            2 => _mm256_unpacklo_epi64(load(0), load(4)),
            _ => _mm256_setr_epi64x(cells[0], cells[width], cells[2 * width], cells[3 * width]),
        };
        _mm256_cmpeq_epi64(lanes, _mm256_setzero_si256())
    }

    #[target_feature(enable = "avx2")]
    #[inline]
    fn lane_bits(lanes: __m256i) -> u16 {
        _mm256_movemask_pd(_mm256_castsi256_pd(lanes)) as u16
    }

    fn swap_middle_lanes(bits: u16) -> u16 {
        (bits & 0x9999) | (bits & 0x2222) << 1 | (bits & 0x4444) >> 1
    }
}
