//! `run` does what the interpreter does, wherever it changes to compiled code.

use super::{
    Outcome, Sample, brainfuck, hostile, library_samples, preloaded, seeds, shapes, workouts,
};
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
    assert_agrees(seeds(100).map(Sample::random).chain(seeds(40).filter_map(preloaded::sample)));
}

#[test]
fn on_arithmetic_and_arrays() {
    assert_agrees(library_samples(8));
}

#[test]
fn on_random_brainfuck() {
    assert_agrees(seeds(70).map(brainfuck::sample));
}

/// Each carries a count far enough to leave the view many times, and scans back over its trail.
#[test]
fn on_brainfuck_that_travels() {
    let sample = |seed: u64| {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let stride = [1, 3, 4, 9, 100, 127, 128, 129, 300, 140_000][seed as usize % 10];
        let (on, back) = if rng.bool() { (">", "<") } else { ("<", ">") };
        let (near, far) = (rng.usize(1..140), rng.usize(1..140));
        let aside = format!("{}.{}.{}", back.repeat(near), on.repeat(near + far), back.repeat(far));
        let (on, back) = (on.repeat(stride), back.repeat(stride));
        let text = format!(
            ",[{on}[-]-[-[-{on}+{back}]+{aside}{on}]{back}[{back}]{aside}{on}[{on}]{aside},]"
        );
        let program = brainfuck::read(&text, crate::CellBits::Eight, crate::Eof::Zero);
        let runs = [20, 21].map(|length| vec![1; length]).map(|input| {
            let outcome = super::interpret(&program, &input, None);
            (input, outcome)
        });
        Sample {
            name: format!("traveller {seed}"),
            text: String::new(),
            program,
            runs: runs.into(),
        }
    };
    assert_agrees(seeds(10).map(sample));
}

#[test]
fn on_kernels_and_odd_shapes() {
    let samples = workouts::samples().into_iter().chain(shapes::samples(50));
    assert_agrees(samples.chain((0..20).map(hostile::sample)));
}
