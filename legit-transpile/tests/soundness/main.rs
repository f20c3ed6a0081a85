//! Seeded property tests: on random programs, every pass and both outputs agree with the
//! interpreter. `LEGIT_SEEDS=FIRST..LAST` tries other seeds than the usual few.

mod arithmetic;
mod arrays;
mod assembled;
mod batch;
mod bit_loops;
mod brainfuck;
mod bytecode;
mod calls;
mod case;
mod claims;
mod compiled;
mod control;
mod counted;
mod embedded;
mod everyday;
mod filetests;
mod fuel;
mod generate;
mod global_loops;
mod hostile;
mod idioms;
#[cfg(feature = "jit")]
mod jit;
mod library;
mod machine;
mod modules;
mod names;
mod operations;
mod passes;
mod portable;
mod preloaded;
mod progress;
mod random_ir;
mod recursions;
mod returning;
mod routes;
mod sample;
mod shapes;
mod shrink;
mod slips;
mod soak;
mod stepping;
mod steps;
mod structured;
mod workouts;

use legit_back::EmitOptions;
use legit_core::Overflow;
use legit_core::diagnostic::Diagnostics;
use legit_core::program::Program;
use legit_core::progress::Progress;
use legit_front::ReadOptions;
use legit_ir::Code;
use legit_source::Source;
use legit_tools::export;
use sample::{Language, Reading, Sample};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

const MAX_STEPS: u64 = 30_000;

/// Makes the sample of a seed, if there is one.
type Generator = fn(u64) -> Option<Sample>;

const GENERATORS: &[(&str, Generator)] = &[
    ("random", |seed| Some(Sample::random(seed))),
    ("ir", |seed| Some(random_ir::sample(seed))),
    ("slips", slips::sample),
    ("global-loops", |seed| Some(global_loops::sample(seed))),
    ("brainfuck", |seed| Some(brainfuck::sample(seed))),
    ("counted", |seed| Some(counted::sample(seed))),
    ("preloaded", preloaded::sample),
    ("preloaded-calls", preloaded::with_procedures),
    ("hostile", |seed| Some(hostile::sample(seed))),
    ("arithmetic", |seed| Some(arithmetic::sample(seed))),
    ("near-misses", |seed| Some(arithmetic::near_miss(seed))),
    ("arrays", |seed| Some(arrays::sample(seed))),
    ("indices", |seed| Some(arrays::declared(seed))),
    ("bit-loops", |seed| Some(bit_loops::sample(seed))),
    ("control", |seed| Some(control::sample(seed))),
    ("everyday", |seed| Some(everyday::sample(seed))),
    ("modules", |seed| Some(modules::sample(seed))),
    ("calls", |seed| Some(calls::sample(seed))),
    ("subroutines", |seed| Some(calls::without_recursion(seed))),
    ("recursions", |seed| Some(recursions::sample(seed))),
    ("returning", |seed| Some(returning::sample(seed))),
    ("names", |seed| Some(names::sample(seed))),
    ("structured", |seed| Some(structured::sample(seed))),
];

fn seeds(usual: u64) -> Range<u64> {
    let Ok(range) = std::env::var("LEGIT_SEEDS") else { return 0..usual };
    let (first, last) = range.split_once("..").expect("LEGIT_SEEDS is FIRST..LAST");
    first.parse().unwrap()..last.parse().unwrap()
}

/// The default options, but for what `change` does.
fn with<Options: Default>(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

/// What the public `Program` offers, for its commits.
trait Toolchain: Sized {
    fn read(path: &Path, options: &ReadOptions) -> Result<Self, Diagnostics>;
    fn transpile(&self, options: &EmitOptions) -> String;
    fn assemble(&self, folder: &Path) -> std::io::Result<()>;
    fn disassemble(&self) -> String;
}

impl Toolchain for Arc<Program> {
    fn read(path: &Path, options: &ReadOptions) -> Result<Self, Diagnostics> {
        Source::read(path, options, &Progress::default())
            .map(|source| source.commits().clone().into())
    }

    fn transpile(&self, options: &EmitOptions) -> String {
        legit_back::transpile(Code::Commits(self), options, &Progress::default())
    }

    fn assemble(&self, folder: &Path) -> std::io::Result<()> {
        export::repository::write(&commits_alone(self), folder, false)
    }

    fn disassemble(&self) -> String {
        export::text::disassemble(self)
    }
}

fn try_read(text: &str, overflow: Overflow) -> Result<Source, Diagnostics> {
    let options = with(|it: &mut ReadOptions| {
        it.overflow = overflow;
        it.lenient = true;
    });
    let no_file = |_: &Path| Err(std::io::ErrorKind::NotFound.into());
    Source::read_bytes(text.as_bytes(), "test.legit".as_ref(), no_file, &options)
}

fn read(text: &str, overflow: Overflow) -> Source {
    try_read(text, overflow).unwrap_or_else(|errors| panic!("{errors}\n{text}"))
}

/// The plain legit of a text.
fn parse(text: &str, overflow: Overflow) -> Arc<Program> {
    read(text, overflow).commits().clone().into()
}

#[derive(Clone, Debug)]
enum Ending {
    Finished,
    Failed(String),
    StillRunning,
}

/// Bytecode and freestanding code have fixed messages, which lack the value of a bad index.
impl PartialEq for Ending {
    fn eq(&self, other: &Self) -> bool {
        let is_cut = |whole: &str, cut: &str| whole.split(": the index is ").next() == Some(cut);
        match (self, other) {
            (Self::Failed(a), Self::Failed(b)) => a == b || is_cut(a, b) || is_cut(b, a),
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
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
    Outcome::of(input, |streams| {
        legit_core::interpret::interpret(program, streams, max_steps.into())
    })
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

fn commits_alone(program: &legit_core::program::Program) -> export::Assembly<'_> {
    export::Assembly { program, files: Default::default(), quotes_lines: true }
}
