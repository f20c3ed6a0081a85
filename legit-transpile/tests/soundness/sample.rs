//! A program with its inputs, and what it must make of each.

use super::machine::{Code, Limits};
use super::{Ending, MAX_STEPS, Outcome, brainfuck, generate, interpret, preloaded, try_parse};
use legit_core::Overflow;
use legit_core::program::Program;
use legit_front::{CellBits, Eof};
use legit_ir::{self as ir, Function};
use legit_opt::Passes;
use legit_opt::{Event, Unit, UnitKind, optimize, optimize_function};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Language {
    Text(Overflow),
    Brainfuck(CellBits, Eof),
    Ir,
}

/// How a sample's text becomes its program.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Reading {
    pub language: Language,
    /// The file, and the size up to which a table becomes instructions.
    pub preloaded: Option<(Vec<u8>, usize)>,
}

impl From<Language> for Reading {
    fn from(language: Language) -> Self {
        Self { language, preloaded: None }
    }
}

#[derive(Clone)]
pub(super) struct Sample {
    pub name: String,
    pub text: String,
    pub reading: Reading,
    pub program: Program,
    /// If the text is IR. The program is then empty, and only lends its origin.
    pub function: Option<Function>,
    pub runs: Vec<(Vec<u8>, Outcome)>,
}

impl Sample {
    /// One that has no text.
    pub fn of(name: String, program: Program, runs: Vec<(Vec<u8>, Outcome)>) -> Self {
        let reading = Language::Text(program.overflow).into();
        Self { name, text: String::new(), reading, program, function: None, runs }
    }

    /// From a text that must be valid.
    pub fn new(
        name: String,
        text: String,
        overflow: Overflow,
        inputs: Vec<Vec<u8>>,
        max_steps: u64,
    ) -> Self {
        let sample = Self::read(name, text, Language::Text(overflow).into(), inputs, max_steps);
        sample.unwrap_or_else(|errors| panic!("{errors}"))
    }

    /// Each language has its own oracle, none of which optimizes.
    pub fn read(
        name: String,
        text: String,
        Reading { language, preloaded }: Reading,
        inputs: Vec<Vec<u8>>,
        max_steps: u64,
    ) -> Result<Self, String> {
        let program = match language {
            Language::Text(overflow) => try_parse(&text, overflow),
            Language::Brainfuck(bits, eof) => brainfuck::try_read(&text, bits, eof),
            Language::Ir => try_parse("quit", Overflow::Wrap),
        };
        let program = program.map_err(|errors| format!("{errors}\n{text}"))?;
        let function = (language == Language::Ir).then(|| ir::parse(&text)).transpose()?;
        function.iter().try_for_each(ir::verify)?;
        let run = |input: Vec<u8>| {
            let outcome = match (language, &function) {
                (Language::Brainfuck(bits, eof), _) => {
                    brainfuck::run(text.as_bytes(), &input, bits, eof)
                }
                (_, Some(function)) => {
                    let units = vec![(&UnitKind::Whole, function)];
                    Code { program: &program, units }.run(&input, Limits::fuel(max_steps))
                }
                _ => interpret(&program, &input, max_steps),
            };
            (input, outcome)
        };
        let runs = inputs.into_iter().map(run).collect();
        let plain = Self { name, text, reading: language.into(), program, function, runs };
        let Some((file, spelled)) = preloaded else { return Ok(plain) };
        preloaded::after(plain, file, spelled).ok_or_else(|| "it cannot be preloaded".into())
    }

    pub fn random(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let overflow = if rng.u8(..4) == 0 { Overflow::Trap } else { Overflow::Wrap };
        let text = generate::program(&mut rng);
        let inputs = (0..4).map(|_| generate::input(&mut rng)).collect();
        Self::new(format!("seed {seed} with {overflow:?}"), text, overflow, inputs, MAX_STEPS)
    }

    /// Those that the oracle has seen to their end.
    pub fn ended_runs(&self) -> impl Iterator<Item = &(Vec<u8>, Outcome)> {
        self.runs.iter().filter(|run| run.1.ending != Ending::StillRunning)
    }

    /// A seed for the choices that a check makes, which stays the same while the sample shrinks.
    pub fn variant(&self) -> u64 {
        FxBuildHasher.hash_one(&self.name) >> 32
    }

    /// Its plain legit or its IR, after `passes`.
    pub fn optimize(&self, passes: &Passes, observe: impl FnMut(Event, &Function)) -> Vec<Unit> {
        let Some(mut function) = self.function.clone() else {
            return optimize(&self.program.after_tables(), passes, false, observe).collect();
        };
        optimize_function(&mut function, passes, observe);
        vec![Unit { function, kind: UnitKind::Whole }]
    }
}
