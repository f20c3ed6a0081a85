//! Lays a program out in one array, so that dispatch is cheap.

use crate::index::IndexVec;
use crate::program::{CommitId, Instruction, Next, Program};

/// An instruction, or a commit's way on.
#[derive(Clone, Copy)]
pub(super) enum Step<'a> {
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
    // A number, and the instruction that pops it.
    AddNumber(i64, CommitId),
    SubNumber(i64, CommitId),
    CmpNumber(i64),
    Move(i64),
}

pub(super) struct Layout<'a> {
    pub steps: Vec<Step<'a>>,
    pub starts: IndexVec<CommitId, usize>,
}

impl<'a> Layout<'a> {
    /// With `shortcuts`, it takes fewer steps than the program counts.
    pub fn new(program: &'a Program, shortcuts: bool) -> Self {
        let mut steps = Vec::new();
        let mut starts = IndexVec::default();
        for (id, commit) in program.commits.entries() {
            if shortcuts && matches!(steps.last(), Some(&Step::Goto(target)) if target == id) {
                steps.pop();
            }
            starts.push(steps.len());
            for word in &commit.words {
                let step = step(&word.instruction, id);
                let previous = steps[starts[id]..].last_mut().filter(|_| shortcuts);
                match previous.and_then(|previous| Some((fused(*previous, step)?, previous))) {
                    Some((both, previous)) => *previous = both,
                    None => steps.push(step),
                }
            }
            steps.push(match &commit.next {
                Next::End => Step::Quit,
                Next::Goto(target) => Step::Goto(*target),
                Next::Branch(targets) => Step::Branch(targets),
            });
        }
        Self { steps, starts }
    }
}

fn step(instruction: &Instruction, commit: CommitId) -> Step<'_> {
    match instruction {
        Instruction::Number(value) => Step::Number(*value),
        Instruction::Text(values) if values.len() == 1 => Step::Number(values[0]),
        Instruction::Text(values) => Step::Text(values),
        Instruction::Get => Step::Get,
        Instruction::Put => Step::Put,
        Instruction::Dup => Step::Dup,
        Instruction::Pop => Step::Pop,
        Instruction::Add => Step::Add(commit),
        Instruction::Sub => Step::Sub(commit),
        Instruction::Cmp => Step::Cmp,
        Instruction::Read => Step::Read,
        Instruction::Write => Step::Write,
        Instruction::Left => Step::Left,
        Instruction::Right => Step::Right,
        Instruction::Quit => Step::Quit,
        Instruction::Fail(message) => Step::Fail(message),
    }
}

fn fused<'a>(first: Step<'a>, second: Step<'a>) -> Option<Step<'a>> {
    let Step::Number(value) = first else { return None };
    Some(match second {
        Step::Add(commit) => Step::AddNumber(value, commit),
        Step::Sub(commit) => Step::SubNumber(value, commit),
        Step::Cmp => Step::CmpNumber(value),
        Step::Left => Step::Move(value.wrapping_neg()),
        Step::Right => Step::Move(value),
        _ => return None,
    })
}
