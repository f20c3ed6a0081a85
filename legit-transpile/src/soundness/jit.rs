//! `run` does what the interpreter does, wherever it changes to compiled code.

use super::{Outcome, Sample, brainfuck, hostile, preloaded, seeds, shapes, workouts};
use crate::jit::{self, CALLS, Tiering};
use std::sync::Arc;

fn assert_agrees(samples: impl Iterator<Item = Sample>) {
    let (mut runs, mut compiled) = (0, [0; 2]);
    for sample in samples {
        let program = Arc::new(sample.program.after_tables().into_owned());
        for (input, expected) in sample.ended_runs() {
            // Whole programs and regions take turns.
            runs += 1;
            let (tiering, calls) = (Tiering::Forced(runs), CALLS.get());
            let actual =
                Outcome::of(input, |streams| jit::run(Arc::clone(&program), tiering, streams));
            assert_eq!(
                actual, *expected,
                "{} with {tiering:?} on {input:?}\n{}",
                sample.name, sample.text
            );
            compiled[runs as usize % 2] += u64::from(CALLS.get() > calls);
        }
    }
    assert!(
        compiled.iter().all(|&count| count > runs / 12),
        "weak samples: {compiled:?} of {runs} compile"
    );
}

#[test]
fn on_random_programs() {
    assert_agrees(seeds(200).map(Sample::random).chain(seeds(40).filter_map(preloaded::sample)));
}

#[test]
fn on_random_brainfuck() {
    assert_agrees(seeds(120).map(brainfuck::sample));
}

#[test]
fn on_kernels_and_odd_shapes() {
    let samples = workouts::samples().into_iter().chain(shapes::samples(50));
    assert_agrees(samples.chain((0..20).map(hostile::sample)));
}
