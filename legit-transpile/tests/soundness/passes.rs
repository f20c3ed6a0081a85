//! Every pass, alone and in any order, keeps what a program does.

use super::machine::{Limits, Runnable};
use super::{
    Ending, MAX_STEPS, Sample, arithmetic, arrays, brainfuck, calls, library_samples, parse,
    random_ir, seeds, structured,
};
use crate::{Toolchain, with};
use legit_core::Overflow;
use legit_core::program::Program;
use legit_core::program::partition::Sizes;
use legit_ir::Code;
use legit_ir::lower::lower_commits as lower;
use legit_ir::{Cfg, Function, Module, parse_module, verify_module};
use legit_opt::{ALL, Event, Optimized, Passes, Target, optimize};
use std::sync::Arc;

/// All of `code`, with no bytecode.
pub(super) fn compile_observed<'a>(
    code: Code<'a>,
    passes: &Passes,
    observe: &mut dyn FnMut(Event<'_>),
) -> Optimized<'a> {
    let mut passes = passes.clone();
    passes.max_compiled = Some(usize::MAX);
    optimize(code, &passes, Target::Hosted, observe)
}

pub(super) fn compile<'a>(program: &'a Arc<Program>, passes: &Passes) -> Optimized<'a> {
    compile_observed(Code::Commits(program), passes, &mut |_| {})
}

/// The main function, or the first unit.
pub(super) fn main_of<'a>(Optimized { module, .. }: &'a Optimized<'_>) -> &'a Function {
    &module.functions[module.start()]
}

/// Gives `observe` each function that a step has made or changed.
pub(super) fn each_function(mut observe: impl FnMut(&Function)) -> impl FnMut(Event<'_>) {
    move |event| match event {
        Event::Function(.., function) => observe(function),
        Event::Module(_, module) => module.functions.iter().for_each(&mut observe),
        Event::Progress(..) => {}
    }
}

#[track_caller]
fn assert_function_agrees(sample: &Sample, function: &Function, how: &str) {
    let module = &Module::of(function.clone());
    assert_code_agrees(sample, Runnable { program: &sample.program, module }, how);
}

#[track_caller]
pub(super) fn assert_agrees(sample: &Sample, optimized: &Optimized<'_>, how: &str) {
    assert_code_agrees(sample, optimized.into(), how);
}

#[track_caller]
pub(super) fn assert_code_agrees(sample: &Sample, code: Runnable<'_>, how: &str) {
    let ample = Limits::fuel(1000 * MAX_STEPS);
    for (input, expected) in &sample.runs {
        let ends = expected.ending != Ending::StillRunning;
        let actual = code.run(input, if ends { ample } else { Limits::fuel(MAX_STEPS / 10) });
        // Where the interpreter gave up, neither side may have printed what the other did not.
        let agrees = match actual.ending {
            _ if ends => actual == *expected,
            Ending::StillRunning if expected.output.starts_with(&actual.output) => {
                // It has had less fuel, so it must catch up when given more.
                let output = expected.output.len().min(actual.output.len() + 1);
                code.run(input, Limits { output, ..ample }).output.len() >= output
            }
            _ => actual.output.starts_with(&expected.output),
        };
        assert!(
            agrees,
            "{}, {how}, input {input:?}\n{expected:?}\n{actual:?}\n{}\n{}",
            sample.name, sample.text, code.module
        );
    }
}

fn passes(names: &[&str]) -> Passes {
    names.join(",").parse().unwrap()
}

#[test]
fn both_levels_agree_with_the_interpreter() {
    let (mut irreducible, mut ending, mut runs) = (0, 0, 0);
    for sample in seeds(1200).map(Sample::random) {
        let plain = lower(&sample.program);
        assert_function_agrees(&sample, &plain, "lowered");
        assert_agrees(&sample, &compile(&sample.program, &Passes::none()), "-O0");
        assert_agrees(&sample, &compile(&sample.program, &Passes::default()), "-O2");

        let cfg = Cfg::new(&plain);
        irreducible += usize::from(plain.blocks.ids().any(|block| cfg.is_irreducible(block)));
        ending += sample
            .runs
            .iter()
            .filter(|(_, outcome)| outcome.ending != Ending::StillRunning)
            .count();
        runs += sample.runs.len();
    }
    assert!(
        irreducible > runs / 40 && ending > runs / 2,
        "weak samples: {irreducible} irreducible, {ending} of {runs} end"
    );
}

