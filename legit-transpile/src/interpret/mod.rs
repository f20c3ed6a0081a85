//! The plain semantics, one instruction at a time: the oracle for every pass.

mod layout;
mod profile;
mod stepper;
mod trace;

pub use profile::Profile;
pub(crate) use stepper::{Position, Stepper, Terminal, Undo};
pub use trace::trace;

use crate::options::Overflow;
use crate::program::{CommitId, Program, select};
use layout::{Layout, Step};
use legit_rt::{Error, Io, Stack, Streams, Tape};
use std::mem::replace;

/// Runs `program`. Each instruction is a step, and so is each move to another commit.
pub(crate) fn interpret(
    program: &Program,
    streams: &mut Streams<'_>,
    max_steps: Option<u64>,
) -> Result<(), Error> {
    let Layout { steps, starts } = Layout::new(program, max_steps.is_none());
    let max_steps = max_steps.unwrap_or(u64::MAX);
    let (mut io, mut below, mut tape) = (Io::new(streams), Stack::new(), Tape::new());
    // The empty stack is an endless one of zeros, so it always has a top.
    let (mut top, mut head): (i64, i64) = (0, 0);
    let mut next = starts[Program::ENTRY];
    let checked = |(value, overflowed): (i64, bool), commit: CommitId| {
        if overflowed && program.overflow == Overflow::Trap {
            return Err(Error::Overflow(program.commits[commit].origin.to_string().into()));
        }
        Ok(value)
    };

    for _ in 0..max_steps {
        next += 1;
        match steps[next - 1] {
            Step::Number(value) => below.push(replace(&mut top, value))?,
            Step::Text(values) => {
                for &value in values {
                    below.push(replace(&mut top, value))?;
                }
            }
            Step::Get => below.push(replace(&mut top, io.get()?))?,
            Step::Put => io.put(replace(&mut top, below.pop()))?,
            Step::Dup => below.push(top)?,
            Step::Pop => top = below.pop(),
            Step::Add(commit) => top = checked(below.pop().overflowing_add(top), commit)?,
            Step::Sub(commit) => top = checked(below.pop().overflowing_sub(top), commit)?,
            Step::Cmp => top = i64::from(below.pop() > top),
            Step::Read => below.push(replace(&mut top, tape.get(head)?))?,
            Step::Write => tape.set(head, replace(&mut top, below.pop()))?,
            Step::Left => head = head.wrapping_sub(replace(&mut top, below.pop())),
            Step::Right => head = head.wrapping_add(replace(&mut top, below.pop())),
            Step::Quit => return Ok(()),
            Step::InputEnded => below.push(replace(&mut top, io.input_ended()))?,
            Step::Fail(message) => return Err(Error::Program(message.to_owned().into())),
            Step::Goto(target) => next = starts[target],
            Step::Branch(targets) => next = starts[select(targets, replace(&mut top, below.pop()))],
            Step::AddNumber(value, commit) => top = checked(top.overflowing_add(value), commit)?,
            Step::SubNumber(value, commit) => top = checked(top.overflowing_sub(value), commit)?,
            Step::CmpNumber(value) => top = i64::from(top > value),
            Step::Move(cells) => head = head.wrapping_add(cells),
            Step::BranchOnTop([no, yes]) => next = starts[if top != 0 { yes } else { no }],
            Step::BranchIfAbove(bound, [no, yes]) => {
                next = starts[if top > bound { yes } else { no }]
            }
        }
    }
    match steps[next] {
        Step::Quit => Ok(()),
        _ => Err(still_running(max_steps)),
    }
}

fn still_running(steps: u64) -> Error {
    Error::Program(format!("the program is still running after {steps} steps").into())
}
