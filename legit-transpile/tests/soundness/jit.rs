//! `run` does what the interpreter does, wherever it changes to compiled code.

use super::passes::{compile_observed, in_small_units};
use super::{
    Ending, Outcome, Sample, arrays, brainfuck, calls, everyday, hostile, library_samples, modules,
    parse, preloaded, random_ir, recursions, seeds, shapes, structured, workouts,
};
use legit_core::Overflow;
use legit_exec::jit::{self, BASELINES, CALLS, PROCEDURES, Tiering};
use legit_ir::Code;
use legit_opt::{Optimized, Passes};
use std::ops::RangeFrom;

/// Checks each run with the next of `seeds`. Gives that seed for each run that came to compiled code.
pub(super) fn check(sample: &Sample, seeds: &mut RangeFrom<u64>) -> Vec<u64> {
    let mut compiled = Vec::new();
    let runs = sample.codes().flat_map(|code| sample.ended_runs().map(move |run| (code, run)));
    for ((code, (input, expected)), seed) in runs.zip(seeds) {
        let changes = || CALLS.get() + PROCEDURES.get();
        let (tiering, before) = (Tiering::Forced(seed), changes());
        let actual = Outcome::of(input, |streams| match sample.function {
            None => jit::run(code, tiering, streams),
            Some(_) => {
                let passes = if seed % 2 == 0 { Passes::default() } else { Passes::none() };
                let module = sample.optimize(&passes, &mut |_| {}).module;
                jit::run_module(&sample.program, &module, tiering, streams)
            }
        });
        let (name, text) = (&sample.name, &sample.text);
        assert_eq!(actual, *expected, "{name} with {tiering:?} on {input:?}\n{text}");
        compiled.extend((changes() > before).then_some(seed));
    }
    compiled
}

fn assert_agrees(samples: impl Iterator<Item = Sample>) {
    // Whole programs and regions take turns.
    let (mut seeds, mut compiled) = (1.., [0; 2]);
    let all = samples.flat_map(|sample| check(&sample, &mut seeds));
    all.for_each(|seed| compiled[seed as usize % 2] += 1);
    let runs = seeds.start - 1;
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
fn on_arithmetic_and_arrays() {
    assert_agrees(library_samples(16).chain(seeds(60).map(arrays::declared)));
}

#[test]
fn on_random_ir() {
    assert_agrees(seeds(400).map(random_ir::sample));
}

#[test]
fn on_everyday_programs() {
    assert_agrees(seeds(100).map(everyday::sample));
}

#[test]
fn on_recursions() {
    assert_agrees(seeds(40).map(recursions::sample).chain(seeds(40).map(super::returning::sample)));
}

#[test]
fn on_modules() {
    assert_agrees(seeds(200).map(modules::sample));
}

#[test]
fn on_every_kind_of_procedure() {
    assert_agrees(
        seeds(100).map(calls::sample).chain(seeds(40).filter_map(preloaded::with_procedures)),
    );
    assert!(PROCEDURES.get() > seeds(100).count() / 5, "few are compiled on their own");
}

/// Programs this small would otherwise have nearly all of their calls inlined, and stay whole.
#[test]
fn on_functions_and_units_as_generated_code_has_them() {
    for seed in seeds(100) {
        let sample = if seed % 2 == 0 { calls::sample(seed) } else { modules::sample(seed) };
        let passes = if seed % 7 == 0 { Passes::none() } else { Passes::default() };
        let passes = if seed % 3 == 0 { in_small_units(passes, seed / 3) } else { passes };
        let Optimized { program, module, .. } =
            compile_observed(sample.stack_code().unwrap(), &passes, &mut |_| {});
        for (input, expected) in sample.ended_runs() {
            let run = |streams: &mut legit_rt::Streams<'_>| {
                jit::run_module(&program, &module, Tiering::Forced(seed), streams)
            };
            assert_eq!(Outcome::of(input, run), *expected, "{}\n{module}", sample.text);
        }
    }
}

#[test]
fn on_structured_programs() {
    assert_agrees(seeds(100).map(structured::sample));
}

#[test]
fn on_random_brainfuck() {
    assert_agrees(seeds(120).map(brainfuck::sample));
}

