//! Random programs with variables, arrays and procedures do what a direct evaluator says. The other
//! tests then take them through each pass and each back end.

mod evaluate;
mod generate;
mod tree;

use super::passes::{assert_agrees, compile, main_of};
use super::{Ending, Sample, interpret, parse, seeds};
use crate::{Toolchain, with};
use fastrand::Rng;
use legit_core::Overflow;
use legit_front::ReadOptions;
use legit_opt::Passes;
use legit_source::Source;
use std::path::Path;

const MAX_STEPS: u64 = 5_000_000;

/// Its runs have been compared with the evaluator's.
pub(super) fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let (tree, traps) = (generate::tree(rng), seed % 5 == 4);
    let overflow = if traps { Overflow::Trap } else { Overflow::Wrap };
    let inputs = [4, 16, 255].map(|most| (0..24).map(|_| rng.u8(..most)).collect()).into();
    let name = format!("structured {seed} with {overflow:?}");
    let sample = Sample::new(name, tree.to_string(), overflow, inputs, MAX_STEPS);
    for (input, outcome) in &sample.runs {
        let (output, error) = evaluate::evaluate(&tree, input, traps);
        let ends_alike = match (&outcome.ending, &error) {
            (Ending::Failed(message), Some(part)) => message.contains(part),
            (ending, _) => *ending == Ending::Finished && error.is_none(),
        };
        let context =
            format!("{} on {input:?}: {outcome:?}, {error:?}\n{}", sample.name, sample.text);
        assert!(ends_alike && outcome.output == output, "{output:?} for {context}");
    }
    sample
}

#[test]
fn the_interpreter_and_the_optimizer_agree_with_the_evaluator() {
    let (mut with_arrays, mut out_of_range, mut finished, seeds) = (0, 0, 0, seeds(120));
    for sample in seeds.clone().map(sample) {
        let units = compile(&sample.program, &Passes::default());
        assert_agrees(&sample, &units, "-O2");
        super::modules::assert_agrees(&sample, &Passes::default());
        with_arrays += usize::from(!main_of(&units).arrays.is_empty());
        let ending = &sample.runs[2].1.ending;
        out_of_range +=
            usize::from(matches!(ending, Ending::Failed(message) if message.contains("range")));
        finished += usize::from(*ending == Ending::Finished);
    }
    let count = seeds.count();
    assert!(
        with_arrays > count / 4 && out_of_range > count / 30 && finished > count / 2,
        "weak samples: {with_arrays} have arrays, {out_of_range} leave one, {finished} finish"
    );
}

/// Each expression leaves one value and each statement none, so only an `and` may draw a warning.
#[test]
fn the_checks_of_the_stack_find_the_slips_and_nothing_else() {
    let about_stack = |text: &str| {
        let options = with(|it: &mut ReadOptions| it.lints = true);
        let no_file = |_: &Path| Err(std::io::ErrorKind::NotFound.into());
        let read = Source::read_bytes(text.as_bytes(), "p.legit".as_ref(), no_file, &options);
        let findings = read.map_or_else(|errors| errors, |source| source.warnings().clone()).list;
        let words = ["stack", "operand", "declares"];
        findings.into_iter().filter(|it| words.iter().any(|word| it.message.contains(word))).count()
    };
    for seed in seeds(300) {
        let text = generate::tree(&mut Rng::with_seed(seed)).to_string();
        assert_eq!(about_stack(&text), 0, "{text}");
        for slip in ["g add set g", "g add total set g", "set g 5", "while get do g 1 add end"] {
            let slipped = text.replacen("get set total\n", &format!("get set total\n{slip}\n"), 1);
            assert_eq!(about_stack(&slipped), 1, "{slipped}");
        }
    }
}

/// Plain legit has no errors, so there a bad index is told on the output.
#[test]
fn plain_legit_does_the_same() {
    for sample in seeds(40).map(sample) {
        let plain = parse(&sample.program.disassemble(), sample.program.overflow);
        for (input, expected) in &sample.runs {
            let mut output = expected.output.clone();
            match &expected.ending {
                Ending::Failed(message)
                    if let Some((cause, _)) = message.split_once(") in line") =>
                {
                    output.extend(format!("\nerror: {cause})\n").bytes())
                }
                Ending::Failed(message) if message.contains("assertion") => {
                    output.extend(format!("\nerror: {message}\n").bytes())
                }
                _ => {}
            }
            assert_eq!(interpret(&plain, input, MAX_STEPS).output, output, "{}", sample.text);
        }
    }
}
