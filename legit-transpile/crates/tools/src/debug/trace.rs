//! Runs a program, and reports each instruction.

use super::Stepper;
use legit_core::program::Program;
use legit_rt::{Error, Io};
use std::io::Write;

/// Runs `program` on the standard streams, and writes a line to `log` after each word.
///
/// # Errors
///
/// If the program stops early. A closed `log` ends the run without an error.
pub fn trace(program: &Program, max_steps: Option<u64>, mut log: impl Write) -> Result<(), Error> {
    let mut report = |stepper: &mut Stepper<'_>, origin: String, word: String| {
        let line = format!("{origin:9} {word:10} {}\n", stepper.show_state()?);
        log.write_all(line.as_bytes()).map_err(|error| Error::Output(error.into()))?;
        Ok(true)
    };
    legit_rt::run_stdio(|streams| {
        let (mut stepper, mut io) = (Stepper::new(program), Io::new(streams));
        stepper.run(max_steps, |stepper| {
            let (commit, word) = (stepper.commit(), stepper.word());
            stepper.step(&mut io)?;
            word.map_or(Ok(true), |word| report(stepper, commit.origin.short(), word))
        })?;
        if let Some(quit) = stepper.word().filter(|_| stepper.has_ended()) {
            let origin = stepper.commit().origin.short();
            report(&mut stepper, origin, quit)?;
        }
        Ok(())
    })
}
