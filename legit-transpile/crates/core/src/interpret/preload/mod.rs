//! Runs a program on the start of its input, and makes one that begins where that run paused.

mod prologue;

use crate::diagnostic::Diagnostic;
use crate::index::Index;
use crate::interpret::{Halt, Host, Position, Terminal, execute};
use crate::peel::peel;
use crate::program::abort::Abort;
use crate::program::order::drop_unreachable;
use crate::program::preloaded::{Preloaded, Tables};
use crate::program::{Commit, CommitId, Instruction, Next, Program, Word};
use crate::thresholds::preload::{DEFAULT_STEPS, MAX_OUTPUT, MAX_ROOM, MAX_SPELLED, MAX_VALUES};
use legit_rt::{Error, Stack, Tape};
use std::sync::Arc;

/// Runs a program on some input, for at most so many steps, until it asks for more.
pub type FileRunner = fn(&Program, &[u8], u64) -> FileRun;

pub struct FileRun<At = Position> {
    pub halt: Result<Halt<At>, Error>,
    pub output: Vec<u8>,
}

#[derive(Clone, Copy)]
pub struct Limits {
    pub steps: u64,
    /// The most values that the stack and the tape may hold together, once the run has paused.
    pub values: usize,
    /// Output, stack or tape of up to this size becomes instructions, which the optimizer sees
    /// into.
    pub spelled: usize,
    /// What runs commits on the file. The JIT has a faster way than [`interpret_file`].
    pub runner: FileRunner,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            steps: DEFAULT_STEPS,
            values: MAX_VALUES,
            spelled: MAX_SPELLED,
            runner: interpret_file,
        }
    }
}

/// The limit that a run has gone beyond.
pub enum Excess {
    Steps(u64),
    Output,
    Memory,
    Values(usize),
}

impl From<Excess> for Diagnostic {
    fn from(excess: Excess) -> Self {
        let mut help = "preload less of its input";
        let what = match excess {
            Excess::Steps(steps) => {
                help = "it must end or ask for more input; `--preload-steps` raises the limit";
                format!("is still running after {steps} steps")
            }
            Excess::Output => format!("prints more than {} MiB", MAX_OUTPUT >> 20),
            Excess::Memory => "runs out of memory".to_owned(),
            Excess::Values(values) => format!("holds more than {values} values"),
        };
        Self::error(format!("the preloaded program {what}")).help(help)
    }
}

struct Feed<'a> {
    input: &'a [u8],
    output: Vec<u8>,
}

impl Terminal for Feed<'_> {
    fn get(&mut self) -> Result<i64, Error> {
        Ok(self.input.split_off_first().map_or(0, |&byte| byte.into()))
    }

    fn input_ended(&self) -> i64 {
        0
    }

    fn put(&mut self, value: i64) -> Result<(), Error> {
        self.output.push(value as u8);
        if self.output.len() > MAX_OUTPUT { Err(Error::OutOfMemory) } else { Ok(()) }
    }
}

impl Host for Feed<'_> {
    fn lacks_input(&self) -> bool {
        self.input.is_empty()
    }

    fn check_memory(&self, values: usize) -> Result<(), Error> {
        if values > MAX_ROOM { Err(Error::OutOfMemory) } else { Ok(()) }
    }
}

pub fn interpret_file(program: &Program, input: &[u8], steps: u64) -> FileRun {
    let mut feed = Feed { input, output: Vec::new() };
    FileRun { halt: execute(program, &mut feed, true, steps), output: feed.output }
}

/// A run that ends or fails on `input` gives a program that prints the same, and then does so too.
pub fn preload(mut program: Program, input: &[u8], limits: Limits) -> Result<Program, Diagnostic> {
    program.sources.map = None;
    let FileRun { halt, output } = (limits.runner)(&program, input, limits.steps);
    let (mut state, mut head) = (Tables { output, ..Tables::default() }, 0);
    let onward = match halt {
        Ok(Halt::Paused(mut paused)) => {
            keep_memory(&paused.stack, &mut paused.tape, limits, &mut state)?;
            head = paused.head;
            way_in(&mut program, paused.position)
        }
        Ok(Halt::Ended) => program.commits.push(prologue::commit([Instruction::Quit], Next::End)),
        Ok(Halt::OutOfSteps) => return Err(Excess::Steps(limits.steps).into()),
        Err(Error::Overflow(place)) => {
            use Instruction::*;
            let origin = program.commits[program.commit_at(&place)].origin.clone();
            program.commits.push(Commit::spelled(origin, [Number(i64::MAX), Dup, Add], Next::End))
        }
        Err(Error::Program(message)) => {
            let failure = |word: &Word| match &word.instruction {
                Instruction::Fail(said) if **said == *message => Some(word.clone()),
                // The index is gone from the stack, but the message has it.
                Instruction::Abort(abort) if let Abort::BadIndex(error) = &**abort => {
                    let instruction = Instruction::Abort(Abort::Limit((*message).into()).into());
                    message
                        .starts_with(&(error.message(None) + ":"))
                        .then(|| Word { instruction, ..word.clone() })
                }
                Instruction::Abort(abort) if abort.message(None) == message => Some(word.clone()),
                _ => None,
            };
            let failing = program.commits.iter().find_map(|commit| {
                let word = commit.words.iter().find_map(failure)?;
                Some(Commit::new(commit.origin.clone(), commit.code.clone(), vec![word], Next::End))
            });
            program.commits.push(failing.expect("a failure is that of a word"))
        }
        Err(_) if state.output.len() > MAX_OUTPUT => return Err(Excess::Output.into()),
        Err(_) => return Err(Excess::Memory.into()),
    };

    let (tables, resume) = prologue::add(&mut program, state, head, onward, limits.spelled);
    let resume = drop_unreachable(&mut program)[resume].expect("the prologue leads there");
    program.preloaded = tables.map(|tables| Arc::new(Preloaded { tables, resume }));
    Ok(program)
}

/// A commit from which the program goes on as it would from `position`.
fn way_in(program: &mut Program, Position { commit: start, word }: Position) -> CommitId {
    let (first, commits) = (CommitId::new(program.commits.len()), &mut program.commits);
    for (id, targets) in peel(commits.len(), |id| commits[id].successors().to_vec(), start) {
        commits.push(Commit {
            labels: Vec::new(),
            next: Next::to(targets.into()),
            ..commits[id].clone()
        });
    }
    let rest = &mut commits[first];
    rest.words = rest.words[word..].into();
    rest.lines.retain(|line| line.0 >= word);
    rest.lines.iter_mut().for_each(|line| line.0 -= word);
    first
}

/// Copies the memories of a paused run to `state`.
pub fn keep_memory(
    stack: &Stack,
    tape: &mut Tape,
    Limits { values, .. }: Limits,
    state: &mut Tables,
) -> Result<(), Excess> {
    // Zeros at the bottom are what the empty stack gives anyway.
    let stack = stack.values().iter().copied().skip_while(|&value| value == 0);
    let most = values.saturating_add(1);
    state.stack = stack.take(most).collect();
    state.cells = tape.cells().map_err(|_| Excess::Values(values))?.take(most).collect();
    state.cells.sort_unstable();
    if state.stack.len() + state.cells.len() > values {
        Err(Excess::Values(values))
    } else {
        Ok(())
    }
}
