//! Spells the instruction sequence in legit. A cell is a cell, and the head is the head.
//!
//! A run of `+` and `-` is one addition, and a run of `>` and `<` one move. All else is left to the
//! optimizer, which sees what a person would have written in legit.

use super::sequence::Operation;
use super::tree::{Command, Position};
use crate::base::diagnostic::Diagnostic;
use crate::base::index::{Index, IndexVec};
use crate::base::options::{Eof, ReadOptions};
use crate::base::printable::shortened;
use crate::program::{Commit, CommitId, Instruction, Next, Origin};
use crate::read::limits::MAX_COMMITS;
use Instruction::*;
use std::sync::Arc;

/// A line is cut into stretches of about this many commands, so that each fits in a comment.
const STRETCH: usize = 64;

type Step = (Operation, Position);

pub(super) fn translate(
    sequence: &[Step],
    options: &ReadOptions,
) -> Result<IndexVec<CommitId, Commit>, Diagnostic> {
    let mut translator = Translator {
        modulus: options.cell_bits.modulus(),
        eof: options.eof,
        commits: IndexVec::default(),
        words: Vec::new(),
        labels: Vec::new(),
        line: 0,
        source: "".into(),
        is_new_stretch: false,
        open: Vec::new(),
    };
    let mut rest = sequence;
    while !rest.is_empty() {
        let stretch;
        (stretch, rest) = rest.split_at(stretch_length(rest));
        translator.start_stretch(stretch);
        runs(stretch).for_each(|run| translator.run(run));
        if translator.commits.len() > MAX_COMMITS {
            let message = format!("the program is too large: the limit is {MAX_COMMITS} commits");
            return Err(Diagnostic::error(message));
        }
    }
    Ok(translator.commits)
}

fn runs(steps: &[Step]) -> impl Iterator<Item = &[Step]> {
    use {Command::*, Operation::Command as Do};
    steps.chunk_by(|a, b| {
        matches!(
            (a.0, b.0),
            (Do(Increment | Decrement), Do(Increment | Decrement))
                | (Do(Forward | Backward), Do(Forward | Backward))
        )
    })
}

fn stretch_length(steps: &[Step]) -> usize {
    let mut length = 0;
    for run in runs(steps) {
        let fits = length + run.len() <= STRETCH && run[0].1.line == steps[0].1.line;
        if length > 0 && !fits && run[0].0 != Operation::Leave {
            break;
        }
        length += run.len();
    }
    length
}

struct Translator {
    /// `None` if the cells wrap as legit's own do.
    modulus: Option<i64>,
    eof: Eof,
    commits: IndexVec<CommitId, Commit>,
    /// Of the commit that is being written.
    words: Vec<Instruction>,
    labels: Vec<String>,
    line: usize,
    source: Arc<str>,
    is_new_stretch: bool,
    /// The commits that end in the opening test of a loop that is not closed yet.
    open: Vec<CommitId>,
}

impl Translator {
    fn start_stretch(&mut self, stretch: &[Step]) {
        if !self.words.is_empty() {
            self.finish(&[1]);
        }
        let symbols = stretch.iter().take(2 * STRETCH).filter_map(|step| match step.0 {
            Operation::Command(command) => Some(command.symbol()),
            Operation::BranchIfZero(_) => Some('['),
            Operation::BranchUnlessZero(_) => Some(']'),
            Operation::Leave => None,
        });
        self.source = shortened(&symbols.collect::<String>(), STRETCH).into();
        (self.line, self.is_new_stretch) = (stretch[0].1.line as usize, true);
    }

    fn run(&mut self, run: &[Step]) {
        let net = |upward: Command| -> i64 {
            run.iter().map(|step| if step.0 == Operation::Command(upward) { 1 } else { -1 }).sum()
        };
        match run[0].0 {
            Operation::Command(Command::Increment | Command::Decrement) => {
                self.add(net(Command::Increment))
            }
            Operation::Command(Command::Forward | Command::Backward) => {
                match net(Command::Forward) {
                    0 => {}
                    cells @ 1.. => self.words.extend([Number(cells), Right]),
                    cells => self.words.extend([Number(-cells), Left]),
                }
            }
            Operation::Command(Command::Output) => self.words.extend([Read, Put]),
            Operation::Command(Command::Input) => self.input(),
            Operation::BranchIfZero(_) => {
                self.words.push(Read);
                let test = self.finish(&[1]);
                self.open.push(test);
                self.labels.push(format!("loop-{}-{}", run[0].1.line, run[0].1.column));
            }
            Operation::BranchUnlessZero(_) => {
                self.words.push(Read);
                let opening = self.open.pop().expect("the brackets match");
                let closing = self.finish(&[1]);
                let targets = [closing, opening].map(|test| CommitId::new(test.index() + 1));
                for test in [opening, closing] {
                    self.commits[test].next = Next::to(targets.into());
                }
            }
            Operation::Leave => {
                self.words.push(Quit);
                self.finish(&[]);
            }
        }
    }

    /// The wrap is spelled out, since the reference interpreter's numbers have no bounds.
    fn add(&mut self, amount: i64) {
        match (self.modulus, self.modulus.map_or(amount, |modulus| amount.rem_euclid(modulus))) {
            (_, 0) => return,
            (None, amount @ 1..) => self.words.extend([Read, Number(amount), Add]),
            (None, amount) => self.words.extend([Read, Number(-amount), Sub]),
            (Some(modulus), amount) => {
                self.words.extend([Read, Number(amount), Add, Dup, Number(modulus - 1), Cmp]);
                self.finish(&[2, 1]);
                self.words.extend([Number(modulus), Sub]);
                self.finish(&[1]);
            }
        }
        self.words.push(Write);
    }

    fn input(&mut self) {
        self.words.push(Get);
        let at_end: &[Instruction] = match (self.eof, self.modulus) {
            (Eof::Zero, _) => return self.words.push(Write),
            (Eof::Unchanged, _) => &[Pop, Read],
            (Eof::MinusOne, Some(modulus)) => &[Pop, Number(modulus - 1)],
            (Eof::MinusOne, None) => &[Number(1), Sub],
        };
        self.words.push(Dup);
        self.finish(&[1, 3]);
        self.words.push(InputEnded);
        self.finish(&[2, 1]);
        self.words.extend_from_slice(at_end);
        self.finish(&[1]);
        self.words.push(Write);
    }

    /// Ends the commit. Its targets are this many commits `ahead`.
    fn finish(&mut self, ahead: &[usize]) -> CommitId {
        let (origin, index) = (Origin::Line(self.line, None), self.commits.len());
        let targets = ahead.iter().map(|ahead| CommitId::new(index + ahead));
        let is_first = std::mem::take(&mut self.is_new_stretch);
        self.commits.push(Commit {
            labels: std::mem::take(&mut self.labels),
            lines: if is_first { vec![(0, origin.clone())] } else { Vec::new() },
            comment: if is_first { self.source.to_string() } else { String::new() },
            source: Some(Arc::clone(&self.source)),
            ..Commit::spelled(origin, self.words.drain(..), Next::to(targets.collect()))
        })
    }
}