#[test]
fn each_pass_agrees_with_the_interpreter_and_finds_work() {
    let tidy = ["fold", "remove-dead", "merge-blocks", "remove-dead"];
    let steps = [&["promote-stack"][..], &tidy, &["find-wraps"], &tidy];
    let steps =
        [&steps[..], &[&["promote-loop-cells"], &tidy, &["close-loops"], &tidy]].concat().concat();
    let mut changes = [0; ALL.len()];
    for sample in seeds(250).map(Sample::random).chain(seeds(80).map(brainfuck::sample)) {
        for before in [0, 1, 5, 10, 15, 20].map(|length| &steps[..length]) {
            let mut start = lower(&sample.program);
            before
                .iter()
                .flat_map(|name| ALL.iter().find(|pass| pass.name == *name))
                .for_each(|pass| _ = pass.apply(&mut start));
            let text = start.to_string();
            for (pass, changes) in ALL.iter().zip(&mut changes) {
                let mut function = start.clone();
                pass.apply(&mut function);
                if function.to_string() != text {
                    *changes += 1;
                    assert_function_agrees(
                        &sample,
                        &function,
                        &format!("{} after {before:?}", pass.name),
                    );
                }
            }
        }
    }
    // Arithmetic and arrays take many passes to prepare, so each is tried on all steps of `-O2`.
    let products = (1..8).map(|round| arithmetic::sample(36 * round + 2));
    // Only a text's own module has checks of indices.
    let plain = library_samples(24).chain(products).map(|it| Sample { stack_code: None, ..it });
    for sample in plain.chain((0..24).map(arrays::declared)) {
        let (mut steps, code) = (Vec::new(), sample.codes().next_back().unwrap());
        let keep = |step: &Function| steps.push(step.clone());
        compile_observed(code, &Passes::default(), &mut each_function(keep));
        steps.retain(|step| {
            step.widths == Default::default()
                && step.arrays.is_empty()
                && step.signature().is_none()
                && step.callees().next().is_none()
                && step.insts().all(|inst| inst.op.global().is_none())
                && !step.blocks.iter().any(|block| block.is_covered)
        });
        steps.pop();
        for (pass, changes) in ALL.iter().zip(&mut changes) {
            let mut changed =
                steps.iter().cloned().filter_map(|mut step| pass.apply(&mut step).then_some(step));
            if let Some(function) = changed.next() {
                *changes += 1;
                assert_function_agrees(&sample, &function, pass.name);
            }
        }
    }
    for (pass, changes) in ALL.iter().zip(changes) {
        assert!(changes >= 6, "{} changed only {changes} samples", pass.name);
    }
}

/// Cuts even small programs, and some of their loops.
pub(super) fn in_small_units(mut passes: Passes, seed: u64) -> Passes {
    passes.sizes =
        Sizes { whole: [0, 40, 90][seed as usize % 3], unit: [1, 20, 60][seed as usize / 3 % 3] };
    passes.max_compiled = Some(usize::MAX);
    passes
}

#[test]
fn programs_in_units_agree_with_the_interpreter() {
    for seed in seeds(500) {
        let (sample, passes) =
            (Sample::random(seed), if seed % 10 == 0 { Passes::none() } else { Passes::default() });
        assert_agrees(
            &sample,
            &compile(&sample.program, &in_small_units(passes, seed)),
            "in units",
        );
    }
}

#[test]
fn a_small_loop_is_never_cut() {
    for lead in 0..40 {
        let text = "get put\n".repeat(lead)
            + "top: get\nbranch body out\nbody: dup\nput\ngoto top\nout:\n"
            + &"get put\n".repeat(30);
        let mut passes = Passes::none();
        passes.sizes = Sizes { whole: 80, unit: 10 };
        let units = compile(&parse(&text, Overflow::Wrap), &passes).module.functions;
        let has_loop = |unit: &Function| unit.edges().any(|(source, target)| source >= target);
        assert!(units.len() > 10 && units.iter().any(has_loop), "after {lead} commits");
    }
}

/// Checks each pass alone on a sample of IR, and then all of them together.
pub(super) fn check_each_pass(sample: &Sample) {
    let Some(original) = &sample.function else { return };
    for pass in ALL {
        let mut function = original.clone();
        if pass.apply(&mut function) {
            assert_function_agrees(sample, &function, pass.name);
        }
    }
    assert_agrees(sample, &sample.optimize(&Passes::default(), &mut |_| {}), "-O2");
}

