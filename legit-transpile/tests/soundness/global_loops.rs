//! Loops that count in globals, which procedures read and change, agree with the interpreter. In a
//! library with fuel, they stop exactly when that runs out.

use super::passes::{assert_agrees, compile_observed};
use super::{Ending, Sample, seeds};
use fastrand::Rng;
use legit_core::Overflow;
use legit_ir::{Evaluator, Op, Stop};
use legit_opt::{Event, LibraryOptions, Optimized, Passes, Target, optimize_library};

const VARIABLES: [&str; 4] = ["i", "j", "limit", "total"];
const MAX_STEPS: u64 = 1_000_000;
/// A block may pay for its short calls with no check.
const MAX_PAID_AHEAD: i64 = 8;

/// It may call the procedures before the one with the number `callees`.
fn statement(rng: &mut Rng, callees: usize, depth: usize) -> String {
    let [a, b] = [(); 2].map(|()| rng.choice(VARIABLES).unwrap());
    match rng.usize(..12) {
        0 | 1 if callees > 0 => format!("p{}\n", rng.usize(..callees)),
        2 if depth > 0 => format!("{a} {b} mul 7 mod 3 eq if break end\n"),
        3 if depth > 0 => format!("{a} {b} xor 3 and 0 eq if {a} 1 add set {a} end\n"),
        4 => format!("total cells({a} 15 and) add set cells({b} abs 20 mod)\n"),
        5..9 if depth < 2 => {
            let counter = VARIABLES[depth];
            let (start, test, step) = match rng.bool() {
                true => (
                    "0",
                    rng.choice(["limit lt", "limit le", "limit 2 div lt", "9 lt"]).unwrap(),
                    "add",
                ),
                false => ("limit", rng.choice(["0 gt", "0 ge", "3 gt"]).unwrap(), "sub"),
            };
            let body: String =
                (0..rng.usize(1..4)).map(|_| statement(rng, callees, depth + 1)).collect();
            let stride = rng.choice(["1", "1", "2", "limit 3 and 1 add"]).unwrap();
            format!(
                "{start} set {counter}\nwhile {counter} {test} do\n{body}\
                 {counter} {stride} {step} set {counter}\nend\n"
            )
        }
        _ => format!("total 31 mul {a} add 1009 mod set total\n"),
    }
}

pub(super) fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let mut text = format!("var {}\narray cells(19)\n", VARIABLES.join(", "));
    for index in 0..3 {
        text += &format!("proc p{index}\n{}end\n", statement(rng, index, 0));
    }
    text += "get 15 and set limit\n";
    text.extend((0..4).map(|_| statement(rng, 3, 0)));
    text.extend(VARIABLES.map(|name| format!("{name} print-number ' ' put\n")));
    let inputs = (0..3).map(|_| vec![rng.u8(1..)]).collect();
    Sample::new(format!("global loops {seed}"), text, Overflow::Wrap, inputs, MAX_STEPS)
}

#[test]
fn carried_globals_agree_with_the_interpreter() {
    let (mut changed, seeds) = (0, seeds(150));
    for sample in seeds.clone().map(sample) {
        let mut before = String::new();
        let mut observe = |event: Event<'_>| {
            if let Event::Module(step, module) = event {
                let after = module.to_string();
                changed += usize::from(step.pass == "carry-globals" && after != before);
                before = after;
            }
        };
        let code = sample.stack_code().unwrap();
        assert_agrees(&sample, &compile_observed(code, &Passes::default(), &mut observe), "-O2");
    }
    assert!(changed > seeds.count() / 3, "only {changed} modules have changed");
}

/// What a library's main program does with some fuel.
struct MeteredRun {
    stop: Stop,
    output: Vec<u8>,
    taken: i64,
    iterations: i64,
    checks: i64,
}

fn run_with_fuel(library: &Optimized<'_>, input: &[u8], fuel: i64) -> MeteredRun {
    let position = library.module.globals[library.fuel.unwrap()].position;
    let mut evaluator = Evaluator::of_module(&library.module, input, u64::MAX);
    evaluator.globals.insert(position, fuel);
    let (mut iterations, mut checks) = (0, 0);
    let stop = loop {
        let (before, depth) = (evaluator.at, evaluator.callers.len());
        let inst = evaluator.function.blocks[before.block].insts.get(before.index);
        checks += i64::from(inst.is_some_and(|inst| matches!(inst.op, Op::CheckFuel(_))));
        if let Err(stop) = evaluator.advance() {
            break stop;
        }
        let has_jumped = inst.is_none() && depth == evaluator.callers.len();
        iterations += i64::from(has_jumped && evaluator.at.block <= before.block);
    };
    let taken = fuel - evaluator.globals.get(&position).unwrap_or(&0);
    MeteredRun { stop, output: evaluator.output, taken, iterations, checks }
}

#[test]
fn each_iteration_takes_fuel_and_just_enough_fuel_will_do() {
    let (mut unchecked, mut failed, seeds) = (0, 0, seeds(150));
    for sample in seeds.clone().map(sample) {
        let options = Some(LibraryOptions { has_fuel: true, has_buffers: false });
        let (code, passes) = (sample.stack_code().unwrap(), Passes::default());
        let library = optimize_library(code, &passes, Target::Hosted, options, &mut |_| {});
        for (input, expected) in
            sample.runs.iter().filter(|run| run.1.ending != Ending::StillRunning)
        {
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
