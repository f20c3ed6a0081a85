//! A program does the same after it has been written as a repository or as text, and read back.

use super::{Ending, GENERATORS, MAX_STEPS, Sample, interpret, parse, read, seeds, try_read};
use crate::{Toolchain, with};
use legit_core::program::Program;
use legit_core::program::equivalence::is_assembled_from;
use legit_front::ReadOptions;
use legit_source::Source;
use legit_tools::export::{Assembly, repository};
use std::mem::discriminant;
use std::sync::Arc;

#[test]
fn assembled_programs_do_the_same() {
    let folder = tempfile::tempdir().unwrap();
    for seed in seeds(60) {
        let (sample, path) = (Sample::random(seed), folder.path().join(seed.to_string()));
        sample.program.assemble(&path).unwrap();
        let options = with(|it: &mut ReadOptions| {
            it.lenient = true;
            it.overflow = sample.program.overflow;
        });
        let read_back = Arc::<Program>::read(&path, &options).unwrap();
        for warning in &read_back.warnings.list {
            assert!(warning.message.contains("bogus"), "{}: {}", sample.name, warning.message);
        }
        assert_does_the_same(&sample, &read_back);

        let again = folder.path().join(format!("{seed}-again"));
        parse(&read_back.disassemble(), options.overflow).assemble(&again).unwrap();
        assert_does_the_same(&sample, &Arc::<Program>::read(&again, &options).unwrap());
    }
}

#[test]
fn disassembled_programs_do_the_same() {
    for sample in seeds(600).map(Sample::random) {
        assert_does_the_same(
            &sample,
            &parse(&sample.program.disassemble(), sample.program.overflow),
        );
    }
}

pub(super) fn assert_does_the_same(sample: &Sample, program: &Program) {
    for (input, expected) in sample.runs.iter().filter(|run| run.1.ending != Ending::StillRunning) {
        let actual = interpret(program, input, 1000 * MAX_STEPS);
        assert_eq!(actual.output, expected.output, "{}\n{}", sample.name, sample.text);
        assert_eq!(discriminant(&actual.ending), discriminant(&expected.ending));
    }
}

/// The generators that make texts with variables, arrays and procedures.
fn texts(count: u64) -> impl Iterator<Item = Sample> {
    let names = ["random", "everyday", "indices", "calls", "recursions", "structured", "control"];
    let generators = GENERATORS.iter().filter(move |(name, _)| names.contains(name));
    generators.flat_map(move |(_, generate)| seeds(count).filter_map(generate))
}

#[test]
fn a_repository_that_carries_its_text_does_what_its_commits_do() {
    let (folder, mut proven) = (tempfile::tempdir().unwrap(), 0);
    for (index, sample) in texts(8).enumerate() {
        let (path, overflow) = (folder.path().join(index.to_string()), sample.program.overflow);
        let text = read(&sample.text, overflow);
        repository::write(&Assembly::of(&text, None).0, &path, false).unwrap();
        let [carried, plain] = [false, true].map(|no_source| {
            let options = with(|it: &mut ReadOptions| {
                (it.lenient, it.overflow, it.no_source) = (true, overflow, no_source);
            });
            Source::read(&path, &options, &Default::default()).unwrap()
        });
        let is_proven = carried.commits().prints_failures();
        assert!(
            is_proven || sample.text.contains("bogus") || sample.text.contains('['),
            "{}",
            sample.text
        );
        proven += usize::from(is_proven);
        for (input, _) in sample.ended_runs() {
            let expected = interpret(plain.commits(), input, None);
            let mut output = Vec::new();
            let result = legit_rt::run(&input[..], &mut output, |streams| {
                let result = legit_exec::portable::run(carried.code(), streams, &mut || {});
                carried.code().finish(result, streams)
            });
            assert_eq!(
                (output, result.is_ok()),
                (expected.output.clone(), expected.ending == Ending::Finished)
            );
            assert_eq!(interpret(carried.commits(), input, None).output, expected.output);
        }
    }
    assert!(proven > 0);
}

/// One word of each text is changed. That is mostly another program, and else must run alike.
#[test]
fn programs_that_are_proven_equal_run_alike() {
    let mut verdicts = [0, 0];
    for sample in texts(12) {
        let mut rng = fastrand::Rng::with_seed(sample.variant());
        for _ in 0..6 {
            let mut words: Vec<&str> = sample.text.split(' ').collect();
            let (index, other) = (rng.usize(..words.len()), words[rng.usize(..words.len())]);
            let longer = format!("{}\n0 pop\n", words[index]);
            words[index] = rng.choice(["0", "1", "pop", "quit", other, &longer]).unwrap();
            let Ok(changed) = try_read(&words.join(" "), sample.program.overflow) else { continue };
            let is_equal = is_assembled_from(&sample.program, changed.commits());
            verdicts[usize::from(is_equal)] += 1;
            if is_equal {
                assert_does_the_same(&sample, changed.commits());
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 0), "{verdicts:?}");
}
