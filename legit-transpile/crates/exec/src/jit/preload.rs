//! Runs commits on a preloaded file as machine code.

use super::backend::{Backend, Checks, Native};
use super::room::is_memory_limited;
use crate::thresholds::jit::PRELOAD_STEPS_PER_WORD;
use legit_core::interpret::preload::{FileRun, interpret_file};
use legit_core::interpret::{Halt, Paused, Position};
use legit_core::program::Program;
use legit_core::program::partition::Sizes;
use legit_core::thresholds::preload::{MAX_OUTPUT, MAX_ROOM};
use legit_ir::Op;
use legit_ir::bytecode::with_cells;
use legit_opt::{PausingUnit, Target, stays_whole};
use legit_rt::bytecode::Place;
use legit_rt::native::{Machine, TapeCell};
use legit_rt::{Error, Streams, Tape};
use std::io::Cursor;

/// Does what [`interpret_file`] does. A run that takes long starts over as machine code.
pub fn run_on_file(program: &Program, input: &[u8], steps: u64) -> FileRun {
    let words: usize = program.commits.iter().map(|commit| 1 + commit.words.len()).sum();
    let interpreted = steps.min(PRELOAD_STEPS_PER_WORD * words as u64);
    let start = interpret_file(program, input, interpreted);
    if interpreted == steps || !matches!(start.halt, Ok(Halt::OutOfSteps)) {
        return start;
    }
    compile_and_run(program, input, steps).unwrap_or_else(|| interpret_file(program, input, steps))
}

/// A step is here an iteration of a loop. `None` if the program cannot be compiled.
pub fn compile_and_run(program: &Program, input: &[u8], steps: u64) -> Option<FileRun> {
    let target = Target::Jit { allocates_arrays: false };
    if is_memory_limited() || !stays_whole(program, Sizes::default(), target) {
        return None;
    }
    let mut backend = Backend::new(true, false)?;
    let PausingUnit { program, module, pauses } = PausingUnit::new(program);
    let unit = &module.functions[module.start()];
    // A search for any value but 0 may never end, and it takes no steps.
    if unit.insts().any(|inst| matches!(inst.op, Op::Scan { target, .. } if target != 0)) {
        return None;
    }
    let native = backend.compile(&program, &module, unit.widths, Checks::BoundsAndFuel)?;

    let (mut output, mut halt) = (vec![0; MAX_OUTPUT + 1], Halt::Ended);
    let mut written = Cursor::new(&mut output[..]);
    let result = legit_rt::run(input, &mut written, |streams| {
        halt = with_cells!(native.widths.tape.mask(), to_halt(streams, &native, &pauses, steps))?;
        Ok(())
    });
    let length = written.position() as usize;
    output.truncate(length);
    Some(FileRun { halt: result.map(|()| halt), output })
}

fn to_halt<C: TapeCell>(
    streams: &mut Streams<'_>,
    native: &Native,
    pauses: &[Position],
    steps: u64,
) -> Result<Halt, Error> {
    let (mut machine, mut place) = (Machine::<C>::new(streams), Place { entry: 1, head: 0 });
    machine.set_limits(steps, MAX_ROOM);
    match native.call(&mut machine, &mut place) {
        Err(_) if machine.is_out_of_fuel() => return Ok(Halt::OutOfSteps),
        result => result?,
    }
    let Some(index) = (place.entry as usize).checked_sub(2) else { return Ok(Halt::Ended) };
    let mut tape = Tape::new();
    machine.tape.cells()?.try_for_each(|(position, value)| tape.set(position, value))?;
    let Machine { stack, .. } = machine;
    Ok(Halt::Paused(Paused { position: pauses[index], stack, tape, head: place.head }))
}
