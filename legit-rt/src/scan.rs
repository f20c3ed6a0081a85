//! The kernel that scans the tape for a value.

use crate::cell::Cell;
use crate::error::Error;
use crate::far::PAGE;
use crate::store::Store;
use crate::tape::Tape;

const MAX_STRIDE: u64 = 1 << 20;

/// A scan takes this many steps one by one, since a processor can predict where those end, but must
/// wait for a vector's result.
#[inline(always)]
pub fn nearby_steps(stride: i64) -> i64 {
    if stride.unsigned_abs() <= 4 { 16 } else { 64 }
}

impl<C: Cell> Tape<C> {
    /// How many steps of `STRIDE` cells lead from `position` to a cell that holds zero.
    #[inline(always)]
    pub fn scan<const STRIDE: i64>(&mut self, position: i64) -> Result<i64, Error> {
        self.seek::<STRIDE>(position, 0)
    }

    /// How many steps of `STRIDE` cells lead from `position` to a cell that holds `value`.
    #[inline(always)]
    pub fn seek<const STRIDE: i64>(&mut self, position: i64, value: i64) -> Result<i64, Error> {
        self.seek_by(position, constant::<STRIDE>, value)
    }

    /// The stride is a function, so that a constant stride specializes every callee.
    #[inline(always)]
    pub(super) fn seek_by(
        &mut self,
        position: i64,
        stride: impl Fn() -> i64,
        value: i64,
    ) -> Result<i64, Error> {
        let nearby = nearby_steps(stride());
        let (view, mut steps) = (self.view, 0);
        let first = position.wrapping_sub(view.start);
        let last = first.wrapping_add(stride().wrapping_mul(nearby));
        if stride().unsigned_abs() <= MAX_STRIDE && (first as u64).max(last as u64) < view.limit {
            while steps < nearby {
                // SAFETY: the cells from `first` to `last` are in the view.
                let cell = unsafe { *view.cells.add((first + steps * stride()) as usize) };
                if cell.into() == value {
                    return Ok(steps);
                }
                steps += 1;
            }
        }
        let position = position.wrapping_add(stride().wrapping_mul(steps));
        Ok(self.seek_far(position, stride, value)?.wrapping_add(steps))
    }

    /// Like `seek_by`, for when the nearest cells are known not to hold `value`.
    #[inline(always)]
    pub(super) fn seek_far(
        &mut self,
        position: i64,
        stride: impl Fn() -> i64,
        value: i64,
    ) -> Result<i64, Error> {
        self.store.scan_far(position, stride, value)
    }
}

#[inline(always)]
fn constant<const VALUE: i64>() -> i64 {
    VALUE
}

impl<C: Cell> Store<C> {
    #[inline(never)]
    fn scan_far(
        &mut self,
        position: i64,
        stride: impl Fn() -> i64,
        value: i64,
    ) -> Result<i64, Error> {
        if let (false, Some(start)) = (self.is_staging(), self.dense.index(position)) {
            let reached = vector::seek(&self.dense.cells, start, &stride, value);
            if self.dense.cells.get(reached).map(|&cell| cell.into()) == Some(value) {
                return Ok((reached.abs_diff(start) as u64 / stride().unsigned_abs().max(1)) as i64);
            }
        }
        self.scan(position, stride(), value)
    }

