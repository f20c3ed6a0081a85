//! Runs a program on a preloaded file as machine code.

use super::backend::{Backend, Checks, Native};
use super::room::is_memory_limited;
use crate::thresholds::jit::{PRELOAD_JUMPS_PER_OPERATION, PRELOAD_STEPS_PER_WORD};
use legit_core::interpret::preload::{FileRun, interpret_file};
use legit_core::interpret::{Halt, Paused};
use legit_core::program::Program;
use legit_core::program::partition::Sizes;
use legit_core::thresholds::preload::MAX_ROOM;
use legit_ir::bytecode::with_cells;
use legit_ir::{Function, Module};
use legit_opt::preload::{PausingUnit, Runners, interpret_module, run_on_bytes};
use legit_opt::{Passes, Target, optimize_module, stays_whole};
use legit_rt::bytecode::Place;
use legit_rt::native::{Machine, TapeCell};
use legit_rt::{Error, Streams, Tape};

/// The arrays lie on the tape, where they can be read afterwards.
const TARGET: Target = Target::Jit { allocates_arrays: false };

/// These start in an interpreter. A run that takes long starts over as machine code.
pub const RUNNERS: Runners = Runners {
    commits: |program, input, steps| {
        let words: usize = program.commits.iter().map(|commit| 1 + commit.words.len()).sum();
        let interpret = |steps| interpret_file(program, input, steps);
        let compile = || run_commits(program, input, steps);
        in_tiers(steps, PRELOAD_STEPS_PER_WORD * words as u64, interpret, compile)
    },
    module: |program, module, input, steps| {
        let size: usize = module.functions.iter().map(Function::size).sum();
        let interpret = |steps| interpret_module(program, module, input, steps);
        let compile = || run_module(program, module.clone(), input, steps);
        in_tiers(steps, PRELOAD_JUMPS_PER_OPERATION * size as u64, interpret, compile)
    },
};

fn in_tiers<At>(
    steps: u64,
    interpreted: u64,
    interpret: impl Fn(u64) -> FileRun<At>,
    compile: impl FnOnce() -> Option<FileRun<At>>,
) -> FileRun<At> {
    let start = interpret(steps.min(interpreted));
    if steps <= interpreted || !matches!(start.halt, Ok(Halt::OutOfSteps)) {
        return start;
    }
    compile().unwrap_or_else(|| interpret(steps))
}

/// `None` if the program cannot be compiled.
pub fn run_commits(program: &Program, input: &[u8], steps: u64) -> Option<FileRun> {
    if !stays_whole(program, Sizes::default(), TARGET) {
        return None;
    }
    let unit = PausingUnit::new(program);
    let FileRun { halt, output } = run_module(&unit.program, unit.module.clone(), input, steps)?;
    Some(FileRun { halt: halt.map(|halt| unit.locate(halt)), output })
}

/// A step is here an iteration of a loop, or a call. `None` if the module cannot be compiled.
pub fn run_module(
    program: &Program,
    mut module: Module,
    input: &[u8],
    steps: u64,
) -> Option<FileRun<i64>> {
    let mut backend =
        Backend::new(true, super::Tiering::ByProfile).filter(|_| !is_memory_limited())?;
    optimize_module(&mut module, &Passes::default(), TARGET, &mut |_| {});
    // Such a search takes no steps.
    if module.functions.iter().flat_map(Function::insts).any(|it| it.op.may_never_end()) {
        return None;
    }
    let widths = module.functions[module.start()].widths;
    let native = backend.compile(program, &module, widths, Checks::BoundsAndFuel)?;
    Some(run_on_bytes(input, |streams| {
        let mut halt = Halt::Ended;
        native.on_its_stack(streams, |streams| {
            halt = with_cells!(widths.tape.mask(), to_halt(streams, &native, steps))?;
            Ok(())
        })?;
        Ok(halt)
    }))
}

fn to_halt<C: TapeCell>(
    streams: &mut Streams<'_>,
    native: &Native,
    steps: u64,
) -> Result<Halt<i64>, Error> {
    let (mut machine, mut place) = (Machine::<C>::new(streams), Place { entry: 1, head: 0 });
    machine.set_limits(steps, MAX_ROOM);
    match native.call_all(&mut machine, &mut place) {
        Err(_) if machine.is_out_of_fuel() => return Ok(Halt::OutOfSteps),
        result => result?,
    }
    if place.entry == 0 {
        return Ok(Halt::Ended);
    }
    let mut tape = Tape::new();
    machine.tape.cells()?.try_for_each(|(position, value)| tape.set(position, value))?;
    let Machine { stack, .. } = machine;
    Ok(Halt::Paused(Paused { position: place.entry, stack, tape, head: place.head }))
}
