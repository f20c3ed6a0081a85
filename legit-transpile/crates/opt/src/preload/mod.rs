//! Runs a text's module on the input that `--preload` gives, and makes it start where that run paused.
//!
//! ```text
//! main: v0 = call f0(7), put v0              main: the state so far, v0 = call f1(), put v0
//! f0:   v1 = get, v2 = get, ...       =>     f1:   v2 = get, ... with v1 a constant
//! ```
//!
//! Each call in progress becomes a copy of its function, which starts where that call stands. A
//! recursion that is too deep for that first becomes a loop, whose frames are part of the state.

mod pausing;
mod resume;

pub use pausing::PausingUnit;

use crate::calls::remove_recursion;
use crate::interpret::{Activation, Interpreter, RegisterCode};
use crate::thresholds::preload::{JUMPS_PER_CHECK, MAX_CALLS};
use legit_core::diagnostic::Diagnostic;
use legit_core::interpret::preload::{Excess, Limits, keep_memory};
use legit_core::program::Program;
use legit_core::program::partition::Sizes;
use legit_core::program::preloaded::{Preloaded, Tables};
use legit_core::thresholds::preload::{MAX_OUTPUT, MAX_ROOM};
use legit_ir::lower::spell_read_numbers;
use legit_ir::{Module, TextProgram};
use legit_rt::{Cause, Device, Error};
use std::sync::Arc;

/// How a run on the preloaded input has stopped.
enum Outcome {
    /// It wants more input, within these calls. The innermost comes first.
    Paused(Vec<Activation>),
    /// Likewise, within more calls than should be copied.
    PausedDeep,
    /// The program is over, perhaps with an error of its own.
    Ended(Option<Error>),
}

/// A run that ends or fails on `input` gives a text that prints the same, and then does so too.
///
/// # Errors
///
/// If the run goes beyond its `limits`, in which a jump or a call is a step.
pub fn preload_text(
    mut text: TextProgram,
    input: &[u8],
    mut limits: Limits,
    sizes: Sizes,
) -> Result<TextProgram, Diagnostic> {
    let (mut module, graph) = (text.module(sizes), &mut text.code.graph);
    // A run can pause only between instructions, and this input may end within a number.
    if input.last().is_some_and(|&byte| byte.is_ascii_digit() || byte == b'-') {
        module.functions.iter_mut().for_each(|it| spell_read_numbers(it, graph.overflow));
    }
    let (module, state) = loop {
        match run(&module, graph, input, limits)? {
            (Outcome::Paused(calls), state) => break (resume::within(module, &calls), state),
            (Outcome::Ended(error), state) => break (resume::at_end(graph, error), state),
            (Outcome::PausedDeep, _) => {
                remove_recursion::run(&mut module);
                // These frames also hold the depth, so they take up to twice what plain legit's do.
                limits.values = limits.values.saturating_mul(2);
            }
        }
    };
    let (module, tables) = resume::restore(module, state, limits.spelled);
    graph.preloaded = Some(Arc::new(Preloaded { tables, resume: Program::ENTRY }));
    Ok(TextProgram { resumed: Some(module), ..text })
}

/// Also gives the output so far, and the memory if the program goes on.
fn run(
    module: &Module,
    graph: &Program,
    input: &[u8],
    limits: Limits,
) -> Result<(Outcome, Tables), Excess> {
    let (code, mut feed) = (RegisterCode::new(module), FileFeed { input, output: Vec::new() });
    let (mut outcome, mut state) = (Ok(Outcome::Ended(None)), Tables::default());
    let ending = legit_rt::run_on(&mut feed, |streams| {
        let mut interpreter = Interpreter::new(&code, graph, streams)?;
        let mut steps = limits.steps;
        outcome = loop {
            let jumps = steps.min(JUMPS_PER_CHECK);
            steps -= jumps;
            match interpreter.run(&code.instrs, jumps) {
                Ok(true) => return Ok(()),
                Ok(false) if steps == 0 => break Err(Excess::Steps(limits.steps)),
                Ok(false) if interpreter.room() > MAX_ROOM => break Err(Excess::Memory),
                Ok(false) => {}
                Err(Error::Input(_)) => {
                    let most = if module.has_recursion() { MAX_CALLS } else { usize::MAX - 1 };
                    let calls: Vec<_> = interpreter.unwind(module, &code).take(most + 1).collect();
                    if calls.len() > most {
                        break Ok(Outcome::PausedDeep);
                    }
                    let Interpreter { stack, tape, .. } = &mut interpreter;
                    break keep_memory(stack, tape, limits, &mut state)
                        .map(|()| Outcome::Paused(calls));
                }
                Err(error) => return Err(error),
            }
        };
        Ok(())
    });
    let outcome = match ending {
        Ok(()) => outcome?,
        Err(error @ (Error::Overflow(_) | Error::Program(_))) => Outcome::Ended(Some(error)),
        Err(Error::Output(_)) => return Err(Excess::Output),
        Err(_) => return Err(Excess::Memory),
    };
    Ok((outcome, Tables { output: feed.output, ..state }))
}

/// Its input fails once the file is used up.
struct FileFeed<'a> {
    input: &'a [u8],
    output: Vec<u8>,
}

impl Device for FileFeed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Cause> {
        match std::io::Read::read(&mut self.input, buffer)? {
            0 => Err("the file is used up".into()),
            count => Ok(count),
        }
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Cause> {
        self.output.extend(bytes);
        if self.output.len() > MAX_OUTPUT { Err("there is too much".into()) } else { Ok(()) }
    }
}
