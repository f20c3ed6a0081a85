//! Runs bytecode in its three tiers: the interpreter, the baseline compiler's code, and the regions
//! that have been optimized. All three work on the same tape, and hand over at an operation.

use super::backend::Native;
use super::baseline::Baseline;
use super::compiler::Compiled;
use super::{BASELINES, CALLS, Tiers};
use crate::thresholds::jit::{BASELINE_SPEED, OPS_PER_BASELINE_SAMPLE};
use legit_core::program::Program;
use legit_ir::bytecode::{Condensed, Opcode, hand_over, machine};
use legit_rt::bytecode::{Place, Stop};
use legit_rt::native::{Machine, TapeCell};
use legit_rt::{Error, Streams};
use std::cell::LazyCell;

/// Runs `code` to its end, or until the whole program has been compiled.
#[allow(unsafe_code)]
pub(super) fn run_bytecode<C: TapeCell>(
    streams: &mut Streams<'_>,
    program: &Program,
    code: &Condensed,
    tiers: &mut Tiers<'_>,
) -> Result<(), Error> {
    let mut machine = machine::<C, i64>(streams, program.tables())?;
    // SAFETY: the machine is not moved while its tape is guarded.
    let guarded_head = tiers.may_guard.then(|| unsafe { machine.guard_tape() }).flatten();
    tiers.schedule.is_guarded = guarded_head.is_some();
    let mut until_baseline = guarded_head.map(|_| code.ops.len() / OPS_PER_BASELINE_SAMPLE);
    let (mut baseline, mut regions) = (None::<Baseline>, Vec::<Native>::new());

    let (mut bytecode, without_regions) = (code.runnable(), LazyCell::new(|| code.runnable()));
    let mut place = Place { entry: 1, head: guarded_head.unwrap_or(0) };
    let mut fuel = tiers.schedule.fuel();
    loop {
        tiers.tell_origin(|| code.origins.get((place.entry as usize).checked_sub(1)?).copied());
        while fuel == 0 {
            if let Some(Compiled::Region { native, entries }) =
                tiers.sample(place.entry as usize - 1, regions.len())
            {
                hand_over(&mut bytecode.ops, &entries, regions.len());
                baseline = baseline.and_then(|baseline| baseline.returning_at(&entries));
                regions.push(native);
            }
            if tiers.whole.is_some() {
                return Ok(());
            }
            if until_baseline == Some(0) {
                baseline = Baseline::new(&bytecode.ops, size_of::<C>());
                BASELINES.set(BASELINES.get() + usize::from(baseline.is_some()));
            }
            until_baseline = until_baseline.and_then(|samples| samples.checked_sub(1));
            fuel = tiers.schedule.fuel() * if baseline.is_some() { BASELINE_SPEED } else { 1 };
        }
        let Some(mut index) = (place.entry as usize).checked_sub(1) else { return Ok(()) };
        if guarded_head.is_some() && !machine.may_run_unchecked(place.head)? {
            // Long steps took the head past the guards, where only the interpreter can follow.
            let Machine { io, stack, tape, .. } = &mut machine;
            if without_regions.run(&mut place, &mut fuel, io, stack, tape)? == Stop::Ended {
                return Ok(());
            }
            continue;
        }
        if let Some(baseline) = &baseline
            && bytecode.ops[index].code != Opcode::Leave
        {
            // SAFETY: the head has just been found on the tape.
            index = unsafe { baseline.run(index, &mut place.head, &mut fuel) };
            place.entry = index as i64 + 1;
        }
        let op = bytecode.ops[index];
        if op.code == Opcode::Leave {
            CALLS.set(CALLS.get() + 1);
            regions[op.value as usize].call(&mut machine, &mut place)?;
        } else if fuel > 0 {
            // Once there is baseline code, the interpreter runs only up to the next jump.
            let allowed = if baseline.is_some() { 1 } else { fuel };
            let (Machine { io, stack, tape, .. }, mut left) = (&mut machine, allowed);
            if bytecode.run(&mut place, &mut left, io, stack, tape)? == Stop::Ended {
                return Ok(());
            }
            fuel -= allowed - left;
        }
    }
}
