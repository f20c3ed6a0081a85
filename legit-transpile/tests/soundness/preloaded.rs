//! A preloaded program does what the program would have done, had the file come first.

use super::assembled::assert_does_the_same;
use super::passes::{assert_agrees, compile, compile_observed, in_small_units};
use super::{
    Ending, MAX_STEPS, Outcome, Reading, Sample, brainfuck, calls, generate, interpret, modules,
    parse, seeds,
};
use crate::{Toolchain, with};
use fastrand::Rng;
use legit_core::interpret::preload::{Limits, preload};
use legit_core::program::Program;
use legit_core::program::partition::Sizes;
use legit_front::ReadOptions;
use legit_ir::lower::lower_commits;
use legit_ir::{Cfg, Function, TextProgram};
use legit_opt::preload::{ModuleRunner, interpret_module, preload_text};
use legit_opt::{Optimized, Passes};
use std::sync::Arc;
#[cfg(feature = "jit")]
use {
    legit_core::interpret::preload::{FileRun, interpret_file, keep_memory},
    legit_core::interpret::{Halt, Paused, Position},
    legit_core::program::preloaded::Tables,
    legit_exec::jit::preload::{run_commits, run_module},
};

fn is_irreducible(program: &Program) -> bool {
    let function = lower_commits(program);
    let cfg = Cfg::new(&function);
    function.blocks.ids().any(|block| cfg.is_irreducible(block))
}

/// `None` if the program neither ends nor asks for more in time.
pub(super) fn sample(seed: u64) -> Option<Sample> {
    let plain = if seed.is_multiple_of(4) { brainfuck::sample(seed) } else { Sample::random(seed) };
    let rng = &mut Rng::with_seed(!seed);
    let mut file = generate::input(rng);
    file.truncate([2, 6, 30][rng.usize(..3)]);
    let spelled = [0, 0, 2, 64][rng.usize(..4)];
    after(Sample { name: format!("{} after {file:?}", plain.name), ..plain }, file, spelled)
}

/// A text with procedures, paused somewhere in its first input. Some have filled an array by then,
/// and some are deep in a recursion.
pub(super) fn with_procedures(seed: u64) -> Option<Sample> {
    let plain = if seed.is_multiple_of(3) { modules::sample(seed) } else { calls::sample(seed) };
    let (mut file, rng) = (plain.runs[0].0.clone(), &mut Rng::with_seed(!seed));
    file.truncate(rng.usize(..12));
    let mut text = plain.text;
    if rng.bool() {
        text = format!(
            "array filled(90) var next
            proc fill while next 90 lt do next 3 add dup put dup set filled(next) next 1 add set next end end
            fill {text} filled(get 0 max 89 min) print-number"
        );
    }
    if seed % 5 == 1 {
        let (depth, tape) = (rng.usize(20..60), ["", "n store(2) load(2) put"][rng.usize(..2)]);
        text = format!(
            "proc down(n) n if {tape} n 3 mod up(n 1 sub) add n add else read-number end end
            proc up(n) down(n) dup put end
            down({depth}) print-number {text}"
        );
        file = [&b""[..], b" ", b"-", b" 12"][rng.usize(..4)].into();
    }
    let inputs = plain.runs.into_iter().map(|run| run.0).collect();
    let (name, spelled) = (format!("{} after {file:?}", plain.name), [0, 64, 64][rng.usize(..3)]);
    after(Sample::new(name, text, plain.program.overflow, inputs, MAX_STEPS), file, spelled)
}

#[test]
fn procedures_stay_functions() {
    type Kind = (&'static str, fn(&Optimized<'_>) -> bool);
    let kinds: [Kind; 5] = [
        ("calls in progress", |it| it.module.to_string().contains("-resumed")),
        ("a table", |it| it.module.functions.len() > 1 && !it.program.tables().cells.is_empty()),
        ("frames", |it| it.module.globals.iter().any(|global| global.name == "frame_cells")),
        ("units", |it| it.module.functions.iter().any(Function::is_unit)),
        ("ended", |it| it.module.globals.is_empty() && it.module.functions.len() == 1),
    ];
    let (mut counts, seeds) = ([0; 5], seeds(300));
    for sample in seeds.clone().filter_map(with_procedures) {
        let optimized =
            compile_observed(sample.stack_code().unwrap(), &Passes::default(), &mut |_| {});
        assert_agrees(&sample, &optimized, "-O2");
        modules::assert_agrees(&sample, &Passes::none());
        calls::check_other_targets(&sample);
        super::portable::check(&sample);
        counts
            .iter_mut()
            .zip(kinds)
            .for_each(|(count, kind)| *count += usize::from(kind.1(&optimized)));
    }
    for ((kind, _), count) in kinds.into_iter().zip(counts) {
        assert!(count > seeds.clone().count() / 30, "weak samples: {count} have {kind}");
    }
}

/// Every third variant is preloaded as machine code, where there is a JIT.
fn runner(variant: u64) -> ModuleRunner {
    match variant % 3 {
        #[cfg(feature = "jit")]
        0 => |program, module, input, steps| {
            run_module(program, module.clone(), input, steps)
                .unwrap_or_else(|| interpret_module(program, module, input, steps))
        },
        _ => interpret_module,
    }
}

