//! Every pass, alone and in any order, keeps what a program does.

use super::{Ending, MAX_STEPS, Outcome, Sample, brainfuck, parse, seeds};
use crate::ir::{Cfg, Exit, Function, Machine, Stop, lower};
use crate::passes::{ALL, Calls, Unit};
use crate::program::parts::Sizes;
use crate::{Overflow, Passes, Program};

pub(super) fn compile(program: &Program, passes: &Passes) -> Vec<Unit> {
    crate::passes::compile(&program.after_tables(), passes, true).collect()
}

fn whole(function: &Function) -> [Unit; 1] {
    [Unit { function: function.clone(), entries: None, calls: Calls::Nothing }]
}

pub(super) fn evaluate(program: &Program, units: &[Unit], input: &[u8], fuel: u64) -> Outcome {
    let mut machine = Machine::new(&units[0].function, Some(input), fuel);
    let tables = program.tables();
    machine.output.clone_from(&tables.output);
    machine.stack.clone_from(&tables.stack);
    machine.tape.extend(tables.cells.iter().copied());
    let stop = loop {
        match (machine.run_block(), machine.next) {
            (Ok(()), _) => {}
            (Err(Stop::Ended), Some((entry, _))) => {
                let part =
                    units.iter().find(|unit| unit.entries.as_ref().unwrap().contains(&entry));
                machine.resume(&part.unwrap().function);
            }
            (Err(stop), _) => break stop,
        }
    };
    let ending = match (stop, machine.exit()) {
        (Stop::Ended, Exit::Fail(message)) => Ending::Failed(message.to_string()),
        (Stop::Ended, _) => Ending::Finished,
        (Stop::Overflow(commit), _) => Ending::Failed(format!(
            "integer overflow in {}",
            program.after_tables().commits[commit].origin
        )),
        (Stop::OutOfFuel | Stop::NeedsInput, _) => Ending::StillRunning,
    };
    Outcome { output: machine.output, ending, unread: machine.input.unwrap().len() }
}

#[track_caller]
pub(super) fn assert_agrees(sample: &Sample, units: &[Unit], how: &str) {
    for (input, expected) in &sample.runs {
        let ends = expected.ending != Ending::StillRunning;
        let actual = evaluate(
            &sample.program,
            units,
            input,
            if ends { 1000 * MAX_STEPS } else { MAX_STEPS / 10 },
        );
        // Where the interpreter gave up, neither side may have printed what the other did not.
        let agrees = match actual.ending {
            _ if ends => actual == *expected,
            Ending::StillRunning => actual.output.iter().zip(&expected.output).all(|(a, b)| a == b),
            _ => actual.output.starts_with(&expected.output),
        };
        assert!(
            agrees,
            "{}, {how}, input {input:?}\n{expected:?}\n{actual:?}\n{}\n{}",
            sample.name,
            sample.text,
            units.iter().map(|unit| unit.function.to_string()).collect::<String>()
        );
    }
}

fn passes(names: &[&str]) -> Passes {
    names.join(",").parse().unwrap()
}

#[test]
fn both_levels_agree_with_the_interpreter() {
    let (mut tangled, mut ending, mut runs) = (0, 0, 0);
    for sample in seeds(1200).map(Sample::random) {
        let plain = lower(&sample.program);
        assert_agrees(&sample, &whole(&plain), "lowered");
        assert_agrees(&sample, &compile(&sample.program, &Passes::none()), "-O0");
        assert_agrees(&sample, &compile(&sample.program, &Passes::default()), "-O2");

        let cfg = Cfg::new(&plain);
        tangled += usize::from(plain.blocks.ids().any(|block| cfg.is_tangled(block)));
        ending += sample
            .runs
            .iter()
            .filter(|(_, outcome)| outcome.ending != Ending::StillRunning)
            .count();
        runs += sample.runs.len();
    }
    assert!(
        tangled > runs / 40 && ending > runs / 2,
        "weak samples: {tangled} tangled, {ending} of {runs} end"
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
                    assert_agrees(
                        &sample,
                        &whole(&function),
                        &format!("{} after {before:?}", pass.name),
                    );
                }
            }
        }
    }
    for (pass, changes) in ALL.iter().zip(changes) {
        assert!(changes >= 10, "{} changed only {changes} samples", pass.name);
    }
}

/// Cuts even small programs, and some of their loops.
pub(super) fn in_small_parts(mut passes: Passes, seed: u64) -> Passes {
    passes.sizes =
        Sizes { whole: [0, 40, 90][seed as usize % 3], part: [1, 20, 60][seed as usize / 3 % 3] };
    passes
}

#[test]
fn programs_in_parts_agree_with_the_interpreter() {
    for seed in seeds(500) {
        let (sample, passes) =
            (Sample::random(seed), if seed % 10 == 0 { Passes::none() } else { Passes::default() });
        assert_agrees(
            &sample,
            &compile(&sample.program, &in_small_parts(passes, seed)),
            "in parts",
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
        passes.sizes = Sizes { whole: 80, part: 10 };
        let units = compile(&parse(&text, Overflow::Wrap), &passes);
        let has_loop = |unit: &Unit| {
            Cfg::new(&unit.function)
                .preds
                .entries()
                .any(|(id, preds)| preds.iter().any(|&pred| pred >= id))
        };
        assert!(units.len() > 10 && units.iter().any(has_loop), "after {lead} commits");
    }
}

#[test]
fn passes_in_any_order_agree_with_the_interpreter() {
    for seed in seeds(800) {
        let sample = if seed % 5 == 0 { brainfuck::sample(seed) } else { Sample::random(seed) };
        let mut rng = fastrand::Rng::with_seed(!seed);
        let mut names: Vec<&str> =
            (0..rng.usize(2..16)).map(|_| ALL[rng.usize(..ALL.len())].name).collect();
        if rng.bool() {
            names.splice(..0, ["promote-stack", "fold", "remove-dead", "merge-blocks"]);
        }
        let passes =
            if seed % 4 == 0 { in_small_parts(passes(&names), seed) } else { passes(&names) };
        assert_agrees(&sample, &compile(&sample.program, &passes), &names.join(","));
    }
}
