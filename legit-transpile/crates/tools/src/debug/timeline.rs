//! A run that can go forwards and backwards.

use crate::debug::{Position, Stepper, Terminal, Undo};
use legit_core::program::source_map::{Departure, Phrase, ProcedureId};
use legit_core::program::{CommitId, Instruction, Next, Origin, Program};
use legit_rt::Error;
use std::collections::VecDeque;

/// How many of the latest steps are recorded. Going back further takes a replay from the start.
const MAX_HISTORY: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Transcript {
    input: Vec<u8>,
    /// How many `get`s have run, also past the end.
    gets: usize,
    /// How many `put`s have run and have not been undone.
    pub puts: usize,
    /// What has been printed and not yet shown.
    pub output: Vec<u8>,
}

impl Terminal for Transcript {
    fn get(&mut self) -> Result<i64, Error> {
        self.gets += 1;
        Ok(self.input.get(self.gets - 1).map_or(0, |&byte| byte.into()))
    }

    fn input_ended(&self) -> i64 {
        (self.gets > self.input.len()).into()
    }

    fn put(&mut self, value: i64) -> Result<(), Error> {
        self.puts += 1;
        self.output.push(value as u8);
        Ok(())
    }
}

/// A call in progress.
pub(super) struct OpenCall {
    pub callee: ProcedureId,
    pub arguments: Vec<i64>,
    /// The commit that made the call.
    pub site: CommitId,
    /// The position and the value of each variable of the caller. A recursion reuses those cells.
    caller_locals: Vec<(i64, i64)>,
}

/// What it takes to undo a step.
struct Record {
    undo: Undo,
    was_at_word: bool,
    /// The number of calls in progress before the step, and the calls that the step ended.
    depth: usize,
    ended: Vec<OpenCall>,
}

pub(super) struct Timeline<'a> {
    pub stepper: Stepper<'a>,
    pub transcript: Transcript,
    /// The calls in progress, outermost first.
    pub calls: Vec<OpenCall>,
    /// Whether a word of the source starts here. In a repository, every instruction is such a word.
    pub is_at_word: bool,
    history: VecDeque<Record>,
    /// How many steps lie between the start and here.
    steps: u64,
}

impl<'a> Timeline<'a> {
    pub fn new(program: &'a Program, input: Vec<u8>) -> Self {
        let transcript = Transcript { input, ..Transcript::default() };
        let (stepper, calls, history) = (Stepper::new(program), Vec::new(), VecDeque::new());
        Self { stepper, transcript, calls, is_at_word: true, history, steps: 0 }
    }

