//! Spells Brainfuck in legit. A cell is a cell, and the head is the head.
//!
//! A run of `+` and `-` is one addition, and a run of `>` and `<` one move. All else is left to the
//! optimizer, which sees what a person would have written in legit.

use super::tree::{BrainfuckCommand, CommandPosition, CommandRun, Tree, Visit};
use crate::limits::CommitLimit;
use crate::options::{Eof, ReadOptions};
use Instruction::*;
use legit_core::diagnostic::Diagnostic;
use legit_core::index::{Index, IndexVec};
use legit_core::printable::shortened;
use legit_core::program::source_map::CommandPlaces;
use legit_core::program::{Commit, CommitId, Instruction, Next, Origin, Word};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A line is cut into stretches of about this many commands, so that each fits in a comment.
const STRETCH: usize = 64;

pub(super) fn translate(
    tree: &Tree,
    options: &ReadOptions,
) -> Result<(IndexVec<CommitId, Commit>, CommandPlaces), Diagnostic> {
    let mut translator = BrainfuckTranslator {
        modulus: options.cell_bits.modulus(),
        eof: options.eof,
        limit: CommitLimit::new(),
        commits: IndexVec::default(),
        places: options.source_map.then(Vec::new),
        words: Vec::new(),
        labels: Vec::new(),
        line: 1,
        source: "".into(),
        is_new_stretch: true,
        open: Vec::new(),
        spellings: FxHashMap::default(),
    };
    // The first `fitting` runs of `pending` fit in the stretch, and the rest are the next group.
    let (mut pending, mut fitting, mut length) = (Vec::<CommandRun>::new(), 0, 0);
    let mut runs = tree.runs().peekable();
    while let Some(run) = runs.next() {
        pending.push(run);
        if runs.peek().is_some_and(|next| is_one_group(&run, next)) {
            continue;
        }
        let group: usize = pending[fitting..].iter().map(|run| run.count).sum();
        let is_same_line = pending[fitting].position.line == pending[0].position.line;
        if fitting > 0 && (length + group > STRETCH || !is_same_line) {
            translator.stretch(&pending[..fitting])?;
            pending.drain(..fitting);
            length = 0;
        }
        (fitting, length) = (pending.len(), length + group);
    }
    if !pending.is_empty() {
        translator.stretch(&pending)?;
    }
    translator.words.push(Quit);
    translator.finish(&[]);
    Ok((translator.commits, translator.places.unwrap_or_default()))
}

/// Refuses a program that is sure to have too many commits, before any memory is spent on it.
pub(super) fn check_size(code: &str, options: &ReadOptions) -> Result<(), Diagnostic> {
    let (limit, modulus) = (CommitLimit::new(), options.cell_bits.modulus());
    let (mut commits, mut sum) = (0, 0_i64);
    if limit.check(2 * code.len()).is_ok() {
        return Ok(());
    }
    for symbol in code.bytes() {
        match symbol {
            b'+' => sum += 1,
            b'-' => sum -= 1,
            b'<' | b'>' | b'.' | b',' | b'[' | b']' => {
                // Each test ends a commit, and each sum that wraps takes two more.
                let wraps = modulus.is_some_and(|modulus| sum & (modulus - 1) != 0);
                commits += 2 * usize::from(wraps) + usize::from(matches!(symbol, b'[' | b']'));
                sum = 0;
            }
            _ => {}
        }
    }
    limit.check(commits)
}

/// Whether two commands merge into one run: both change the cell, or both move the head.
fn is_one_group(a: &CommandRun, b: &CommandRun) -> bool {
    use {BrainfuckCommand::*, Visit::BrainfuckCommand as Do};
    matches!(
        (a.visit, b.visit),
        (Do(Increment | Decrement), Do(Increment | Decrement))
            | (Do(Forward | Backward), Do(Forward | Backward))
    )
}

type Spelling = (Arc<str>, Arc<[Word]>);

