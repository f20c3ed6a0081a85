//! When the interpreter takes a sample, and on which thread the compiler works.

use super::compiler::{Compiled, Sample, TierCompiler};
use super::room::{CodeSize, has_room, is_memory_limited};
use super::subject::{Subject, Tiering};
use crate::profile::while_compiling;
use crate::thresholds::jit::{
    BASE_ROOM, OPS_PER_SAMPLE, OPS_PER_SAMPLE_IF_WAITING, SAMPLES_BEFORE_COMPILING,
};
use legit_ir::thresholds::bytecode::{JUMPS_PER_SAMPLE, REGION_SIZE};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread;

pub(super) struct Schedule {
    subject: Arc<Subject>,
    tiering: Tiering,
    samples: usize,
    state: State,
    /// The tape lies between guard pages.
    pub is_guarded: bool,
}

enum State {
    Cold,
    Background(Sender<Sample>, Receiver<Compiled>),
    /// Waiting for the compiler is worth it only after this many samples.
    Warming(usize),
    /// The run waits, so that it cannot take the one core, or the memory that the compiler has
    /// counted on.
    Foreground(Box<TierCompiler>),
    /// Nothing more will be compiled.
    Over,
}

impl Schedule {
    pub fn new(subject: Arc<Subject>, tiering: Tiering) -> Self {
        let state = match tiering {
            Tiering::ByProfile | Tiering::TellingOrigins => State::Cold,
            Tiering::Forced(seed) => {
                let region_size = [2, 5, 12, 40, REGION_SIZE][random(seed, 0) as usize % 5];
                let compiler =
                    TierCompiler::new(Arc::clone(&subject), region_size, usize::MAX, tiering);
                State::Foreground(Box::new(compiler))
            }
            Tiering::Baseline(_) => State::Over,
        };
        Self { subject, tiering, samples: 0, state, is_guarded: false }
    }

    /// The jumps until the next sample.
    pub fn fuel(&self) -> u64 {
        let (Tiering::Forced(seed) | Tiering::Baseline(seed)) = self.tiering else {
            return JUMPS_PER_SAMPLE;
        };
        random(seed, self.samples + 2) % (2 << (random(seed, 1) % 6))
    }

    /// Notes that the interpreter is at the operation `index`, and has taken `installed` regions
    /// into use. Gives what has been compiled since, one piece at a time.
    pub fn sample(&mut self, index: usize, installed: usize) -> Option<Compiled> {
        let sample = Sample { index, installed, is_guarded: self.is_guarded };
        self.samples += 1;
        match &mut self.state {
            State::Cold if self.samples < SAMPLES_BEFORE_COMPILING => None,
            State::Cold if is_memory_limited() || has_one_core() => {
                let whole = self.subject.in_regions().is_none().then(|| self.subject.size());
                let size = whole.map_or(0, |CodeSize { ops, params }| ops + params);
                self.state = State::Warming(size / OPS_PER_SAMPLE);
                None
            }
            State::Warming(samples) if self.samples < *samples => None,
            State::Warming(_) => {
                self.state = in_foreground(Arc::clone(&self.subject), self.tiering);
                self.sample(index, installed)
            }
            State::Cold => {
                self.state = spawn(Arc::clone(&self.subject), self.tiering);
                self.sample(index, installed)
            }
            State::Background(samples, compiled) => {
                // A compiler that has gone has nothing more to learn.
                _ = samples.send(sample);
                match compiled.try_recv() {
                    Err(TryRecvError::Disconnected) => Some(Compiled::Nothing),
                    piece => piece.ok(),
                }
            }
            State::Foreground(compiler) => {
                compiler.note(sample);
                let piece = while_compiling(|| compiler.compile_hottest());
                if let Some(Compiled::Whole(_) | Compiled::Nothing) = piece {
                    self.state = State::Over;
                }
                piece
            }
            State::Over => Some(Compiled::Nothing),
        }
    }
}

fn has_one_core() -> bool {
    thread::available_parallelism().is_ok_and(|cores| cores.get() == 1)
}

fn random(seed: u64, draw: usize) -> u64 {
    FxBuildHasher.hash_one((seed, draw)) >> 8
}

fn in_foreground(subject: Arc<Subject>, tiering: Tiering) -> State {
    // The compiler starts with tables that are about as large as the bytecode.
    let bytecode = subject.in_regions().map_or(0, |code| size_of_val(&*code.ops));
    if !has_room(BASE_ROOM + 2 * bytecode) {
        return State::Over;
    }
    State::Foreground(Box::new(TierCompiler::new(
        subject,
        REGION_SIZE,
        OPS_PER_SAMPLE_IF_WAITING,
        tiering,
    )))
}

fn spawn(subject: Arc<Subject>, tiering: Tiering) -> State {
    let ((samples, arriving), (finished, compiled)) = (mpsc::channel(), mpsc::channel());
    let work = move || {
        let mut compiler = TierCompiler::new(subject, REGION_SIZE, OPS_PER_SAMPLE, tiering);
        while let Ok(sample) = arriving.recv() {
            compiler.note(sample);
            loop {
                arriving.try_iter().for_each(|sample| compiler.note(sample));
                let Some(piece) = compiler.compile_hottest() else { break };
                let is_last = !matches!(piece, Compiled::Region { .. });
                if finished.send(piece).is_err() || is_last {
                    return;
                }
            }
        }
    };
    let thread = thread::Builder::new().name("compiler".into()).spawn(work);
    thread.map_or(State::Over, |_| State::Background(samples, compiled))
}
