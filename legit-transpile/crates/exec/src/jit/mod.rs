//! Runs a program in process: at once in an interpreter, and as machine code as soon as that is ready.
//!
//! The interpreter notes now and then where it is, and a second thread compiles from those samples.
//! What it compiles depends on the program:
//!
//! - Code that works on cells loses little by being cut, so its hot *regions* are compiled one by
//!   one, and the interpreter hands over to each at its entries. Where the tape can lie between guard
//!   pages, a baseline compiler's code stands in for the interpreter meanwhile.
//! - Stack code needs facts about the whole program, such as where the head is and how deep the
//!   stack. So all of it is compiled, and the run is *replayed* from its start. That goes for every
//!   text, and for commits that are not too many. Until then, a large text gets its hot procedures.

mod backend;
mod baseline;
mod branches;
mod bytecode;
mod compiler;
mod division;
mod kernels;
mod layout;
mod memory;
pub mod preload;
mod replay;
mod room;
mod schedule;
mod subject;
mod text;
mod translate;
mod translator;
mod values;

pub use subject::Tiering;

use crate::profile;
use backend::{Backend, Checks, Native};
use bytecode::run_bytecode;
use compiler::{Compiled, Whole};
use legit_core::program::{CommitId, Program};
use legit_ir::bytecode::{machine, with_cells};
use legit_ir::{Code, Module};
use legit_opt::interpret;
use legit_rt::bytecode::Place;
use legit_rt::native::{TapeCell, device};
use legit_rt::{Error, Streams, run_on};
use replay::Recorder;
use schedule::Schedule;
use std::cell::Cell;
use std::sync::Arc;
use subject::Subject;
use text::run_text;

thread_local! {
    /// How often a run on this thread has changed to compiled code. Tests check that they get there.
    pub static CALLS: Cell<usize> = const { Cell::new(0) };
    /// Likewise, how many procedures have been compiled on their own.
    pub static PROCEDURES: Cell<usize> = const { Cell::new(0) };
    /// Likewise, how often the baseline compiler has made code.
    pub static BASELINES: Cell<usize> = const { Cell::new(0) };
}

/// The compiler's thread may outlive the run.
pub fn run(code: Code<'_>, tiering: Tiering, streams: &mut Streams<'_>) -> Result<(), Error> {
    let subject = Arc::new(Subject::new(code, tiering));
    let may_replay = Cell::new(subject.in_regions().is_none());
    let may_guard = tiering.allows_guards() && subject.suits_guards();
    let schedule = Schedule::new(Arc::clone(&subject), tiering);
    let mut tiers = Tiers { schedule, may_replay: &may_replay, may_guard, tiering, whole: None };
    let mut recorder = Recorder::new(device(streams), &may_replay);
    let mut result = run_on(&mut recorder, |streams| match &*subject {
        Subject::Text { module, .. } => run_text(streams, (subject.program(), module), &mut tiers),
        Subject::Commits { program, bytecode, .. } => {
            with_cells!(bytecode.cell_mask, run_bytecode(streams, program, bytecode, &mut tiers))
        }
    });
    if let (Ok(()), Some(whole)) = (&result, tiers.whole) {
        recorder.rewind();
        profile::start_over();
        result = run_on(&mut recorder, |streams| match &whole {
            Whole::Native(native) => run_whole(streams, subject.program(), native),
            Whole::Optimized(module) if tiering.tells_origins() => {
                profile::interpret(module, subject.program(), streams)
            }
            Whole::Optimized(module) => {
                interpret::run(module, subject.program(), streams, &mut || Some(u64::MAX)).map(drop)
            }
        });
    }
    recorder.finish();
    result
}

/// Compiles and runs a module as it is, for tests. `program` has its origins.
pub fn run_module(
    program: &Program,
    module: &Module,
    tiering: Tiering,
    streams: &mut Streams<'_>,
) -> Result<(), Error> {
    let widths = module.functions[module.start()].widths;
    let native = Backend::new(true, tiering)
        .and_then(|mut it| it.compile(program, module, widths, Checks::Bounds));
    run_whole(streams, program, &native.expect("this machine runs compiled code"))
}

/// What the interpreter knows of the compiler.
struct Tiers<'a> {
    schedule: Schedule,
    may_replay: &'a Cell<bool>,
    /// The tape should lie between guard pages.
    may_guard: bool,
    tiering: Tiering,
    /// If it is there when the interpreter stops, the run is replayed.
    whole: Option<Whole>,
}

impl Tiers<'_> {
    /// Tells the profiler, if there is one, where an interpreter is.
    fn tell_origin(&self, origin: impl FnOnce() -> Option<CommitId>) {
        if self.tiering.tells_origins() {
            origin().into_iter().for_each(profile::tell_origin);
        }
    }

    /// Notes that the interpreter is at the operation `index`, and has taken `installed` regions
    /// into use. Gives any new region.
    fn sample(&mut self, index: usize, installed: usize) -> Option<Compiled> {
        match self.schedule.sample(index, installed)? {
            region @ Compiled::Region { .. } => return Some(region),
            Compiled::Whole(whole) if self.may_replay.get() => self.whole = Some(whole),
            Compiled::Whole(_) | Compiled::Nothing => self.may_replay.set(false),
        }
        None
    }
}

fn run_whole(streams: &mut Streams<'_>, program: &Program, native: &Native) -> Result<(), Error> {
    fn with_tape<C: TapeCell>(
        streams: &mut Streams<'_>,
        program: &Program,
        native: &Native,
    ) -> Result<(), Error> {
        let (tables, start) = (program.tables(), &mut Place { entry: 1, head: 0 });
        match native.widths.stack.is_narrow() {
            true => native.call_all(&mut machine::<C, u8>(streams, tables)?, start),
            false => native.call_all(&mut machine::<C, i64>(streams, tables)?, start),
        }
    }
    CALLS.set(CALLS.get() + 1);
    native.on_its_stack(streams, |streams| {
        with_cells!(native.widths.tape.mask(), with_tape(streams, program, native))
    })
}
