//! Runs a program on the start of its input, and makes one that begins where that run paused.

mod prologue;

use crate::diagnostic::Diagnostic;
use crate::index::Index;
use crate::interpret::{Halt, Host, Paused, Position, Terminal, execute};
use crate::peel::peel;
use crate::program::order::drop_unreachable;
use crate::program::preloaded::{Preloaded, Tables};
use crate::program::{Commit, CommitId, Instruction, Next, Program, Word};
use crate::thresholds::preload::{DEFAULT_STEPS, MAX_OUTPUT, MAX_ROOM, MAX_SPELLED, MAX_VALUES};
use legit_rt::Error;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct Limits {
    pub steps: u64,
    /// Output, stack or tape of up to this size becomes instructions, which the optimizer sees
    /// into.
    pub spelled: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { steps: DEFAULT_STEPS, spelled: MAX_SPELLED }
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

/// A run that ends or fails on `input` gives a program that prints the same, and then does so too.
pub fn preload(mut program: Program, input: &[u8], limits: Limits) -> Result<Program, Diagnostic> {
    program.sources.map = None;
    let mut feed = Feed { input, output: Vec::new() };
    let halt = execute(&program, &mut feed, true, limits.steps);
    let (mut state, mut head) = (Tables { output: feed.output, ..Tables::default() }, 0);
    let onward = match halt {
        Ok(Halt::Paused(mut paused)) => {
            keep_memory(&mut paused, &mut state)?;
            head = paused.head;
            way_in(&mut program, paused.position)
        }
        Ok(Halt::Ended) => program.commits.push(prologue::commit([Instruction::Quit], Next::End)),
        Ok(Halt::OutOfSteps) => {
            let message =
                format!("the preloaded program is still running after {} steps", limits.steps);
            return Err(Diagnostic::error(message)
                .help("it must end or ask for more input; `--preload-steps` raises the limit"));
        }
        Err(Error::Overflow(place)) => {
            use Instruction::*;
            let mut origins = program.commits.iter().map(|commit| &commit.origin);
            let origin = origins.find(|origin| origin.to_string() == place);
            let origin = origin.expect("an overflow names a commit").clone();
            program.commits.push(Commit::spelled(origin, [Number(i64::MAX), Dup, Add], Next::End))
        }
        Err(Error::Program(message)) => {
            let fails = |word: &Word| matches!(&word.instruction, Instruction::Fail(said) | Instruction::Abort(said) if **said == *message);
            let failing = program.commits.iter().find_map(|commit| {
                let word = commit.words.iter().find(|word| fails(word))?.clone();
                Some(Commit::new(commit.origin.clone(), commit.code.clone(), vec![word], Next::End))
            });
            program.commits.push(failing.expect("a failure is that of a word"))
        }
        Err(_) if state.output.len() > MAX_OUTPUT => {
            return Err(too_much(format!("prints more than {} MiB", MAX_OUTPUT >> 20)));
        }
        Err(_) => return Err(too_much("runs out of memory".to_owned())),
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

fn too_much(what: String) -> Diagnostic {
    Diagnostic::error(format!("the preloaded program {what}")).help("preload less of its input")
}

fn keep_memory(paused: &mut Paused, state: &mut Tables) -> Result<(), Diagnostic> {
    let too_many = || too_much(format!("holds more than {MAX_VALUES} values"));
    // Zeros at the bottom are what the empty stack gives anyway.
    let stack = paused.stack.values().iter().copied().skip_while(|&value| value == 0);
    state.stack = stack.take(MAX_VALUES + 1).collect();
    state.cells = paused.tape.cells().map_err(|_| too_many())?.take(MAX_VALUES + 1).collect();
    state.cells.sort_unstable();
    if state.stack.len() + state.cells.len() > MAX_VALUES { Err(too_many()) } else { Ok(()) }
}