/// Checks some passes in a random order, as the seed decides.
pub(super) fn check_any_order(sample: &Sample, seed: u64) {
    let mut rng = fastrand::Rng::with_seed(!seed);
    let mut names: Vec<&str> =
        (0..rng.usize(2..16)).map(|_| ALL[rng.usize(..ALL.len())].name).collect();
    if rng.bool() {
        names.splice(..0, ["promote-stack", "fold", "remove-dead", "merge-blocks"]);
    }
    let is_cut = seed.is_multiple_of(4);
    let passes = if is_cut { in_small_units(passes(&names), seed) } else { passes(&names) };
    assert_agrees(sample, &sample.optimize(&passes, &mut |_| {}), &names.join(","));
}

#[test]
fn passes_in_any_order_agree_with_the_interpreter() {
    for seed in seeds(800) {
        let sample = match seed % 20 {
            0 | 5 | 10 | 15 => brainfuck::sample(seed),
            1 => arithmetic::sample(seed / 20),
            2 => arrays::sample(seed / 20),
            3 if seed % 40 == 3 => structured::sample(seed / 40),
            _ => Sample::random(seed),
        };
        check_any_order(&sample, seed);
    }
    seeds(3000).for_each(|seed| check_any_order(&random_ir::sample(seed), seed));
}

#[test]
fn the_printed_ir_parses_back_at_every_step() {
    let mut seen = String::new();
    for seed in seeds(180) {
        let sample = match seed % 3 {
            0 => Some(brainfuck::sample(seed)),
            1 => super::preloaded::sample(seed),
            _ if seed % 15 == 2 => Some(arrays::sample(seed)),
            _ if seed % 30 == 8 => Some(structured::sample(seed)),
            _ if seed % 6 == 5 => Some(calls::sample(seed)),
            _ => Some(Sample::random(seed)),
        };
        let Some(sample) = sample else { continue };
        let passes =
            if seed % 5 == 0 { in_small_units(Passes::default(), seed) } else { Passes::default() };
        let check = |function: &Function| {
            let text = function.to_string();
            let parsed = legit_ir::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
            assert_eq!((parsed.to_string(), legit_ir::verify(&parsed)), (text, Ok(())));
        };
        for code in sample.codes() {
            let text =
                compile_observed(code, &passes, &mut each_function(check)).module.to_string();
            let parsed = parse_module(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
            assert_eq!((&parsed.to_string(), verify_module(&parsed)), (&text, Ok(())));
            seen += &text;
        }
    }
    for word in [
        "filter ",
        "automaton ",
        "scan ",
        "window ",
        "leave ",
        "fail ",
        "starts in",
        "dispatches",
        "fallback",
        "unchecked",
        "set-element",
        "store-global",
        "check-depth",
        "result 1",
        "shares stack",
        "shares tape",
    ] {
        assert!(seen.contains(word), "no sample has `{word}`");
    }
}

#[test]
fn the_optimizer_can_stop_after_any_run() {
    for seed in seeds(600) {
        let sample = if seed % 3 == 0 { brainfuck::sample(seed) } else { Sample::random(seed) };
        let max_runs = fastrand::Rng::with_seed(seed).usize(..[10, 60, 300][seed as usize % 7 % 3]);
        let passes = with(|it: &mut Passes| it.max_runs = Some(max_runs));
        let passes = if seed % 2 == 0 { in_small_units(passes, seed / 2) } else { passes };
        let units = compile(&sample.program, &passes);
        assert_agrees(&sample, &units, &format!("after {max_runs} runs"));
        let widths = main_of(&units).widths;
        assert!(units.module.functions.iter().all(|unit| unit.widths == widths), "{}", sample.name);
    }
}

#[test]
fn the_runs_that_change_something_make_a_list_that_reproduces_them() {
    for sample in seeds(150).map(Sample::random).chain(seeds(50).map(brainfuck::sample)) {
        let steps = legit_back::dump_ir(Code::Commits(&sample.program), &Default::default(), true);
        // A list is for one function.
        if steps.contains("\nfunction f1\n") {
            continue;
        }
        let list = steps.split_once("--passes=").unwrap().1.lines().next().unwrap();
        let options = with(|it: &mut legit_back::EmitOptions| it.passes = list.parse().unwrap());
        let [listed, usual] =
            [options, Default::default()].map(|options| sample.program.transpile(&options));
        assert!(listed == usual, "{} with {list}", sample.name);
    }
}
