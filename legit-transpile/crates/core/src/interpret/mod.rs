//! The plain semantics, one instruction at a time: the oracle for every pass.

mod layout;
pub mod preload;

use crate::Overflow;
use crate::program::{CommitId, Program, select};
use layout::{Decoded, DecodedStep};
use legit_rt::{Error, Io, Stack, Streams, Tape};
use std::mem::replace;

/// The steps between two looks at the size of the memory.
const SLICE: u64 = 1 << 12;

/// Where a run's bytes come from and go to.
pub trait Terminal {
    fn get(&mut self) -> Result<i64, Error>;
    fn input_ended(&self) -> i64;
    fn put(&mut self, value: i64) -> Result<(), Error>;
}

impl Terminal for Io<'_, '_> {
    fn get(&mut self) -> Result<i64, Error> {
        Io::get(self)
    }

    fn input_ended(&self) -> i64 {
        Io::input_ended(self)
    }

    fn put(&mut self, value: i64) -> Result<(), Error> {
        Io::put(self, value)
    }
}

/// A place in a run: before a word of a commit, or after the last word, before the jump or branch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Position {
    pub commit: CommitId,
    pub word: usize,
}

/// The input and output of a run, with the limits that can pause or end it.
pub trait Host: Terminal {
    /// Whether the run should pause in place of its next `get`.
    fn lacks_input(&self) -> bool {
        false
    }

    /// Fails if a run should not go on with this many values in its stack and its tape.
    fn check_memory(&self, _values: usize) -> Result<(), Error> {
        Ok(())
    }
}

impl Host for Io<'_, '_> {}

/// A run that waits for input.
pub struct Paused<At = Position> {
    /// The `get` that the run waits at, or for a module the entry that it has left for.
    pub position: At,
    pub stack: Stack,
    pub tape: Tape,
    pub head: i64,
}

/// How a run ends, unless it fails.
pub enum Halt<At = Position> {
    Ended,
    OutOfSteps,
    Paused(Paused<At>),
}

/// Runs `program`. Each instruction is a step, and so is each move to another commit.
pub fn interpret(
    program: &Program,
    streams: &mut Streams<'_>,
    max_steps: Option<u64>,
) -> Result<(), Error> {
    let (shortcuts, max_steps) = (max_steps.is_none(), max_steps.unwrap_or(u64::MAX));
    match execute(program, &mut Io::new(streams), shortcuts, max_steps)? {
        Halt::OutOfSteps => Err(still_running(max_steps)),
        Halt::Ended | Halt::Paused(_) => Ok(()),
    }
}

/// With `shortcuts`, common runs of instructions count as one step.
pub fn execute(
    program: &Program,
    io: &mut impl Host,
    shortcuts: bool,
    max_steps: u64,
) -> Result<Halt, Error> {
    let layout = Decoded::new(program, shortcuts);
    match program.overflow {
        Overflow::Wrap => take_steps::<false>(program, &layout, io, max_steps),
        Overflow::Trap => take_steps::<true>(program, &layout, io, max_steps),
    }
}

