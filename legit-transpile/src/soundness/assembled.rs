//! A program does the same after it has been written as a repository and read back.

use super::{Ending, MAX_STEPS, Sample, interpret, seeds};
use crate::{Program, ReadOptions};

#[test]
fn assembled_programs_do_the_same() {
    let folder = tempfile::tempdir().unwrap();
    for seed in seeds(60) {
        let (sample, path) = (Sample::random(seed), folder.path().join(seed.to_string()));
        sample.program.assemble(&path).unwrap();
        let options = ReadOptions {
            lenient: true,
            overflow: sample.program.overflow,
            ..ReadOptions::default()
        };
        let read_back = Program::read(&path, &options).unwrap();
        for warning in &read_back.warnings.list {
            assert!(warning.message.contains("bogus"), "{}: {}", sample.name, warning.message);
        }
        for (input, expected) in
            sample.runs.iter().filter(|(_, outcome)| outcome.ending != Ending::StillRunning)
        {
            let actual = interpret(&read_back, input, 10 * MAX_STEPS);
            assert_eq!(actual.output, expected.output, "{}\n{}", sample.name, sample.text);
            assert_eq!(
                std::mem::discriminant(&actual.ending),
                std::mem::discriminant(&expected.ending)
            );
        }
    }
}
