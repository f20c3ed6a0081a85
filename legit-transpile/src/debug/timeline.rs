//! A run that can go forwards and backwards.

use crate::interpret::{Stepper, Terminal, Undo};
use crate::program::{Instruction, Next, Program};
use legit_rt::Error;
use std::collections::VecDeque;

/// How many of the latest steps can be undone.
const MAX_HISTORY: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Transcript {
    input: Vec<u8>,
    /// How many `get`s have run, also past the end.
    gets: usize,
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
        self.output.push(value as u8);
        Ok(())
    }
}

pub(super) struct Timeline<'a> {
    pub stepper: Stepper<'a>,
    pub transcript: Transcript,
    history: VecDeque<Undo>,
}

impl<'a> Timeline<'a> {
    pub fn new(program: &'a Program, input: Vec<u8>) -> Self {
        let transcript = Transcript { input, ..Transcript::default() };
        Self { stepper: Stepper::new(program), transcript, history: VecDeque::new() }
    }

    /// Going on from a commit's last word to its only parent is no step that a user sees.
    fn is_at_a_step(&self) -> bool {
        let stepper = &self.stepper;
        stepper.position.word == 0
            || stepper.word().is_some()
            || !matches!(stepper.commit().next, Next::Goto(_))
    }

    /// A step that fails changes nothing.
    pub fn forward(&mut self) -> Result<(), Error> {
        loop {
            let undo = self.stepper.checkpoint()?;
            if let Err(error) = self.stepper.step(&mut self.transcript) {
                return self.stepper.undo(&undo).and(Err(error));
            }
            if self.history.len() == MAX_HISTORY {
                self.history.pop_front();
            }
            self.history.push_back(undo);
            if self.is_at_a_step() {
                return Ok(());
            }
        }
    }

    /// Tells whether there was a step left to undo.
    pub fn backward(&mut self) -> Result<bool, Error> {
        while let Some(undo) = self.history.pop_back() {
            self.stepper.undo(&undo)?;
            self.transcript.gets -=
                usize::from(self.stepper.instruction() == Some(&Instruction::Get));
            if self.is_at_a_step() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
