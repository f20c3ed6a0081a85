//! The tape against a map, wherever the head wanders.

use fastrand::Rng;
use legit_rt::Tape;
use std::collections::HashMap;

/// The runtime does not export the trait that would make this generic.
macro_rules! tests_with_cells_of {
    ($module:ident, $cell:ty) => {
        mod $module {
            use super::*;

            #[derive(Default)]
            struct Twins {
                tape: Tape<$cell>,
                model: HashMap<i64, i64>,
            }

            impl Twins {
                fn cell(&self, position: i64) -> i64 {
                    self.model.get(&position).copied().unwrap_or(0)
                }

                fn set(&mut self, position: i64, value: i64) {
                    self.tape.set(position, value).unwrap();
                    self.model.insert(position, value);
                }

                fn assert_equal(&mut self, seed: u64) {
                    for (&position, &value) in &self.model {
                        assert_eq!(
                            self.tape.get(position).unwrap(),
                            value,
                            "seed {seed}, at {position}"
                        );
                    }
                }

                fn window<const N: usize>(&mut self, start: i64, rng: &mut Rng) {
                    let positions: [i64; N] =
                        std::array::from_fn(|index| start.wrapping_add(index as i64));
                    let expected = positions.map(|position| self.cell(position));
                    let cells = self.tape.window::<N>(start).unwrap();
                    assert_eq!(cells.map(i64::from), expected, "{N} cells at {start}");
                    for index in [0, rng.usize(..N), N - 1] {
                        cells[index] = rng.i64(-1..3) as $cell;
                        self.model.insert(positions[index], cells[index].into());
                    }
                }

                fn scan<const STRIDE: i64>(&mut self, start: i64, rng: &mut Rng) {
                    let at = |steps: i64| start.wrapping_add(steps.wrapping_mul(STRIDE));
                    let longest = [3, 40, if cfg!(miri) { 100 } else { 3000 }][rng.usize(..3)];
                    (0..rng.i64(0..longest)).for_each(|steps| {
                        self.set(at(steps), 1 << (steps % i64::from(<$cell>::BITS)))
                    });
                    let expected = (0..).find(|&steps| self.cell(at(steps)) == 0);
                    assert_eq!(
                        self.tape.scan::<STRIDE>(start).ok(),
                        expected,
                        "by {STRIDE} from {start}"
                    );
                    let end = expected.unwrap() + rng.i64(0..100);
                    self.set(at(end), 77);
                    let expected = (0..).find(|&steps| self.cell(at(steps)) == 77);
                    assert_eq!(self.tape.seek::<STRIDE>(start, 77).ok(), expected);
                }
            }

            /// Stretches are added for hot places, give way to others, grow and are joined.
            #[test]
            fn hot_places_far_apart_keep_their_cells() {
                // It takes Miri over a minute, and the other test covers each size of cell.
                if cfg!(miri) && size_of::<$cell>() != 2 {
                    return;
                }
                for seed in 0..if cfg!(miri) { 1 } else { 6 } {
                    let (mut twins, rng) = (Twins::default(), &mut Rng::with_seed(seed));
                    let gap = [1 << 40, 40_000_000, 300_000][seed as usize % 3];
                    let homes: Vec<i64> =
                        (-5..7).map(|index| index * gap + rng.i64(0..9000)).collect();
                    for _ in 0..if cfg!(miri) { 2 } else { 40 } {
                        let hot = rng.choose_multiple(homes.iter().copied(), 1 + seed as usize / 2);
                        let spread =
                            if cfg!(miri) { 3 } else { [3, 2000, 200_000][rng.usize(..3)] };
                        for _ in 0..if cfg!(miri) { 2200 } else { 6000 } {
                            let place = hot[rng.usize(..hot.len())] + rng.i64(-spread..spread);
                            match rng.u8(..40) {
                                0 => twins.window::<11>(place, rng),
                                _ => twins.window::<1>(place, rng),
                            }
                        }
                        twins.scan::<-3>(hot[0], rng);
                    }
                    twins.assert_equal(seed);
                }
            }

            #[test]
            fn the_tape_agrees_with_a_map() {
                for seed in 0..if cfg!(miri) { 1 } else { 24 } {
                    let (mut twins, rng) = (Twins::default(), &mut Rng::with_seed(seed));
                    let homes =
                        [0, 0, 0, 2048, -2048, 70_000, 1 << 22, -(1 << 25), 1 << 40, i64::MAX];
                    // Miri would take minutes to fill the stretch up to these.
                    let homes = homes.map(|home| {
                        if cfg!(miri) && (70_000..=1 << 25).contains(&i64::abs(home)) {
                            0
                        } else {
                            home
                        }
                    });
                    let mut head: i64 = 0;
                    for _ in 0..if cfg!(miri) { 40 } else { 400 } {
                        if rng.u8(..12) == 0 {
                            head = homes[rng.usize(..homes.len())];
                        }
                        head = head.wrapping_add(rng.i64(-300..300) >> rng.u8(..8));
                        match rng.u8(..16) {
                            0 => twins.scan::<1>(head, rng),
                            1 => twins.scan::<-1>(head, rng),
                            2 => twins.scan::<2>(head, rng),
                            3 => twins.scan::<-2>(head, rng),
                            4 => twins.scan::<9>(head, rng),
                            5 => twins.scan::<-3>(head, rng),
                            6 if seed % 8 == 0 && !cfg!(miri) => {
                                twins.scan::<-1_000_003>(head, rng)
                            }
                            11 => twins.scan::<4>(head, rng),
                            12 => twins.scan::<-32>(head, rng),
                            13 => twins.scan::<-31>(head, rng),
                            7 => twins.window::<{ Tape::MAX_WINDOW }>(head, rng),
                            8..=10 => twins.window::<11>(head, rng),
                            _ => twins.window::<1>(head, rng),
                        }
                    }
                    twins.assert_equal(seed);
                }
            }
        }
    };
}

tests_with_cells_of!(words, i64);
tests_with_cells_of!(bytes, u8);
tests_with_cells_of!(of_16_bits, u16);
tests_with_cells_of!(of_32_bits, u32);

#[test]
fn covered_cells_keep_their_values() {
    let (mut tape, far) = (Tape::of_bytes(), if cfg!(miri) { 9000 } else { 40_000_000 });
    tape.set(far - 1, 7).unwrap();
    assert_eq!(tape.cover(-5, far, true).unwrap(), 1);
    tape.covered::<1>(-5)[0] = tape.covered::<2>(far - 2)[1] + 1;
    assert_eq!(tape.cover(0, 1 << 40, true).unwrap(), 0);
    assert_eq!((tape.get(-5).unwrap(), tape.get(far - 1).unwrap()), (8, 7));
}

#[test]
#[should_panic = "not covered"]
fn a_cell_out_of_view_is_never_reached_without_a_check() {
    let mut tape = Tape::new();
    assert_eq!(tape.cover(0, 10, false).unwrap(), 1);
    tape.covered::<1>(1 << 40);
}