/// Gives the number of runs that came to the baseline compiler's code.
pub(super) fn check_baseline(sample: &Sample) -> usize {
    let before = BASELINES.get();
    for ((input, expected), seed) in sample.ended_runs().zip(sample.variant()..) {
        let code = Code::Commits(&sample.program);
        let actual = Outcome::of(input, |streams| jit::run(code, Tiering::Baseline(seed), streams));
        assert_eq!(actual, *expected, "{} as baseline on {input:?}\n{}", sample.name, sample.text);
    }
    BASELINES.get() - before
}

#[test]
fn the_baseline_compiler_on_random_brainfuck() {
    let runs: usize = seeds(1000).map(|seed| check_baseline(&brainfuck::sample(seed))).sum();
    let is_supported = cfg!(all(target_os = "linux", target_arch = "x86_64"));
    assert!(runs > seeds(1000).count() / 2 || !is_supported, "weak samples: {runs} runs");
}

/// Each carries a count far enough to leave the view many times, and scans back over its trail.
#[test]
fn on_brainfuck_that_travels() {
    let sample = |seed: u64| {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let stride = [1, 3, 4, 9, 100, 255, 257, 4096, 4097, 140_000][seed as usize % 10];
        let (on, back) = if rng.bool() { (">", "<") } else { ("<", ">") };
        // Some look so far aside that only checked code may do it.
        let (near, far) = (rng.usize(1..140), rng.usize(1..[140, 140, 9000][seed as usize % 3]));
        let aside = format!("{}.{}.{}", back.repeat(near), on.repeat(near + far), back.repeat(far));
        let (on, back) = (on.repeat(stride), back.repeat(stride));
        let text = format!(
            ",[{on}[-]-[-[-{on}+{back}]+{aside}{on}]{back}[{back}]{aside}{on}[{on}]{aside},]"
        );
        let program = brainfuck::read(&text, legit_front::CellBits::Eight, legit_front::Eof::Zero);
        let runs = [20, 21].map(|length| vec![1; length]).map(|input| {
            let outcome = super::interpret(&program, &input, None);
            (input, outcome)
        });
        Sample::of(format!("traveller {seed}"), program, runs.into())
    };
    assert_agrees(seeds(20).map(sample));
    seeds(20).for_each(|seed| _ = check_baseline(&sample(seed)));
}

#[test]
fn on_kernels_and_odd_shapes() {
    let samples = workouts::samples().into_iter().chain(shapes::samples(50));
    assert_agrees(samples.chain((0..20).map(hostile::sample)));
}

fn run_ir(text: &str, input: &[u8]) -> Outcome {
    let (program, module) = (parse("quit", Overflow::Wrap), legit_ir::parse_module(text).unwrap());
    Outcome::of(input, |streams| jit::run_module(&program, &module, Tiering::Forced(0), streams))
}

#[test]
fn the_verified_mode_stops_an_access_that_is_out_of_bounds() {
    let array = "array of 4 cells of 8 bits from 0\narray of 4 cells of 8 bits from 9\nb0():";
    for access in [
        format!("{array}\nv0 = get\nset-element 0[v0], 1"),
        format!("{array}\nv0 = get\nv1 = element 1[v0]"),
        "b0():\nstore [0], 1\nv0 = get\nv1 = sum 1000*(v0)\nv2 = window [v1], 1 unchecked
         store [v2], 1"
            .to_owned(),
    ] {
        assert_eq!(run_ir(&access, &[0]).ending, Ending::Finished);
        let beyond = if access.starts_with("array") { 4 } else { 200 };
        let ending = run_ir(&access, &[beyond]).ending;
        assert!(matches!(ending, Ending::Failed(cause) if cause.contains("out of bounds")));
    }
}

#[test]
fn a_frame_may_be_larger_than_a_page() {
    let lines = |line: fn(usize) -> String| (0..700).map(line).collect::<String>();
    let (reads, writes) = (lines(|i| format!("v{i} = get\n")), lines(|i| format!("put v{i}\n")));
    let input: Vec<u8> = (1..=250).cycle().take(700).collect();
    assert_eq!(run_ir(&format!("b0():\n{reads}{writes}"), &input).output, input);
}
