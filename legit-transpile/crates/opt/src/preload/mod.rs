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
mod runners;
mod unwinding;

pub use pausing::PausingUnit;
pub use runners::{ModuleRunner, Runners, interpret_module, run_on_bytes};

use crate::calls::remove_recursion;
use crate::thresholds::preload::MAX_CALLS;
use legit_core::diagnostic::Diagnostic;
use legit_core::interpret::Halt;
use legit_core::interpret::preload::{Excess, FileRun, Limits, keep_memory};
use legit_core::program::Program;
use legit_core::program::partition::Sizes;
use legit_core::program::preloaded::{Preloaded, Tables};
use legit_ir::TextProgram;
use legit_ir::lower::{Instances, spell_read_numbers};
use legit_rt::Error;
use std::sync::Arc;
use unwinding::Unwinding;

/// A run that ends or fails on `input` gives a text that prints the same, and then does so too.
///
/// # Errors
///
/// If the run goes beyond its `limits`.
pub fn preload_text(
    mut text: TextProgram,
    input: &[u8],
    mut limits: Limits,
    sizes: Sizes,
    run: ModuleRunner,
) -> Result<TextProgram, Diagnostic> {
    let (mut module, graph) = (text.module(sizes, Instances::Specialized), &mut text.code.graph);
    // A run can pause only between instructions, and this input may end within a number.
    if input.last().is_some_and(|&byte| byte.is_ascii_digit() || byte == b'-') {
        module.functions.iter_mut().for_each(|it| spell_read_numbers(it, graph.overflow));
    }
    let (module, state) = loop {
        let unwinding = Unwinding::new(&module);
        let FileRun { halt, output } = run(graph, &unwinding.module, input, limits.steps);
        let mut state = Tables { output, ..Tables::default() };
        let mut paused = match halt {
            Ok(Halt::Paused(paused)) => paused,
            Ok(Halt::Ended) => break (resume::at_end(graph, None), state),
            Err(error @ (Error::Overflow(_) | Error::Program(_))) => {
                break (resume::at_end(graph, Some(error)), state);
            }
            Ok(Halt::OutOfSteps) => return Err(Excess::Steps(limits.steps).into()),
            Err(Error::Output(_)) => return Err(Excess::Output.into()),
            Err(_) => return Err(Excess::Memory.into()),
        };
        let most = if module.has_recursion() { MAX_CALLS } else { usize::MAX };
        if let Some(calls) = unwinding.calls(&mut paused, most).map_err(|_| Excess::Memory)? {
            keep_memory(&paused.stack, &mut paused.tape, limits, &mut state)?;
            break (resume::within(module, &calls), state);
        }
        remove_recursion::run(&mut module);
        // These frames also hold the depth, so they take up to twice what plain legit's do.
        limits.values = limits.values.saturating_mul(2);
    };
    let (module, tables) = resume::restore(module, state, limits.spelled);
    graph.preloaded = Some(Arc::new(Preloaded { tables, resume: Program::ENTRY }));
    Ok(TextProgram { resumed: Some(module), ..text })
}
