//! After each pass, the code still does what the interpreter does, and all that the analyses claim
//! of it is true at every step of a run.

use super::claims::{ANALYSES, Counts, with_claims};
use super::machine::{Limits, Runnable};
use super::passes::{assert_code_agrees, compile_observed, in_small_units};
use super::sample::forms;
use super::{Ending, GENERATORS, Sample, interpret, seeds};
use legit_core::index::Index;
use legit_core::program::reach::{self, Known};
use legit_front::ReadOptions;
use legit_ir::bytecode::{Condensed, Region, Regions, Split};
use legit_ir::{Function, FunctionId, Module};
use legit_opt::Passes;
use legit_opt::{Event, optimize_regions};
use legit_source::Source;
use legit_tools::debug::Stepper;
use std::path::Path;

/// For each run after each pass. The finished code is also run to its end.
const FUEL: u64 = 6000;

/// What a step has left.
enum Stage {
    Function(FunctionId, Function),
    Module(Module),
}

#[derive(Default)]
struct History(Vec<(&'static str, Stage)>);

impl History {
    fn note(&mut self, event: Event<'_>) {
        self.0.push(match event {
            Event::Function(step, id, function) => {
                (step.pass, Stage::Function(id, function.clone()))
            }
            Event::Module(step, module) => (step.pass, Stage::Module(module.clone())),
            Event::Progress(..) => return,
        });
    }
}

/// Runs `code`, and checks the claims about `function`, which is a part of it.
fn check(sample: &Sample, code: Runnable<'_>, function: &Function, how: &str, counts: &mut Counts) {
    with_claims(function, counts, |claims| {
        for (input, expected) in &sample.runs {
            // An endless run soon has nothing new to show.
            let fuel = if expected.ending == Ending::StillRunning { FUEL / 10 } else { FUEL };
            let actual = code.run_checking(input, Limits::fuel(fuel), Some(claims));
            let (printed, wanted) = (&actual.output, &expected.output);
            let agrees = match (&actual.ending, &expected.ending) {
                (Ending::Failed(cause), _) if cause.starts_with("a false claim") => false,
                (Ending::StillRunning, Ending::StillRunning) => {
                    printed.starts_with(wanted) || wanted.starts_with(printed)
                }
                (Ending::StillRunning, _) => wanted.starts_with(printed),
                (_, Ending::StillRunning) => printed.starts_with(wanted),
                _ => actual == *expected,
            };
            assert!(
                agrees,
                "{} after {how}, input {input:?}\n{actual:?}\n{expected:?}\n{}\n{function}",
                sample.name, sample.text
            );
        }
    });
}

/// Checks the module as it was after each step. Units that were not yet lowered count as finished.
fn check_history(sample: &Sample, history: History, finished: Runnable<'_>, counts: &mut Counts) {
    let mut module = finished.module.clone();
    for (pass, stage) in history.0 {
        let changed = match stage {
            Stage::Function(id, function) => {
                module.functions[id] = function;
                id.index()..id.index() + 1
            }
            Stage::Module(whole) => {
                module = whole;
                0..module.functions.len()
            }
        };
        for function in &module.functions.iter().as_slice()[changed] {
            check(sample, Runnable { module: &module, ..finished }, function, pass, counts);
        }
    }
    for function in finished.module.functions.iter() {
        check(sample, finished, function, "all passes", counts);
    }
    assert_code_agrees(sample, finished, "all passes");
}

/// As plain legit, or as the IR that it is.
pub(super) fn check_plain(sample: &Sample, passes: &Passes, counts: &mut Counts) {
    let mut history = History::default();
    let optimized = sample.optimize(passes, &mut |event| history.note(event));
    check_history(sample, history, (&optimized).into(), counts);
}

pub(super) fn check_module(sample: &Sample, passes: &Passes, counts: &mut Counts) {
    let Some(code) = sample.stack_code() else { return };
    let mut history = History::default();
    let optimized = compile_observed(code, passes, &mut |event| history.note(event));
    check_history(sample, history, (&optimized).into(), counts);
}

/// As regions of bytecode, which is how the JIT takes code that works on cells.
pub(super) fn check_regions(sample: &Sample, size: usize, counts: &mut Counts) {
    let code = Condensed::new(&sample.program.after_tables());
    let regions = Regions::new(&code.ops, size);
    let slice = |start: usize| {
        let ops = start..code.ops.len().min(start + size);
        (ops.clone(), regions.entries(&Region { ops, is_slice: true }))
    };
    let split = Split { units: (0..code.ops.len()).step_by(size).map(slice).collect(), code };
    let mut history = History::default();
    let module = &optimize_regions(&split, &Passes::default(), &mut |event| history.note(event));
    check_history(
        sample,
        history,
        Runnable { program: &sample.program.after_tables(), module },
        counts,
    );
}

/// In each form that the sample can take.
pub(super) fn check_all_forms(sample: &Sample, counts: &mut Counts) {
    check_plain(sample, &Passes::default(), counts);
    check_module(sample, &Passes::default(), counts);
    let (variant, commits) = (sample.variant(), sample.program.commits.len());
    if sample.function.is_some() {
        return;
    }
    // Each unit takes runs of its own, so a large program is cut into few.
    if sample.program.sources.brainfuck.is_some() || variant % 4 == 0 {
        check_regions(sample, commits.max(30) << (variant / 4 % 4), counts);
    }
    if variant % 4 == 1 && commits < 50 {
        check_plain(sample, &in_small_units(Passes::default(), variant / 4), counts);
    }
}

fn check_generators(wanted: &[(&str, u64)]) -> Counts {
    let mut counts = Counts::new();
    for (name, count) in wanted {
        let (_, generate) = GENERATORS.iter().find(|generator| generator.0 == *name).unwrap();
        seeds(*count).filter_map(generate).for_each(|it| check_all_forms(&it, &mut counts));
    }
    counts
}

#[track_caller]
fn assert_all_checked(counts: &Counts, but: &[&str]) {
    for (name, _) in ANALYSES.iter().filter(|(name, _)| !but.contains(name)) {
        assert!(counts.get(name) > Some(&100), "weak samples: {counts:?}");
    }
}

#[test]
fn claims_hold_on_random_ir() {
    assert_all_checked(&check_generators(&[("ir", 2500)]), &["signs", "positions"]);
}

#[test]
fn claims_hold_on_stack_code_and_brainfuck() {
    let wanted = [("random", 400), ("brainfuck", 300), ("counted", 200), ("preloaded", 100)];
    assert_all_checked(&check_generators(&wanted), &["signs", "positions"]);
}

#[test]
fn claims_hold_on_arithmetic_and_arrays() {
    let wanted = [("arithmetic", 48), ("near-misses", 12), ("arrays", 40), ("bit-loops", 10)];
    assert_all_checked(&check_generators(&wanted), &[]);
}

#[test]
fn claims_hold_on_programs_with_variables() {
    let wanted = [("everyday", 100), ("modules", 20), ("structured", 20), ("calls", 60)];
    assert_all_checked(&check_generators(&wanted), &["positions"]);
}

#[test]
fn claims_hold_on_the_examples() {
    let inputs: [&[u8]; 3] = [b"30\n", b"Hello,  World!\n\tone two\n", b"++[>+++<-]>.,.!a"];
    let (mut counts, mut examples) = (Counts::new(), 0);
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").read_dir().unwrap() {
        let path = entry.unwrap().path();
        if !path.extension().is_some_and(|extension| extension == "legit" || extension == "b") {
            continue;
        }
        let source = Source::read(&path, &ReadOptions::default(), &Default::default()).unwrap();
        let (program, stack_code) = forms(&source);
        let runs = inputs.map(|input| (input.into(), interpret(&program, input, 300_000)));
        let name = path.display().to_string();
        check_all_forms(
            &Sample { stack_code, ..Sample::of(name, program, runs.into()) },
            &mut counts,
        );
        examples += 1;
    }
    assert!(examples > 20);
    assert_all_checked(&counts, &["signs", "positions"]);
}

/// The readers ask this analysis which commits can run, and how far the head moves.
pub(super) fn check_known_stacks(sample: &Sample) {
    let stacks = reach::stacks(&sample.program.commits);
    for (input, _) in &sample.runs {
        let (mut stepper, mut known) = (Stepper::new(&sample.program), None);
        _ = legit_rt::run(&input[..], Vec::new(), |streams| {
            let mut io = legit_rt::Io::new(streams);
            stepper.run(Some(FUEL), |stepper| {
                if stepper.position.word == 0 {
                    known = stacks[stepper.position.commit];
                }
                let known = known.as_mut().expect("a commit runs that was never to");
                let top = stepper.stack.last().copied().unwrap_or(0);
                let holds = match known.top() {
                    Known::Constant(value) => top == value,
                    Known::Truth => matches!(top, 0 | 1),
                    Known::Nothing => true,
                };
                assert!(holds, "{} has {top} on top\n{}", sample.name, sample.text);
                stepper.instruction().into_iter().for_each(|next| known.apply(next));
                stepper.step(&mut io).map(|()| true)
            })
        });
    }
}

#[test]
fn the_stack_is_what_the_readers_know_of_it() {
    seeds(1000).map(Sample::random).for_each(|sample| check_known_stacks(&sample));
}
