//! Finds out where a run spends its time.
//!
//! The whole program is compiled first, with a store of its origin before the code of each line or
//! commit. A second thread looks at the latest origin some thousand times a second. That costs far
//! less than counting, and weighs a line by its time, so a cache miss shows too.

use legit_core::index::{Index, IndexVec};
use legit_core::program::{CommitId, Program};
use legit_ir::{Code, Module};
use legit_opt::interpret::{Interpreter, Pause, RegisterCode};
use legit_opt::{Optimized, Passes, Target, optimize};
use legit_rt::{Error, Streams};
use std::borrow::Cow;
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

const SAMPLING_PAUSE: Duration = Duration::from_micros(200);
/// The interpreter tells its origin this often. A prime is unlikely to keep step with a loop.
const JUMPS_PER_ORIGIN: u64 = 61;

/// The index of the commit whose code has started last.
pub(crate) static ORIGIN: AtomicU32 = AtomicU32::new(0);

pub struct TimeProfile<'a> {
    /// It has the commits that the samples belong to.
    pub program: Cow<'a, Program>,
    pub samples: IndexVec<CommitId, u64>,
    pub compile_time: Duration,
    pub run_time: Duration,
}

/// Runs the program on the standard streams. The profile holds even if the run fails.
pub fn profile(code: Code<'_>) -> (TimeProfile<'_>, Result<(), Error>) {
    let start = Instant::now();
    let (Optimized { program, .. }, run) = compile(code);
    let (compile_time, is_over) = (start.elapsed(), AtomicBool::new(false));
    let mut samples = IndexVec::filled(0, program.commits.len());
    // On a busy machine, a new thread may not start before a short run is over.
    let both_ready = Barrier::new(2);
    let result = thread::scope(|scope| {
        let sample = || {
            both_ready.wait();
            loop {
                thread::sleep(SAMPLING_PAUSE);
                samples[CommitId::new(ORIGIN.load(Relaxed) as usize)] += 1;
                if is_over.load(Relaxed) {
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
    let run_time = start.elapsed() - compile_time;
    (TimeProfile { program, samples, compile_time, run_time }, result)
}

type Runner = Box<dyn Fn(&Program, &mut Streams<'_>) -> Result<(), Error>>;

fn compile(code: Code<'_>) -> (Optimized<'_>, Runner) {
    let optimized = |allocates_arrays| {
        optimize(code, &Passes::default(), Target::Jit { allocates_arrays }, &mut |_| {})
    };
    #[cfg(jit)]
    {
        let optimized = optimized(true);
        if let Some(run) = crate::jit::compile_with_origins(&optimized.program, &optimized.module) {
            return (optimized, Box::new(run));
        }
    }
    let mut optimized = optimized(false);
    let module = std::mem::take(&mut optimized.module);
    (optimized, Box::new(move |program, streams| interpret(&module, program, streams)))
}

fn interpret(module: &Module, program: &Program, streams: &mut Streams<'_>) -> Result<(), Error> {
    let code = RegisterCode::new(module);
    let mut interpreter = Interpreter::new(&code, program, streams)?;
    while interpreter.run(&code, &mut { JUMPS_PER_ORIGIN })? != Pause::Ended {
        ORIGIN.store(interpreter.origin(&code).index() as u32, Relaxed);
    }
    Ok(())
}
