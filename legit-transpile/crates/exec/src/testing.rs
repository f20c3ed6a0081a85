//! Runs a text's tests in the interpreter of modules, which can tell the calls that led to a failure.

use legit_core::interpret::preload::Limits;
use legit_core::program::CommitId;
use legit_core::program::partition::Sizes;
use legit_core::program::stack_code::TEST_PASSED;
use legit_ir::TextProgram;
use legit_ir::lower::Instances;
use legit_ir::thresholds::bytecode::JUMPS_PER_SAMPLE;
use legit_opt::interpret::{Interpreter, Pause, RegisterCode};
use legit_rt::Error;
use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

/// A test that prints for ever must not fill the memory.
const MAX_OUTPUT: usize = 8192;

pub struct TestFailure {
    pub message: String,
    /// Where it happened, and then each call in progress.
    pub backtrace: Vec<CommitId>,
    pub output: OutputTail,
}

/// The end of what a test has printed.
#[derive(Default)]
pub struct OutputTail {
    pub bytes: VecDeque<u8>,
    /// How many bytes came before.
    pub dropped: usize,
}

impl Write for OutputTail {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.extend(bytes);
        self.dropped += self.bytes.drain(..self.bytes.len().saturating_sub(MAX_OUTPUT)).len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Calls `with_runner` with a function that runs the test of any index from a fresh state.
pub fn with_tests<T>(
    text: &TextProgram,
    time_limit: Duration,
    with_runner: impl FnOnce(&dyn Fn(usize) -> Option<TestFailure>) -> T,
) -> T {
    let module = text.module(Sizes::default(), Instances::Specialized);
    let code = RegisterCode::new(&module);
    with_runner(&|index| {
        let choice = io::BufReader::new(io::repeat(0).take(index as u64).chain(&[1][..]));
        let (mut output, mut backtrace) = (OutputTail::default(), Vec::new());
        let result = legit_rt::run(choice, &mut output, |streams| {
            let mut interpreter = Interpreter::new(&code, &text.code.graph, streams)?;
            let error = run_until_error(&mut interpreter, &code, time_limit);
            backtrace = interpreter.into_backtrace(&code);
            Err(error)
        });
        let message = result.err()?.to_string();
        (message != TEST_PASSED).then_some(TestFailure { message, backtrace, output })
    })
}

fn run_until_error(
    interpreter: &mut Interpreter<'_, '_, '_>,
    code: &RegisterCode<'_>,
    time_limit: Duration,
) -> Error {
    let start = Instant::now();
    loop {
        let message = match interpreter.run(code, &mut { JUMPS_PER_SAMPLE }) {
            Ok(Pause::Ended) | Err(Error::Quit) => "the program ended before the test did".into(),
            Err(error) => return error,
            Ok(_) if interpreter.room() > Limits::default().values => return Error::OutOfMemory,
            Ok(_) if start.elapsed() < time_limit => continue,
            Ok(_) => format!("the test is still running after {time_limit:?}").into(),
        };
        return Error::Program(message);
    }
}
