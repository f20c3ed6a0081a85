//! A program with its inputs, and what it must make of each.

use super::machine::{Limits, Runnable};
use super::passes::compile_observed;
use super::{Ending, MAX_STEPS, Outcome, brainfuck, generate, interpret, preloaded, try_read};
use legit_core::Overflow;
use legit_core::program::Program;
use legit_front::{CellBits, Eof};
use legit_ir::{self as ir, Code, Function, Module, TextProgram};
use legit_opt::Passes;
use legit_opt::{Event, Optimized, Target, optimize_module};
use legit_source::Source;
use rustc_hash::FxBuildHasher;
use std::borrow::Cow;
use std::hash::BuildHasher;
use std::sync::Arc;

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
    /// Its plain legit.
    pub program: Arc<Program>,
    pub stack_code: Option<Arc<TextProgram>>,
    /// If the text is IR. The program is then empty, and only lends its origin.
    pub function: Option<Function>,
    pub runs: Vec<(Vec<u8>, Outcome)>,
}

/// The plain legit of `source`, and its stack code if it has that.
pub(super) fn forms(source: &Source) -> (Arc<Program>, Option<Arc<TextProgram>>) {
    let stack_code =
        if let Code::Text(code) = source.code() { Some(Arc::clone(code)) } else { None };
    (source.commits().clone().into(), stack_code)
}

impl Sample {
    /// One that has no text.
    pub fn of(
        name: String,
        program: impl Into<Arc<Program>>,
        runs: Vec<(Vec<u8>, Outcome)>,
    ) -> Self {
        let program = program.into();
        let reading = Language::Text(program.overflow).into();
        Self { name, text: String::new(), reading, program, stack_code: None, function: None, runs }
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
        let forms = match language {
            Language::Text(overflow) => try_read(&text, overflow).map(|source| forms(&source)),
            Language::Brainfuck(bits, eof) => {
                brainfuck::try_read(&text, bits, eof).map(|it| (it, None))
            }
            Language::Ir => try_read("quit", Overflow::Wrap).map(|source| forms(&source)),
        };
        let (program, stack_code) = forms.map_err(|errors| format!("{errors}\n{text}"))?;
        let function = (language == Language::Ir).then(|| ir::parse(&text)).transpose()?;
        function.iter().try_for_each(ir::verify)?;
        let run = |input: Vec<u8>| {
            let outcome = match (language, &function) {
                (Language::Brainfuck(bits, eof), _) => {
                    brainfuck::run(text.as_bytes(), &input, bits, eof)
                }
                (_, Some(function)) => {
                    let module = &Module::of(function.clone());
                    Runnable { program: &program, module }.run(&input, Limits::fuel(max_steps))
                }
                _ => interpret(&program, &input, max_steps),
            };
            (input, outcome)
        };
        let runs = inputs.into_iter().map(run).collect();
        let plain =
            Self { name, text, reading: language.into(), program, stack_code, function, runs };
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

    pub fn stack_code(&self) -> Option<Code<'_>> {
        self.stack_code.as_ref().map(Code::Text)
    }

    /// Its plain legit, and then its stack code if it has that.
    pub fn codes(&self) -> impl DoubleEndedIterator<Item = Code<'_>> {
        [Code::Commits(&self.program)].into_iter().chain(self.stack_code())
    }

    /// Its plain legit or its IR, after `passes`.
    pub fn optimize(&self, passes: &Passes, observe: &mut dyn FnMut(Event<'_>)) -> Optimized<'_> {
        let Some(mut module) = self.function.clone().map(Module::of) else {
            return compile_observed(Code::Commits(&self.program), passes, observe);
        };
        optimize_module(&mut module, passes, Target::Hosted, observe);
        Optimized { program: Cow::Borrowed(&self.program), module, split: None, fuel: None }
    }
}
