//! Runs a program in process: at once as bytecode, and as machine code as soon as that is ready.
//!
//! The interpreter notes now and then where it is, and a second thread compiles from those samples.
//! What it compiles depends on the program:
//!
//! - Code that works on cells loses little by being cut, so its hot *regions* are compiled one by
//!   one, and the interpreter hands over to each at its entries.
//! - Stack code needs facts about the whole program, such as where the head is and how deep the
//!   stack. So if it is small enough, all of it is compiled, and the run is *replayed* from its start.

mod backend;
mod branches;
mod compiler;
mod division;
mod kernels;
mod memory;
mod replay;
mod room;
mod schedule;
mod translate;
mod values;

pub use schedule::Tiering;

use backend::Native;
use compiler::{Compiled, Subject};
use legit_core::program::Program;
use legit_ir::bytecode::{hand_over, machine, with_cells};
use legit_rt::bytecode::{Place, Stop};
use legit_rt::native::{Machine, TapeCell, device};
use legit_rt::{Error, Streams, run_on};
use replay::Recorder;
use schedule::Schedule;
use std::cell::Cell;
use std::sync::Arc;

thread_local! {
    /// How often this thread has called compiled code.
    pub static CALLS: Cell<usize> = const { Cell::new(0) };
}

/// Runs `program`, which must be what is left after its tables. The compiler's thread may outlive it.
pub fn run(
    program: Arc<Program>,
    tiering: Tiering,
    streams: &mut Streams<'_>,
) -> Result<(), Error> {
    let subject = Arc::new(Subject::new(program, tiering));
    let mut schedule = Schedule::new(Arc::clone(&subject), tiering);
    let may_replay = Cell::new(subject.is_compiled_whole);
    let mut recorder = Recorder::new(device(streams), &may_replay);
    let mut whole = None;
    let mut result = run_on(&mut recorder, |streams| {
        let mask = subject.code.cell_mask;
        whole = with_cells!(mask, interpret(streams, &subject, &mut schedule, &may_replay))?;
        Ok(())
    });
    if let (Ok(()), Some(native)) = (&result, whole) {
        recorder.rewind();
        result = run_on(&mut recorder, |streams| {
            with_cells!(native.widths.tape.mask(), run_whole(streams, &subject.program, &native))
        });
    }
    recorder.finish();
    result
}

/// Compiles and runs a function that no reader has made. `program` has its origins.
pub fn run_function(
    program: &Program,
    function: &legit_ir::Function,
    tiering: Tiering,
    streams: &mut Streams<'_>,
) -> Result<(), Error> {
    let mut backend = backend::Backend::new(true, tiering.is_checked()).unwrap();
    let native = backend.compile(program, function, function.widths).unwrap();
    with_cells!(native.widths.tape.mask(), run_whole(streams, program, &native))
}

/// Runs to the end, unless the whole program is compiled before that. Then it returns its code.
fn interpret<C: TapeCell>(
    streams: &mut Streams<'_>,
    subject: &Subject,
    schedule: &mut Schedule,
    may_replay: &Cell<bool>,
) -> Result<Option<Native>, Error> {
    let mut machine = machine::<C, i64>(streams, subject.program.tables())?;
    let mut bytecode = subject.code.runnable();
    let (mut place, mut fuel) = (Place { entry: 1, head: 0 }, schedule.fuel());
    let mut regions: Vec<Native> = Vec::new();
    loop {
        while fuel == 0 {
            match schedule.sample(place.entry as usize - 1, regions.len()) {
                None => {}
                Some(Compiled::Region { native, entries }) => {
                    hand_over(&mut bytecode.ops, &entries, regions.len());
                    regions.push(native);
                }
                Some(Compiled::Whole(native)) if may_replay.get() => return Ok(Some(native)),
                Some(Compiled::Whole(_) | Compiled::Nothing) => may_replay.set(false),
            }
            fuel = schedule.fuel();
        }
        let Machine { io, stack, tape, .. } = &mut machine;
        match bytecode.run(&mut place, &mut fuel, io, stack, tape)? {
            Stop::Ended => return Ok(None),
            Stop::Unit(index) => regions[index].call(&mut machine, &mut place)?,
            Stop::OutOfFuel => {}
        }
    }
}

fn run_whole<C: TapeCell>(
    streams: &mut Streams<'_>,
    program: &Program,
    native: &Native,
) -> Result<(), Error> {
    let (tables, place) = (program.tables(), &mut Place::default());
    match native.widths.stack.is_narrow() {
        true => native.call(&mut machine::<C, u8>(streams, tables)?, place),
        false => native.call(&mut machine::<C, i64>(streams, tables)?, place),
    }
}
