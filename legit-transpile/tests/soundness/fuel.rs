//! In a library with fuel, each iteration and each call takes some, and a run stops when that is gone.

use super::{Ending, Sample, calls, global_loops, modules, recursions, returning, seeds};
use legit_ir::{Evaluator, Op, Stop};
use legit_opt::{LibraryOptions, Optimized, Passes, Target, optimize_library};

/// A block may pay for its short calls with no check.
const MAX_PAID_AHEAD: i64 = 8;
/// Only a run that the fuel has failed to stop gets this far.
const MAX_STEPS: u64 = 100_000_000;

/// What a library's main program does with some fuel.
struct MeteredRun {
    stop: Stop,
    output: Vec<u8>,
    taken: i64,
    iterations: i64,
    calls: i64,
    deepest: i64,
    checks: i64,
}

fn library(sample: &Sample) -> Optimized<'_> {
    let options = Some(LibraryOptions { has_fuel: true, has_buffers: false });
    let code = sample.codes().next_back().unwrap();
    optimize_library(code, &Passes::default(), Target::Hosted, options, &mut |_| {})
}

fn run_with_fuel(library: &Optimized<'_>, input: &[u8], fuel: i64) -> MeteredRun {
    let position = library.module.globals[library.fuel.unwrap()].position;
    let mut evaluator = Evaluator::of_module(&library.module, input, MAX_STEPS);
    evaluator.globals.insert(position, fuel);
    let (mut iterations, mut calls, mut deepest, mut checks) = (0, 0, 0, 0);
    let stop = loop {
        let (before, depth) = (evaluator.at, evaluator.callers.len());
        let inst = evaluator.function.blocks[before.block].insts.get(before.index);
        checks += i64::from(inst.is_some_and(|inst| matches!(inst.op, Op::CheckFuel(_))));
        if let Err(stop) = evaluator.advance() {
            break stop;
        }
        let has_jumped = inst.is_none() && depth == evaluator.callers.len();
        // The dispatcher of an irreducible loop takes its forward jumps too.
        let is_dispatch = evaluator.function.blocks[evaluator.at.block].dispatches;
        iterations += i64::from(has_jumped && evaluator.at.block <= before.block && !is_dispatch);
        calls += i64::from(evaluator.callers.len() > depth);
        deepest = deepest.max(depth as i64);
    };
    let taken = fuel - evaluator.globals.get(&position).unwrap_or(&0);
    MeteredRun { stop, output: evaluator.output, taken, iterations, calls, deepest, checks }
}

#[test]
fn each_iteration_takes_fuel_and_just_enough_fuel_will_do() {
    let (mut unchecked, mut failed, seeds) = (0, 0, seeds(150));
    for sample in seeds.clone().map(global_loops::sample) {
        let library = library(&sample);
        for (input, expected) in sample.ended_runs() {
            let context =
                format!("{}, on {input:?}\n{}\n{}", sample.name, sample.text, library.module);
            let ample = run_with_fuel(&library, input, i64::MAX);
            unchecked += usize::from(ample.checks < ample.iterations);
            if expected.ending != Ending::Finished {
                // A run that fails may be charged less than it has used, but not more.
                let short = run_with_fuel(&library, input, ample.taken - 1 - MAX_PAID_AHEAD);
                assert_eq!(short.stop, Stop::OutOfFuel, "{context}");
                failed += 1;
                continue;
            }
            assert!(ample.iterations <= ample.taken, "{context}");
            for run in [&ample, &run_with_fuel(&library, input, ample.taken)] {
                assert_eq!((run.stop, &run.output), (Stop::Ended, &expected.output), "{context}");
                assert_eq!(run.taken, ample.taken, "{context}");
            }
            for fuel in [ample.taken - 1, ample.taken / 2, ample.taken / 5] {
                let short = run_with_fuel(&library, input, fuel);
                assert_eq!(short.stop, Stop::OutOfFuel, "{fuel} units, {context}");
                assert!(short.iterations <= fuel, "{fuel} units, {context}");
                assert!(expected.output.starts_with(&short.output), "{fuel} units, {context}");
            }
        }
    }
    let count = seeds.count();
    assert!(unchecked > count / 2, "only {unchecked} runs have skipped checks");
    assert!(failed > count / 20, "only {failed} runs have failed");
}

#[test]
fn each_call_takes_fuel_and_few_follow_the_last_unit() {
    let generators = [recursions::sample, calls::sample, modules::sample, returning::sample];
    let (mut cut_short, seeds) = (0, seeds(60));
    for sample in seeds.clone().flat_map(|seed| generators.map(|generate| generate(seed))) {
        let library = library(&sample);
        let sites = library.module.calls().count() as i64;
        for (input, expected) in &sample.runs {
            let context =
                format!("{}, on {input:?}\n{}\n{}", sample.name, sample.text, library.module);
            for fuel in [1, 10, 100, 5000] {
                let run = run_with_fuel(&library, input, fuel);
                let work = run.iterations + run.calls;
                if run.stop == Stop::Ended && expected.ending == Ending::Finished {
                    assert!(work <= run.taken && run.taken <= fuel, "{fuel} units, {context}");
                }
                // Each call in progress may still make those that come before its next check.
                assert!(work <= fuel + sites * (run.deepest + 1), "{fuel} units, {context}");
                if expected.ending != Ending::StillRunning {
                    assert!(expected.output.starts_with(&run.output), "{fuel} units, {context}");
                }
                cut_short += usize::from(run.stop == Stop::OutOfFuel && run.deepest > 5);
            }
        }
    }
    assert!(cut_short > seeds.count(), "only {cut_short} recursions have run out of fuel");
}