/// `plain` with `file` preloaded. Tables of up to `spelled` values become instructions.
pub(super) fn after(plain: Sample, file: Vec<u8>, spelled: usize) -> Option<Sample> {
    let limits = Limits { steps: MAX_STEPS, spelled, ..Limits::default() };
    let Ok(program) = preload((*plain.program).clone(), &file, limits) else {
        assert_eq!(interpret(&plain.program, &file, MAX_STEPS).ending, Ending::StillRunning);
        return None;
    };
    assert!(is_irreducible(&plain.program) || !is_irreducible(&program), "{}", plain.name);
    let (variant, whole) = (plain.variant(), Sizes::default());
    let sizes =
        if variant % 4 == 0 { in_small_units(Passes::none(), variant).sizes } else { whole };
    // The steps that were enough for the commits must be enough for the module.
    let stack_code = plain.stack_code.map(|text| {
        let text = TextProgram { code: text.code.clone(), resumed: None };
        preload_text(text, &file, limits, sizes, runner(variant)).unwrap().into()
    });
    let run = |(input, _): (Vec<u8>, Outcome)| {
        let outcome = interpret(&plain.program, &[&file[..], &input].concat(), MAX_STEPS);
        let unread = outcome.unread.min(input.len());
        (input, Outcome { unread, ..outcome })
    };
    let runs = plain.runs.into_iter().map(run).collect();
    let reading = Reading { preloaded: Some((file, spelled)), ..plain.reading };
    Some(Sample { reading, program: program.into(), stack_code, runs, ..plain })
}

#[test]
fn it_agrees_when_interpreted_and_when_optimized() {
    let (mut stacks, mut tapes, mut failures) = (0, 0, 0);
    for (seed, sample) in seeds(900).filter_map(|seed| Some((seed, sample(seed)?))) {
        for (input, expected) in
            sample.runs.iter().filter(|run| run.1.ending != Ending::StillRunning)
        {
            assert_eq!(
                interpret(&sample.program, input, None),
                *expected,
                "{}\n{}",
                sample.name,
                sample.text
            );
            failures += usize::from(matches!(expected.ending, Ending::Failed(_)));
        }
        let passes = Passes::default();
        let passes = if seed % 5 == 0 { in_small_units(passes, seed / 5) } else { passes };
        assert_agrees(&sample, &compile(&sample.program, &passes), "-O2");
        stacks += usize::from(!sample.program.tables().stack.is_empty());
        tapes += usize::from(!sample.program.tables().cells.is_empty());
    }
    assert!(stacks.min(tapes).min(failures) > 20, "weak samples: {stacks}, {tapes}, {failures}");
}

/// All that a run on a file gives, in a form that can be compared.
#[cfg(feature = "jit")]
fn described(FileRun { halt, output }: FileRun) -> String {
    let halt = match halt {
        Ok(Halt::Paused(Paused { position: Position { commit, word }, stack, mut tape, head })) => {
            let mut state = Tables::default();
            assert!(keep_memory(&stack, &mut tape, Limits::default(), &mut state).is_ok());
            format!("paused at {commit:?}, {word}, {head}: {:?} {:?}", state.stack, state.cells)
        }
        Ok(Halt::Ended) => "ended".to_owned(),
        Ok(Halt::OutOfSteps) => "out of steps".to_owned(),
        Err(error) => format!("failed: {error}"),
    };
    format!("{halt}, after {output:?}")
}

#[cfg(feature = "jit")]
#[test]
fn machine_code_pauses_in_the_state_that_the_interpreter_does() {
    let generators = [
        Sample::random,
        brainfuck::sample,
        calls::sample,
        super::arrays::sample,
        super::everyday::sample,
    ];
    let (mut outcomes, seeds) = (String::new(), seeds(400));
    for seed in seeds.clone() {
        let Sample { name, text, program, runs, .. } = generators[seed as usize % 5](seed);
        let file = &runs[0].0[..Rng::with_seed(seed).usize(..=runs[0].0.len())];
        let expected = described(interpret_file(&program, file, MAX_STEPS));
        let Some(actual) = run_commits(&program, file, MAX_STEPS).map(described) else {
            continue;
        };
        // An iteration is at least one of the interpreter's steps, so only that may run out first.
        if !expected.starts_with("out of steps") {
            assert_eq!(actual, expected, "{name} on {file:?}\n{text}");
        }
        outcomes += &actual[..5];
    }
    for outcome in ["pause", "ended", "out o", "faile"] {
        assert!(outcomes.matches(outcome).count() > seeds.clone().count() / 100, "few: {outcome}");
    }
}

/// The program's only second entry to a loop is behind an unknown word, where no run goes on.
#[test]
fn an_edge_that_never_runs_does_not_spoil_the_way_in() {
    assert!(!is_irreducible(&sample(22339).unwrap().program));
}

#[test]
fn it_agrees_as_text_and_as_a_repository() {
    let (folder, is_exact) = (tempfile::tempdir().unwrap(), |sample: &Sample| {
        legit_tools::export::caveat(&sample.program).is_none()
    });
    for (index, sample) in seeds(200).filter_map(sample).filter(is_exact).enumerate() {
        let overflow = sample.program.overflow;
        assert_does_the_same(&sample, &parse(&sample.program.disassemble(), overflow));
        if index % 4 == 0 {
            let path = folder.path().join(index.to_string());
            sample.program.assemble(&path).unwrap();
            let options = with(|it: &mut ReadOptions| {
                it.lenient = true;
                it.overflow = overflow;
            });
            assert_does_the_same(&sample, &Arc::<Program>::read(&path, &options).unwrap());
        }
    }
}