    pub fn phrase(&self) -> Option<&'a Phrase> {
        let Position { commit, word } = self.stepper.position;
        self.stepper.program.sources.map.as_ref()?.phrase_at(commit, word)
    }

    pub fn is_at_line(&self) -> bool {
        self.is_where_line_starts() && self.is_at_word
    }

    /// Whether the run is back at a line's start only because a library word there is looping.
    pub fn has_looped_to_line(&self) -> bool {
        self.is_where_line_starts() && !self.is_at_word
    }

    /// Whether the position is the start of a line. In a repository, each commit is a line.
    fn is_where_line_starts(&self) -> bool {
        let (commit, word) = (self.stepper.commit(), self.stepper.position.word);
        match commit.origin {
            Origin::Hash(_) => word == 0,
            Origin::Line(..) => commit.lines.iter().any(|line| line.0 == word),
        }
    }

    /// Whether the user sees this position. The implicit jump to a commit's only parent is hidden,
    /// unless it is all that a line does, as a call or a `goto` may be.
    fn is_at_instruction(&self) -> bool {
        let stepper = &self.stepper;
        let exit =
            stepper.program.sources.map.as_ref().map(|it| it.commits[stepper.position.commit].exit);
        stepper.position.word == 0
            || (matches!(exit, Some(Departure::Call(..) | Departure::Written))
                && self.is_where_line_starts())
            || stepper.word().is_some()
            || !matches!(stepper.commit().next, Next::Goto(_))
    }

    /// Calls `inspect` with the position and the variables of the caller that is `levels` up.
    pub fn in_frame<T>(
        &mut self,
        levels: usize,
        inspect: impl FnOnce(&mut Self) -> T,
    ) -> Result<T, Error> {
        let Some(call) = self.calls.get(self.calls.len() - levels) else {
            return Ok(inspect(self));
        };
        let (mut cells, commit) = (call.caller_locals.clone(), call.site);
        let mut position =
            Position { commit, word: self.stepper.program.commits[commit].words.len() };
        let mut exchange = |stepper: &mut Stepper<'_>| {
            std::mem::swap(&mut stepper.position, &mut position);
            cells.iter_mut().try_for_each(|(cell, value)| {
                let other = stepper.tape.get(*cell)?;
                stepper.tape.set(*cell, std::mem::replace(value, other))
            })
        };
        exchange(&mut self.stepper)?;
        let result = inspect(self);
        exchange(&mut self.stepper).map(|()| result)
    }

    /// Runs one instruction or branch. One that fails changes nothing.
    pub fn forward(&mut self) -> Result<(), Error> {
        let (before, mut has_jumped) = (self.phrase(), false);
        loop {
            let undo = self.stepper.checkpoint()?;
            let left = self.stepper.instruction().is_none().then_some(undo.position.commit);
            if let Err(error) = self.stepper.step(&mut self.transcript) {
                return self.stepper.undo(&undo).and(Err(error));
            }
            let (was_at_word, depth) = (std::mem::take(&mut self.is_at_word), self.calls.len());
            let ended = left.map(|commit| self.follow_calls(commit, &mut has_jumped));
            if self.history.len() == MAX_HISTORY {
                self.history.pop_front();
            }
            self.steps += 1;
            self.history.push_back(Record {
                undo,
                was_at_word,
                depth,
                ended: ended.unwrap_or_default(),
            });
            if self.is_at_instruction() {
                self.is_at_word = self.phrase().zip(before).is_none_or(|(now, before)| {
                    !now.is_bookkeeping && (has_jumped || !now.continues(before))
                });
                return Ok(());
            }
        }
    }

    /// Notes that the run has just left `site`, and returns the calls that this ends.
    fn follow_calls(&mut self, site: CommitId, has_jumped: &mut bool) -> Vec<OpenCall> {
        let Some(map) = &self.stepper.program.sources.map else { return Vec::new() };
        let remaining = match map.commits[site].exit {
            Departure::Implied => return Vec::new(),
            Departure::Call(callee, _) => {
                let stack = &self.stepper.stack;
                let first = stack.len().saturating_sub(map.procedures[callee].param_count);
                let caller = map.commits[site].procedure.map(|id| &map.procedures[id].locals);
                let scalars = caller.into_iter().flatten().filter(|it| it.length.is_none());
                let tape = &mut self.stepper.tape;
                let caller_locals = scalars
                    .filter_map(|it| Some((it.position, tape.get(it.position).ok()?)))
                    .collect();
                let arguments = stack[first..].to_vec();
                self.calls.push(OpenCall { callee, arguments, site, caller_locals });
                self.calls.len()
            }
            Departure::Return => self.calls.len().saturating_sub(1),
            // A jump out of a procedure abandons all calls.
            Departure::Written if map.commits[self.stepper.position.commit].procedure.is_none() => {
                0
            }
            Departure::Written => self.calls.len(),
        };
        *has_jumped = true;
        self.calls.split_off(remaining)
    }

    /// Goes back `count` words, or `count` lines over any calls. Returns `false` if the start of the run
    /// comes first. The transcript's output stays.
    pub fn go_back(&mut self, mut count: usize, by_lines: bool) -> Result<bool, Error> {
        let mut depth = self.calls.len();
        while count > 0 && self.undo_word()? {
            depth = depth.min(self.calls.len());
            count -= usize::from(!by_lines || (self.is_at_line() && self.calls.len() == depth));
        }
        if count == 0 || self.steps == 0 {
            return Ok(count == 0);
        }
        let output = std::mem::take(&mut self.transcript.output);
        let target = self.find_by_replay(count, by_lines, depth)?;
        self.restart();
        while self.steps < target.unwrap_or(0) {
            self.forward()?;
        }
        self.transcript.output = output;
        Ok(target.is_some())
    }

    fn restart(&mut self) {
        *self = Self::new(self.stepper.program, std::mem::take(&mut self.transcript.input));
    }

    /// The number of steps up to the place that is `count` words or lines before this one, within at
    /// most `max_depth` calls.
    fn find_by_replay(
        &mut self,
        count: usize,
        by_lines: bool,
        max_depth: usize,
    ) -> Result<Option<u64>, Error> {
        let end = self.steps;
        self.restart();
        // The places so far that lie in no call which has ended, each with its depth.
        let mut places: Vec<(u64, usize)> = Vec::new();
        while self.steps < end {
            let depth = if by_lines { self.calls.len() } else { 0 };
            while self.is_at_word && places.pop_if(|place| place.1 > depth).is_some() {}
            if self.is_at_word && depth <= max_depth && (!by_lines || self.is_at_line()) {
                places.push((self.steps, depth));
                // Of those at one depth, only the latest can be the answer.
                if let Some(first) = places
                    .len()
                    .checked_sub(count.saturating_mul(2))
                    .filter(|&it| places[it].1 == depth)
                {
                    places.drain(first..first + count);
                }
            }
            self.forward()?;
        }
        Ok(places.iter().nth_back(count - 1).map(|place| place.0))
    }

    /// Undoes steps back to the start of a source word. Returns `false` if the history runs out.
    fn undo_word(&mut self) -> Result<bool, Error> {
        while let Some(mut record) = self.history.pop_back() {
            self.steps -= 1;
            self.stepper.undo(&record.undo)?;
            self.transcript.gets -=
                usize::from(self.stepper.instruction() == Some(&Instruction::Get));
            self.transcript.puts -=
                usize::from(self.stepper.instruction() == Some(&Instruction::Put));
            self.calls.truncate(record.depth);
            self.calls.append(&mut record.ended);
            self.is_at_word = record.was_at_word;
            if self.is_at_word {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