#[inline(never)]
fn take_steps<const TRAPS: bool>(
    program: &Program,
    layout: &Decoded<'_>,
    io: &mut impl Host,
    mut max_steps: u64,
) -> Result<Halt, Error> {
    let (steps, starts) = (&layout.steps[..], &layout.starts);
    let (mut below, mut tape) = (Stack::new(), Tape::new());
    // The empty stack is an endless one of zeros, so it always has a top.
    let (mut top, mut head): (i64, i64) = (0, 0);
    let mut next = starts[Program::ENTRY];
    let checked = |(value, overflowed): (i64, bool), commit: CommitId| {
        if TRAPS && overflowed {
            return Err(Error::Overflow(program.commits[commit].origin.to_string().into()));
        }
        Ok(value)
    };

    while max_steps > 0 {
        let slice = max_steps.min(SLICE);
        max_steps -= slice;
        io.check_memory(below.depth() + tape.capacity())?;
        for _ in 0..slice {
            next += 1;
            match steps[next - 1] {
                DecodedStep::Number(value) => below.push(replace(&mut top, value))?,
                DecodedStep::Text(values) => {
                    for &value in values {
                        below.push(replace(&mut top, value))?;
                    }
                }
                DecodedStep::Get(position) if io.lacks_input() => {
                    below.push(top)?;
                    return Ok(Halt::Paused(Paused { position, stack: below, tape, head }));
                }
                DecodedStep::Get(_) => below.push(replace(&mut top, io.get()?))?,
                DecodedStep::Put => io.put(replace(&mut top, below.pop()))?,
                DecodedStep::Dup => below.push(top)?,
                DecodedStep::Pop => top = below.pop(),
                DecodedStep::Add(commit) => {
                    top = checked(below.pop().overflowing_add(top), commit)?
                }
                DecodedStep::Sub(commit) => {
                    top = checked(below.pop().overflowing_sub(top), commit)?
                }
                DecodedStep::Cmp => top = i64::from(below.pop() > top),
                DecodedStep::Read => below.push(replace(&mut top, tape.get(head)?))?,
                DecodedStep::Write => tape.set(head, replace(&mut top, below.pop()))?,
                DecodedStep::Left => head = head.wrapping_sub(replace(&mut top, below.pop())),
                DecodedStep::Right => head = head.wrapping_add(replace(&mut top, below.pop())),
                DecodedStep::Quit => return Ok(Halt::Ended),
                DecodedStep::InputEnded => below.push(replace(&mut top, io.input_ended()))?,
                DecodedStep::Fail(message) => {
                    return Err(Error::Program(message.to_owned().into()));
                }
                DecodedStep::Abort(abort) => {
                    return Err(Error::Program(abort.message(Some(top)).into()));
                }
                DecodedStep::Goto(target) => next = starts[target],
                DecodedStep::Branch(targets) => {
                    next = starts[select(targets, replace(&mut top, below.pop()))]
                }
                DecodedStep::AddNumber(value, commit) => {
                    top = checked(top.overflowing_add(value), commit)?
                }
                DecodedStep::SubNumber(value, commit) => {
                    top = checked(top.overflowing_sub(value), commit)?
                }
                DecodedStep::CmpNumber(value) => top = i64::from(top > value),
                DecodedStep::Move(cells) => head = head.wrapping_add(cells),
                DecodedStep::ReadAt(offset) => {
                    below.push(replace(&mut top, tape.get(head.wrapping_add(offset))?))?
                }
                DecodedStep::WriteAt(offset) => {
                    tape.set(head.wrapping_add(offset), replace(&mut top, below.pop()))?
                }
                DecodedStep::AddAt(offset, commit) => {
                    top =
                        checked(top.overflowing_add(tape.get(head.wrapping_add(offset))?), commit)?
                }
                DecodedStep::SubAt(offset, commit) => {
                    top =
                        checked(top.overflowing_sub(tape.get(head.wrapping_add(offset))?), commit)?
                }
                DecodedStep::Increase(offset, amount, commit) => {
                    let [cell] = tape.window(head.wrapping_add(offset))?;
                    *cell = checked(cell.overflowing_add(amount), commit)?;
                }
                DecodedStep::RightByTop => head = head.wrapping_add(top),
                DecodedStep::BranchOnTop([no, yes]) => {
                    next = starts[if top != 0 { yes } else { no }]
                }
                DecodedStep::BranchIfAbove(bound, [no, yes]) => {
                    next = starts[if top > bound { yes } else { no }]
                }
            }
        }
    }
    Ok(if matches!(steps[next], DecodedStep::Quit) { Halt::Ended } else { Halt::OutOfSteps })
}

pub fn still_running(steps: u64) -> Error {
    Error::Program(format!("the program is still running after {steps} steps").into())
}
