//! Runs bytecode for a moment on empty input, to see where its time goes.
//!
//! The effort is counted in operations and not in seconds, so every machine gets the same result.

use super::{Condensed, falls_through, is_jump, machine, with_cells};
use crate::thresholds::bytecode::JUMPS_PER_SAMPLE;
use crate::thresholds::split::{TRIAL_OPS, TRIAL_ROOM};
use legit_core::program::preloaded::Tables;
use legit_core::thresholds::preload::MAX_OUTPUT;
use legit_rt::bytecode::{Place, Stop};
use legit_rt::native::TapeCell;
use legit_rt::{Cause, Device, Error, Streams, run_on};

pub(super) struct Trial {
    /// The index of the current operation, sampled at regular intervals.
    pub samples: Vec<usize>,
    /// The program's whole output, if it ended without reading any input.
    pub constant_output: Option<Vec<u8>>,
}

#[derive(Default)]
struct Silence {
    has_read: bool,
    output: Vec<u8>,
}

impl Device for Silence {
    fn read(&mut self, _: &mut [u8]) -> Result<usize, Cause> {
        self.has_read = true;
        Ok(0)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Cause> {
        self.output.extend(bytes);
        if self.output.len() > MAX_OUTPUT { Err(Error::OutOfMemory.into()) } else { Ok(()) }
    }
}

impl Trial {
    pub fn new(code: &Condensed, tables: &Tables) -> Self {
        let (mut device, mut samples) = (Silence::default(), Vec::new());
        let result = run_on(&mut device, |streams| {
            with_cells!(code.cell_mask, run(streams, code, tables, &mut samples))
        });
        let is_constant = result.is_ok() && !device.has_read;
        Self { samples, constant_output: is_constant.then_some(device.output) }
    }
}

/// Runs and samples `code`. Running out of the trial's budget is an error too.
fn run<C: TapeCell>(
    streams: &mut Streams<'_>,
    code: &Condensed,
    tables: &Tables,
    samples: &mut Vec<usize>,
) -> Result<(), Error> {
    let (bytecode, mut machine) = (code.runnable(), machine::<C, i64>(streams, tables)?);
    let mut place = Place { entry: 1, head: 0 };
    // Very long blocks need fewer jumps per sample, or the work between samples would have no
    // bound.
    let blocks = code.ops.split(|op| is_jump(op) || !falls_through(op));
    let longest = blocks.map(<[_]>::len).max().unwrap_or(0) + 1;
    let jumps = (TRIAL_OPS / longest).clamp(1, JUMPS_PER_SAMPLE as usize);
    let mut work = 0;
    while work < TRIAL_OPS && machine.stack.depth() + machine.tape.capacity() < TRIAL_ROOM {
        let (io, stack, tape) = (&mut machine.io, &mut machine.stack, &mut machine.tape);
        if bytecode.run(&mut place, &mut (jumps as u64), io, stack, tape)? == Stop::Ended {
            return Ok(());
        }
        // The work is estimated from the length of the block at which the run stopped.
        let index = place.entry as usize - 1;
        let rest = code.ops[index..].iter().take_while(|op| falls_through(op) && !is_jump(op));
        work += jumps * (rest.count() + 1);
        samples.push(index);
    }
    Err(Error::OutOfMemory)
}
