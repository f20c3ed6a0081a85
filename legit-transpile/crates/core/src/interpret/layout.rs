//! Lays a program out in one array, so that dispatch is cheap.

use super::Position;
use crate::index::IndexVec;
use crate::program::abort::Abort;
use crate::program::{CommitId, Instruction, Next, Program};

/// An instruction, or the jump or branch that ends a commit.
#[derive(Clone, Copy)]
pub(super) enum DecodedStep<'a> {
    Number(i64),
    Text(&'a [i64]),
    Get(Position),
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
    InputEnded,
    Fail(&'a str),
    Abort(&'a Abort),
    Goto(CommitId),
    Branch(&'a [CommitId]),
    // A number, and the instruction that pops it.
    AddNumber(i64, CommitId),
    SubNumber(i64, CommitId),
    CmpNumber(i64),
    Move(i64),
    // An access at a distance from the head, with the moves there and back.
    ReadAt(i64),
    WriteAt(i64),
    AddAt(i64, CommitId),
    SubAt(i64, CommitId),
    /// Adds a number to the cell at a distance.
    Increase(i64, i64, CommitId),
    /// `dup right`.
    RightByTop,
    // `dup` and a branch with two targets, with `N cmp` between them or not.
    BranchOnTop([CommitId; 2]),
    BranchIfAbove(i64, [CommitId; 2]),
}

pub(super) struct Decoded<'a> {
    pub steps: Vec<DecodedStep<'a>>,
    pub starts: IndexVec<CommitId, usize>,
}

impl<'a> Decoded<'a> {
    /// With `shortcuts`, it takes fewer steps than the program counts.
    pub fn new(program: &'a Program, shortcuts: bool) -> Self {
        let mut steps = Vec::new();
        let mut starts = IndexVec::default();
        for (id, commit) in program.commits.entries() {
            if shortcuts && matches!(steps.last(), Some(&DecodedStep::Goto(target)) if target == id)
            {
                steps.pop();
            }
            starts.push(steps.len());
            let words = commit.words.iter().map(|word| &word.instruction).enumerate();
            let words = words.map(|(word, does)| step(does, Position { commit: id, word }));
            let exit = match &commit.next {
                Next::End => DecodedStep::Quit,
                Next::Goto(target) => DecodedStep::Goto(*target),
                Next::Branch(targets) => DecodedStep::Branch(targets),
            };
            for step in words.chain([exit]) {
                steps.push(step);
                while shortcuts && let Some((count, step)) = shortcut(&steps[starts[id]..]) {
                    steps.splice(steps.len() - count.., [step]);
                }
            }
        }
        Self { steps, starts }
    }
}

fn step(instruction: &Instruction, position: Position) -> DecodedStep<'_> {
    let commit = position.commit;
    match instruction {
        Instruction::Number(value) => DecodedStep::Number(*value),
        Instruction::Text(values) if values.len() == 1 => DecodedStep::Number(values[0]),
        Instruction::Text(values) => DecodedStep::Text(values),
        Instruction::Get => DecodedStep::Get(position),
        Instruction::Put => DecodedStep::Put,
        Instruction::Dup => DecodedStep::Dup,
        Instruction::Pop => DecodedStep::Pop,
        Instruction::Add => DecodedStep::Add(commit),
        Instruction::Sub => DecodedStep::Sub(commit),
        Instruction::Cmp => DecodedStep::Cmp,
        Instruction::Read => DecodedStep::Read,
        Instruction::Write => DecodedStep::Write,
        Instruction::Left => DecodedStep::Left,
        Instruction::Right => DecodedStep::Right,
        Instruction::Quit => DecodedStep::Quit,
        Instruction::InputEnded => DecodedStep::InputEnded,
        Instruction::Fail(message) => DecodedStep::Fail(message),
        Instruction::Abort(abort) => DecodedStep::Abort(abort),
    }
}

/// How many of the last `steps` one step can stand for, and that step.
fn shortcut<'a>(steps: &[DecodedStep<'a>]) -> Option<(usize, DecodedStep<'a>)> {
    use DecodedStep::*;
    Some(match *steps {
        [.., Number(a), Number(b), Add(_)] if let Some(sum) = a.checked_add(b) => (3, Number(sum)),
        [.., Number(a), Number(b), Sub(_)] if let Some(rest) = a.checked_sub(b) => {
            (3, Number(rest))
        }
        [.., Number(value), Add(commit)] => (2, AddNumber(value, commit)),
        [.., Number(value), Sub(commit)] => (2, SubNumber(value, commit)),
        [.., Number(value), Cmp] => (2, CmpNumber(value)),
        [.., Number(value), Left] => (2, Move(value.wrapping_neg())),
        [.., Number(value), Right] => (2, Move(value)),
        [.., Move(there), Read, Move(back)] if there == back.wrapping_neg() => (3, ReadAt(there)),
        [.., Move(there), Write, Move(back)] if there == back.wrapping_neg() => (3, WriteAt(there)),
        [.., Read, Add(commit)] => (2, AddAt(0, commit)),
        [.., Read, Sub(commit)] => (2, SubAt(0, commit)),
        [.., ReadAt(offset), Add(commit)] => (2, AddAt(offset, commit)),
        [.., ReadAt(offset), Sub(commit)] => (2, SubAt(offset, commit)),
        [.., ReadAt(from), AddNumber(amount, commit), WriteAt(to)] if from == to => {
            (3, Increase(to, amount, commit))
        }
        [.., Dup, Right] => (2, RightByTop),
        [.., Dup, Branch(&[no, yes])] => (2, BranchOnTop([no, yes])),
        [.., Dup, CmpNumber(value), Branch(&[no, yes])] => (3, BranchIfAbove(value, [no, yes])),
        _ => return None,
    })
}