struct BrainfuckTranslator {
    /// The modulus is `None` for 64-bit cells, which wrap as legit's own do.
    modulus: Option<i64>,
    eof: Eof,
    limit: CommitLimit,
    commits: IndexVec<CommitId, Commit>,
    places: Option<CommandPlaces>,
    /// The instructions so far of the commit that is being written.
    words: Vec<Instruction>,
    labels: Vec<String>,
    line: usize,
    source: Arc<str>,
    is_new_stretch: bool,
    /// The commits that end in the opening test of a loop that is not closed yet.
    open: Vec<CommitId>,
    /// A program has few distinct commits, so equal ones share their code and words.
    spellings: FxHashMap<Vec<Instruction>, Spelling>,
}

impl BrainfuckTranslator {
    fn stretch(&mut self, stretch: &[CommandRun]) -> Result<(), Diagnostic> {
        if !self.words.is_empty() {
            self.finish(&[1]);
        }
        let mut symbols = String::with_capacity(2 * STRETCH);
        for run in stretch {
            let symbol = match run.visit {
                Visit::BrainfuckCommand(command) => command.symbol(),
                Visit::Enter => '[',
                Visit::Leave => ']',
            };
            symbols.extend(std::iter::repeat_n(symbol, run.count.min(2 * STRETCH - symbols.len())));
        }
        self.source =
            if symbols.len() < STRETCH { symbols } else { shortened(&symbols, STRETCH) }.into();
        (self.line, self.is_new_stretch) = (stretch[0].position.line as usize, true);
        stretch.chunk_by(is_one_group).for_each(|group| self.group(group));
        self.limit.check(self.commits.len())
    }

    fn group(&mut self, group: &[CommandRun]) {
        let CommandPosition { line, column } = group[0].position;
        if let Some(places) = &mut self.places {
            places.push(((CommitId::new(self.commits.len()), self.words.len()), [line, column]));
        }
        let net = |upward: BrainfuckCommand| -> i64 {
            let sign = |run: &CommandRun| {
                if run.visit == Visit::BrainfuckCommand(upward) { 1 } else { -1 }
            };
            group.iter().map(|run| sign(run) * run.count as i64).sum()
        };
        match group[0].visit {
            Visit::BrainfuckCommand(BrainfuckCommand::Increment | BrainfuckCommand::Decrement) => {
                self.add(net(BrainfuckCommand::Increment))
            }
            Visit::BrainfuckCommand(BrainfuckCommand::Forward | BrainfuckCommand::Backward) => {
                match net(BrainfuckCommand::Forward) {
                    0 => {}
                    cells @ 1.. => self.words.extend([Number(cells), Right]),
                    cells => self.words.extend([Number(-cells), Left]),
                }
            }
            Visit::BrainfuckCommand(BrainfuckCommand::Output) => self.words.extend([Read, Put]),
            Visit::BrainfuckCommand(BrainfuckCommand::Input) => self.input(),
            Visit::Enter => {
                self.words.push(Read);
                let test = self.finish(&[1]);
                self.open.push(test);
                self.labels.push(format!("loop-{line}-{column}"));
            }
            Visit::Leave => {
                self.words.push(Read);
                let opening = self.open.pop().expect("the brackets match");
                let closing = self.finish(&[1]);
                let targets = [closing, opening].map(|test| CommitId::new(test.index() + 1));
                for test in [opening, closing] {
                    self.commits[test].next = Next::to(targets.into());
                }
            }
        }
    }

    /// Adds to the cell. The wrap is spelled out, since the reference interpreter's numbers are
    /// unbounded.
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
        let target = |ahead: &usize| CommitId::new(index + ahead);
        let is_first = std::mem::take(&mut self.is_new_stretch);
        let (code, words) = self.spellings.get(&self.words).cloned().unwrap_or_else(|| {
            let Commit { code, words, .. } =
                Commit::spelled(origin.clone(), self.words.clone(), Next::End);
            self.spellings.insert(self.words.clone(), (Arc::clone(&code), Arc::clone(&words)));
            (code, words)
        });
        self.words.clear();
        let next = match *ahead {
            [ahead] => Next::Goto(target(&ahead)),
            _ => Next::to(ahead.iter().map(target).collect()),
        };
        self.commits.push(Commit {
            labels: std::mem::take(&mut self.labels),
            lines: if is_first { vec![(0, origin.clone())] } else { Vec::new() },
            comment: if is_first { self.source.to_string() } else { String::new() },
            source: Some(Arc::clone(&self.source)),
            ..Commit::new(origin, code, words, next)
        })
    }
}
