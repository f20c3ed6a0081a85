//! Counts how often each commit runs.

use super::Stepper;
use legit_core::index::IndexVec;
use legit_core::program::{CommitId, Program};
use legit_core::progress::Progress;
use legit_rt::{Error, Io};
use std::io::{self, BufRead};

/// How often each commit of a program ran.
pub struct Profile {
    pub runs: IndexVec<CommitId, u64>,
    pub most_runs: u64,
    /// Why the run stopped early. The counts hold up to there.
    pub failure: Option<Error>,
}

impl Profile {
    /// Runs `program` on `input`, and drops its output. `progress` counts millions of steps.
    pub fn new(
        program: &Program,
        input: impl BufRead,
        max_steps: Option<u64>,
        progress: &Progress,
    ) -> Self {
        let mut runs = IndexVec::filled(0, program.commits.len());
        runs[Program::ENTRY] = 1;
        let result = legit_rt::run(input, io::sink(), |streams| {
            let mut io = Io::new(streams);
            let mut steps = 0_u64;
            Stepper::new(program).run(max_steps, |stepper| {
                steps += 1;
                if steps.is_multiple_of(1_000_000) {
                    progress.note((steps / 1_000_000) as usize, 0);
                }
                stepper.step(&mut io)?;
                runs[stepper.position.commit] += u64::from(stepper.position.word == 0);
                Ok(true)
            })
        });
        Self { most_runs: runs.iter().copied().max().unwrap_or(0), runs, failure: result.err() }
    }
}
