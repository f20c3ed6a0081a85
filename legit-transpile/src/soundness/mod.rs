//! Seeded property tests: on random programs, every pass and both outputs agree with the
//! interpreter. `LEGIT_SEEDS=FIRST..LAST` tries other seeds than the usual few.

mod arithmetic;
mod arrays;
mod assembled;
mod batch;
mod bit_loops;
mod brainfuck;
mod bytecode;
mod compiled;
mod counted;
mod filetests;
mod generate;
mod hostile;
mod idioms;
#[cfg(jit)]
mod jit;
mod library;
mod modules;
mod passes;
#[cfg(any(feature = "tools", not(jit)))]
mod portable;
mod preloaded;
mod shapes;
mod stepping;
mod structured;
mod workouts;

use crate::{Overflow, Program, ReadOptions};
use std::ops::Range;

const MAX_STEPS: u64 = 30_000;

fn seeds(usual: u64) -> Range<u64> {
    let Ok(range) = std::env::var("LEGIT_SEEDS") else { return 0..usual };
    let (first, last) = range.split_once("..").expect("LEGIT_SEEDS is FIRST..LAST");
    first.parse().unwrap()..last.parse().unwrap()
}

fn parse(text: &str, overflow: Overflow) -> Program {
    let options = ReadOptions { overflow, lenient: true, ..ReadOptions::default() };
    crate::read::text::read(
        text.as_bytes(),
        "test.legit".as_ref(),
        &crate::read::files::Disk,
        &options,
    )
    .unwrap_or_else(|errors| panic!("{errors}\n{text}"))
}

#[derive(Clone, Debug, PartialEq)]
enum Ending {
    Finished,
    Failed(String),
    StillRunning,
}

impl Ending {
    fn of(result: Result<(), legit_rt::Error>) -> Self {
        match result.map_err(|error| error.to_string()) {
            Ok(()) => Self::Finished,
            Err(message) if message.contains("still running") => Self::StillRunning,
            Err(message) => Self::Failed(message),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Outcome {
    output: Vec<u8>,
    ending: Ending,
    unread: usize,
}

impl Outcome {
    /// Of `program` on the runtime's streams.
    fn of(
        mut input: &[u8],
        program: impl FnOnce(&mut legit_rt::Streams<'_>) -> Result<(), legit_rt::Error>,
    ) -> Self {
        let mut output = Vec::new();
        let ending = Ending::of(legit_rt::run(&mut input, &mut output, program));
        Self { output, ending, unread: input.len() }
    }
}

fn interpret(program: &Program, input: &[u8], max_steps: impl Into<Option<u64>>) -> Outcome {
    Outcome::of(input, |streams| crate::interpret::interpret(program, streams, max_steps.into()))
}

/// A program, with inputs and what the interpreter makes of each.
struct Sample {
    name: String,
    text: String,
    program: Program,
    runs: Vec<(Vec<u8>, Outcome)>,
}

impl Sample {
    fn new(
        name: String,
        text: String,
        overflow: Overflow,
        inputs: Vec<Vec<u8>>,
        max_steps: u64,
    ) -> Self {
        let program = parse(&text, overflow);
        let runs = inputs.into_iter().map(|input| (interpret(&program, &input, max_steps), input));
        let runs = runs.map(|(outcome, input)| (input, outcome)).collect();
        Self { name, text, program, runs }
    }

    /// Those that the interpreter has seen to their end.
    fn ended_runs(&self) -> impl Iterator<Item = &(Vec<u8>, Outcome)> {
        self.runs.iter().filter(|run| run.1.ending != Ending::StillRunning)
    }

    fn random(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let overflow = if rng.u8(..4) == 0 { Overflow::Trap } else { Overflow::Wrap };
        let text = generate::program(&mut rng);
        let inputs = (0..4).map(|_| generate::input(&mut rng)).collect();
        Self::new(format!("seed {seed} with {overflow:?}"), text, overflow, inputs, MAX_STEPS)
    }
}

/// So many of the two small kinds that use the library, and half as many of the two others.
fn library_samples(count: u64) -> impl Iterator<Item = Sample> {
    let with_names =
        seeds(count / 2).flat_map(|seed| [structured::sample(seed), bit_loops::sample(seed)]);
    seeds(count).flat_map(|seed| [arithmetic::sample(seed), arrays::sample(seed)]).chain(with_names)
}

#[test]
fn the_interpreter_does_the_same_with_its_shortcuts() {
    for sample in seeds(500).map(Sample::random) {
        for (input, counted) in sample.ended_runs() {
            assert_eq!(interpret(&sample.program, input, None), *counted, "{}", sample.name);
        }
    }
}