    #[inline(never)]
    fn scan(&mut self, mut position: i64, stride: i64, value: i64) -> Result<i64, Error> {
        self.write_back()?;
        let mut steps: i64 = 0;
        loop {
            let cell = match self.dense.index(position) {
                Some(index) => self.dense.cells[index],
                None => {
                    let index = position as usize % PAGE;
                    self.page(position - index as i64).map_or(C::ZERO, |page| page[index])
                }
            };
            if cell.into() == value {
                return Ok(steps);
            }
            position = position.wrapping_add(stride);
            steps = steps.wrapping_add(1);
        }
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
mod vector {
    pub(super) fn seek<C>(_: &[C], start: usize, _stride: impl Fn() -> i64, _value: i64) -> usize {
        start
    }
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod vector {
    use super::MAX_STRIDE;
    use crate::cell::Cell;
    use crate::cpu::has_avx2;
    use core::arch::x86_64::*;

    const VECTOR: usize = 32;

    /// For each period, the bits at its multiples.
    const PATTERNS: [u32; VECTOR + 1] = {
        let (mut patterns, mut period) = ([1; VECTOR + 1], 1);
        while period < VECTOR {
            let bits = VECTOR.div_ceil(period) * period;
            patterns[period] = (((1_u64 << bits) - 1) / ((1 << period) - 1)) as u32;
            period += 1;
        }
        patterns
    };

    /// Steps from `start`, and returns the index of the first cell that has the low bits of
    /// `value`, or `start` if this search does not find one.
    #[inline(always)]
    pub(super) fn seek<C: Cell>(
        cells: &[C],
        start: usize,
        stride: impl Fn() -> i64,
        value: i64,
    ) -> usize {
        if stride() == 0 || stride().unsigned_abs() > MAX_STRIDE || !has_avx2() {
            return start;
        }
        // SAFETY: AVX2 is there.
        unsafe { seek_avx2(cells, start, stride, value) }
    }

    /// Searches in byte offsets. `pattern` has a bit for the first byte of each cell that is
    /// visited.
    #[target_feature(enable = "avx2")]
    fn seek_avx2<C: Cell>(
        cells: &[C],
        start: usize,
        stride: impl Fn() -> i64,
        value: i64,
    ) -> usize {
        let (size, is_leftward) = (size_of::<C>(), stride() < 0);
        let period = stride().unsigned_abs() as usize * size;
        let mut pattern = PATTERNS[period.min(VECTOR)];
        let last = pattern.ilog2() as usize;
        let (mut at, mut advance) = (start * size, last + period);
        if is_leftward {
            (at, advance) = (at.wrapping_sub(VECTOR - size), advance.wrapping_neg());
            pattern <<= VECTOR - size - last;
        }
        let ahead = |at: usize, vectors: usize| at.wrapping_add(advance.wrapping_mul(vectors));
        let nearest = |at: usize, bits: u32| {
            let bit = if is_leftward { 31 - bits.leading_zeros() } else { bits.trailing_zeros() };
            (at + bit as usize) / size
        };
        let end = size_of_val(cells).saturating_sub(VECTOR - 1);
        if at >= end {
            return start;
        }
        let hits = |at: usize| {
            // SAFETY: each call is at an offset below `end`, or between two such.
            let vector = unsafe { _mm256_loadu_si256(cells.as_ptr().byte_add(at).cast()) };
            match size {
                1 => _mm256_cmpeq_epi8(vector, _mm256_set1_epi8(value as i8)),
                2 => _mm256_cmpeq_epi16(vector, _mm256_set1_epi16(value as i16)),
                4 => _mm256_cmpeq_epi32(vector, _mm256_set1_epi32(value as i32)),
                _ => _mm256_cmpeq_epi64(vector, _mm256_set1_epi64x(value)),
            }
        };
        let bits = _mm256_movemask_epi8(hits(at)) as u32 & pattern;
        if bits != 0 {
            return nearest(at, bits);
        }

        at = ahead(at, 1);
        // Aligned loads are twice as fast. Aligning makes the search look at some cells again.
        if last + period == VECTOR {
            let skew = (cells.as_ptr() as usize).wrapping_add(at) % VECTOR;
            at = at.wrapping_sub(skew).wrapping_add(if is_leftward { VECTOR } else { 0 });
            pattern = pattern.rotate_left(skew as u32);
        }
        while at < end && ahead(at, 3) < end {
            let [a, b, c, d] =
                [hits(at), hits(ahead(at, 1)), hits(ahead(at, 2)), hits(ahead(at, 3))];
            let any = _mm256_or_si256(_mm256_or_si256(a, b), _mm256_or_si256(c, d));
            if _mm256_movemask_epi8(any) as u32 & pattern != 0 {
                break;
            }
            at = ahead(at, 4);
        }
        while at < end {
            let bits = _mm256_movemask_epi8(hits(at)) as u32 & pattern;
            if bits != 0 {
                return nearest(at, bits);
            }
            at = ahead(at, 1);
        }
        start
    }
}
