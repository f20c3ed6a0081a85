//! The plain semantics, one instruction at a time: the oracle for every pass.

use crate::index::{Index, IndexVec};
use crate::options::Overflow;
use crate::program::{CommitId, Instruction, Next, Program, select};
use legit_rt::{Error, Io, Stack, Streams, Tape};

/// An instruction or a commit's way on, laid out in one array so that dispatch is cheap.
#[derive(Clone, Copy)]
enum Step<'a> {
    Number(i64),
    Text(&'a [i64]),
    Get,
    Put,
    Dup,
    Pop,
    Add(CommitId),
    Sub(CommitId),
    Cmp,
    Read,
    Write,
    Left,
    Right,
    Quit,
    Fail(&'a str),
    Goto(CommitId),
    Branch(&'a [CommitId]),
}

fn lay_out(program: &Program) -> (Vec<Step<'_>>, IndexVec<CommitId, usize>) {
    let mut steps = Vec::new();
    let mut starts = IndexVec::default();
    for (id, commit) in program.commits.entries() {
        starts.push(steps.len());
        steps.extend(commit.words.iter().map(|word| match &word.instruction {
            Instruction::Number(value) => Step::Number(*value),
            Instruction::Text(values) => Step::Text(values),
            Instruction::Get => Step::Get,
            Instruction::Put => Step::Put,
            Instruction::Dup => Step::Dup,
            Instruction::Pop => Step::Pop,
            Instruction::Add => Step::Add(id),
            Instruction::Sub => Step::Sub(id),
            Instruction::Cmp => Step::Cmp,
            Instruction::Read => Step::Read,
            Instruction::Write => Step::Write,
            Instruction::Left => Step::Left,
            Instruction::Right => Step::Right,
            Instruction::Quit => Step::Quit,
            Instruction::Fail(message) => Step::Fail(message),
        }));
        steps.push(match &commit.next {
            Next::End => Step::Quit,
            Next::Goto(target) => Step::Goto(*target),
            Next::Branch(targets) => Step::Branch(targets),
        });
    }
    (steps, starts)
}

/// Runs `program`. Each instruction is a step, and so is each move to another commit.
pub(crate) fn interpret(
    program: &Program,
    streams: &mut Streams<'_>,
    max_steps: Option<u64>,
) -> Result<(), Error> {
    let max_steps = max_steps.unwrap_or(u64::MAX);
    let (steps, starts) = lay_out(program);
    let (mut io, mut stack, mut tape) = (Io::new(streams), Stack::new(), Tape::new());
    let mut head: i64 = 0;
    let mut next = Program::ENTRY.index();
    let unless_trapped = |(value, overflowed): (i64, bool), commit: CommitId| {
        if overflowed && program.overflow == Overflow::Trap {
            return Err(Error::Overflow(program.commits[commit].origin.to_string().into()));
        }
        Ok(value)
    };

    for _ in 0..max_steps {
        next += 1;
        match steps[next - 1] {
            Step::Number(value) => stack.push(value)?,
            Step::Text(values) => {
                for &value in values {
                    stack.push(value)?;
                }
            }
            Step::Get => stack.push(io.get()?)?,
            Step::Put => io.put(stack.pop())?,
            Step::Dup => {
                let value = stack.pop();
                stack.push(value)?;
                stack.push(value)?;
            }
            Step::Pop => drop(stack.pop()),
            Step::Add(commit) => {
                let (b, a) = (stack.pop(), stack.pop());
                stack.push(unless_trapped(a.overflowing_add(b), commit)?)?;
            }
            Step::Sub(commit) => {
                let (b, a) = (stack.pop(), stack.pop());
                stack.push(unless_trapped(a.overflowing_sub(b), commit)?)?;
            }
            Step::Cmp => {
                let (b, a) = (stack.pop(), stack.pop());
                stack.push(i64::from(a > b))?;
            }
            Step::Read => stack.push(tape.get(head)?)?,
            Step::Write => tape.set(head, stack.pop())?,
            Step::Left => head = head.wrapping_sub(stack.pop()),
            Step::Right => head = head.wrapping_add(stack.pop()),
            Step::Quit => return Ok(()),
            Step::Fail(message) => return Err(Error::Program(message.to_owned().into())),
            Step::Goto(target) => next = starts[target],
            Step::Branch(targets) => next = starts[select(targets, stack.pop())],
        }
    }
    match steps[next] {
        Step::Quit => Ok(()),
        _ => Err(Error::Program(
            format!("the program is still running after {max_steps} steps").into(),
        )),
    }
}
