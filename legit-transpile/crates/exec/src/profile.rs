//! Finds out where a run spends its time.
//!
//! The run goes through its usual tiers. Machine code stores its origin before each line or commit,
//! and an interpreter does so now and then. A second thread looks at the latest origin some thousand
//! times a second. That costs far less than counting, and weighs a line by its time, so a cache miss
//! shows too.

use legit_core::index::{Index, IndexVec};
use legit_core::program::{CommitId, Program};
use legit_ir::{Code, Module};
use legit_opt::interpret::{Interpreter, Pause, RegisterCode};
use legit_rt::{Error, Streams};
use std::borrow::Cow;
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

const SAMPLING_PAUSE: Duration = Duration::from_micros(200);
/// The interpreter tells its origin this often. A prime is unlikely to keep step with a loop.
const JUMPS_PER_ORIGIN: u64 = 61;

/// The index of the commit whose code has started last, or `COMPILING`.
pub(crate) static ORIGIN: AtomicU32 = AtomicU32::new(COMPILING);
const COMPILING: u32 = u32::MAX;
/// The run is being replayed, so the samples so far were of the wait for the compiler.
static HAS_STARTED_OVER: AtomicBool = AtomicBool::new(false);

pub struct TimeProfile<'a> {
    /// It has the commits that the samples belong to.
    pub program: Cow<'a, Program>,
    pub samples: IndexVec<CommitId, u64>,
    pub compile_time: Duration,
    pub run_time: Duration,
}

/// Runs the program on the standard streams. The profile holds even if the run fails.
pub fn profile(code: Code<'_>) -> (TimeProfile<'_>, Result<(), Error>) {
    let (start, is_over) = (Instant::now(), AtomicBool::new(false));
    let (program, run) = prepare(code);
    let mut samples = IndexVec::filled(0, program.commits.len());
    let (mut counted_since, mut compiling) = (start.elapsed(), 0);
    // On a busy machine, a new thread may not start before a short run is over.
    let both_ready = Barrier::new(2);
    let result = thread::scope(|scope| {
        let sample = || {
            both_ready.wait();
            loop {
                thread::sleep(SAMPLING_PAUSE);
                let is_last = is_over.load(Relaxed);
                if HAS_STARTED_OVER.swap(false, Relaxed) {
                    samples.iter_mut().for_each(|count| *count = 0);
                    (counted_since, compiling) = (start.elapsed(), 0);
                }
                match ORIGIN.load(Relaxed) {
                    COMPILING => compiling += 1,
                    index => samples[CommitId::new(index as usize)] += 1,
                }
                if is_last {
                    break;
                }
            }
        };
        thread::Builder::new().spawn_scoped(scope, sample).map_err(|_| Error::OutOfMemory)?;
        both_ready.wait();
        let result = legit_rt::run_stdio(|streams| code.finish(run(&program, streams), streams));
        is_over.store(true, Relaxed);
        result
    });
    let (total, running) = (start.elapsed(), samples.iter().sum::<u64>());
    let share = running as f64 / (running + compiling).max(1) as f64;
    let run_time = (total - counted_since).mul_f64(share);
    (
        TimeProfile { program, samples, compile_time: total.saturating_sub(run_time), run_time },
        result,
    )
}

/// The program that the origins refer to, and a way to run it.
#[cfg(jit)]
fn prepare(
    code: Code<'_>,
) -> (Cow<'_, Program>, impl Fn(&Program, &mut Streams<'_>) -> Result<(), Error>) {
    use crate::jit::{Tiering, run};
    let program = match code {
        Code::Text(text) => Cow::Borrowed(&text.code.graph),
        Code::Commits(program) => program.after_tables(),
    };
    (program, move |_, streams| run(code, Tiering::TellingOrigins, streams))
}

#[cfg(not(jit))]
fn prepare(
    code: Code<'_>,
) -> (Cow<'_, Program>, impl Fn(&Program, &mut Streams<'_>) -> Result<(), Error>) {
    use legit_opt::{Optimized, Passes, Target, optimize};
    let target = Target::Jit { allocates_arrays: false };
    let Optimized { program, module, .. } = optimize(code, &Passes::default(), target, &mut |_| {});
    (program, move |program, streams| interpret(&module, program, streams))
}

pub(crate) fn interpret(
    module: &Module,
    program: &Program,
    streams: &mut Streams<'_>,
) -> Result<(), Error> {
    let code = RegisterCode::new(module);
    let mut interpreter = Interpreter::new(&code, program, streams)?;
    tell_origin(Program::ENTRY);
    while interpreter.run(&code, &mut { JUMPS_PER_ORIGIN })? != Pause::Ended {
        tell_origin(interpreter.origin(&code));
    }
    Ok(())
}

pub(crate) fn tell_origin(origin: CommitId) {
    ORIGIN.store(origin.index() as u32, Relaxed);
}

/// Keeps the time that the run waits for `compile` apart from that of its lines.
#[cfg(jit)]
pub(crate) fn while_compiling<T>(compile: impl FnOnce() -> T) -> T {
    let origin = ORIGIN.swap(COMPILING, Relaxed);
    let compiled = compile();
    ORIGIN.store(origin, Relaxed);
    compiled
}

#[cfg(jit)]
pub(crate) fn start_over() {
    HAS_STARTED_OVER.store(true, Relaxed);
}
