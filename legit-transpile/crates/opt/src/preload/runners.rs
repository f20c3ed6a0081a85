//! Runs a module on a preloaded file, until it leaves for a negative entry.

use crate::interpret::{Interpreter, Pause, RegisterCode};
use crate::thresholds::preload::JUMPS_PER_CHECK;
use legit_core::interpret::Halt;
use legit_core::interpret::preload::{FileRun, FileRunner, interpret_file};
use legit_core::program::Program;
use legit_core::thresholds::preload::{MAX_OUTPUT, MAX_ROOM};
use legit_ir::Module;
use legit_rt::{Cause, Device, Error, Streams};

/// Runs a module, whose origins are in the program, on some input for at most so many steps.
pub type ModuleRunner = fn(&Program, &Module, &[u8], u64) -> FileRun<i64>;

/// What runs each form of a program on the file. The JIT has faster ones than the default.
#[derive(Clone, Copy)]
pub struct Runners {
    pub commits: FileRunner,
    pub module: ModuleRunner,
}

impl Runners {
    pub const INTERPRETERS: Self = Self { commits: interpret_file, module: interpret_module };
}

/// A step is here a jump or a call.
pub fn interpret_module(
    program: &Program,
    module: &Module,
    input: &[u8],
    mut steps: u64,
) -> FileRun<i64> {
    let code = RegisterCode::new(module);
    run_on_bytes(input, |streams| {
        let mut interpreter = Interpreter::new(&code, program, streams)?;
        loop {
            let mut jumps = steps.min(JUMPS_PER_CHECK);
            steps -= jumps;
            match interpreter.run(&code, &mut jumps)? {
                Pause::Ended => return Ok(interpreter.into_halt()),
                _ if steps == 0 => return Ok(Halt::OutOfSteps),
                _ if interpreter.room() > MAX_ROOM => return Err(Error::OutOfMemory),
                _ => {}
            }
        }
    })
}

/// Gives `run` streams that read `input`, and that fail once the output is beyond its limit.
pub fn run_on_bytes(
    input: &[u8],
    run: impl FnOnce(&mut Streams<'_>) -> Result<Halt<i64>, Error>,
) -> FileRun<i64> {
    let (mut feed, mut halt) = (FileFeed { input, output: Vec::new() }, Halt::Ended);
    let result = legit_rt::run_on(&mut feed, |streams| run(streams).map(|it| halt = it));
    FileRun { halt: result.map(|()| halt), output: feed.output }
}

struct FileFeed<'a> {
    input: &'a [u8],
    output: Vec<u8>,
}

impl Device for FileFeed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Cause> {
        Ok(std::io::Read::read(&mut self.input, buffer)?)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Cause> {
        self.output.extend(bytes);
        if self.output.len() > MAX_OUTPUT { Err("there is too much".into()) } else { Ok(()) }
    }
}
