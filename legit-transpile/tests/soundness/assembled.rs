//! A program does the same after it has been written as a repository or as text, and read back.

use super::{Ending, MAX_STEPS, Sample, interpret, parse, seeds};
use crate::{Toolchain, with};
use legit_core::program::Program;
use legit_front::ReadOptions;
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
