//! Runs programs on `std::io` streams.

use crate::error::{Cause, Error};
use crate::io::{Device, Io, Streams, buffer_memory, run_in, run_on};
use crate::waiting::Waiting;
use std::boxed::Box;
use std::io::{self, BufRead, ErrorKind, IsTerminal, Read, Write};
use std::process;
use std::sync::OnceLock;
use std::thread::{self, JoinHandle};
use std::time::Duration;
use std::vec::Vec;
#[cfg(unix)]
use std::{fs::File, os::fd::AsFd};

/// Runs `program` on `input` and `output`.
///
/// It consumes only the input that the program read. A closed pipe is not an error. `WouldBlock` is
/// one, since that is how a socket reports its timeout.
pub fn run(
    input: impl BufRead,
    output: impl Write,
    program: impl FnOnce(&mut Streams<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    Pipes { input: Shared::new(input), output, interactive: false }.run(program)
}

/// The buffers for the bulk kernels of one library instance. The first call allocates them.
#[derive(Default)]
pub struct CallBuffers(Option<Vec<u8>>);

impl CallBuffers {
    /// Calls a library's `procedure` on `input` and `output`. A closed pipe is an error here, since
    /// it leaves the procedure without results.
    #[inline]
    pub fn call<T>(
        &mut self,
        input: impl BufRead,
        output: impl Write,
        procedure: impl FnOnce(&mut Io<'_, '_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let memory = match &mut self.0 {
            Some(memory) => memory,
            empty => empty.insert(buffer_memory()?),
        };
        let input = Shared { most: FIRST_READ_OF_CALL, ..Shared::new(input) };
        let (mut pipes, mut results) = (Pipes { input, output, interactive: false }, None);
        run_in(memory, &mut pipes, |streams| {
            procedure(&mut Io::new(streams)).map(|given| results = Some(given))
        })?;
        results.map_or_else(|| Err(Error::Quit), Ok)
    }
}

/// Runs `program` on the standard streams, and may read ahead of it. It waits for a stream that is
/// non-blocking.
pub fn run_stdio(program: impl FnOnce(&mut Streams<'_>) -> Result<(), Error>) -> Result<(), Error> {
    Pipes::to_stdout(Waiting(io::stdin().lock())).run(program)
}

/// Runs `program` as a whole process: on failure it prints a message and exits with status 1.
pub fn main(program: impl FnOnce(&mut Streams<'_>) -> Result<(), Error>) {
    exit_on_failure(run_stdio(program));
}

/// Like [`main`], but leaves the input that `program` did not read to the rest of the process.
pub fn run_inline(program: impl FnOnce(&mut Streams<'_>) -> Result<(), Error>) {
    let input = Shared::new(Waiting(io::stdin().lock()));
    exit_on_failure(Pipes::to_stdout(input).run(program));
}

pub(super) fn exit_on_failure(result: Result<(), Error>) {
    if let Err(error) = result {
        // If stderr fails too, the status is all that is left to tell.
        let _ = writeln!(Waiting(io::stderr()), "error: {error}");
        process::exit(1);
    }
}

trait Input {
    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<usize>;
    fn unread(&mut self, _count: usize) {}
}

impl Input for Waiting<io::StdinLock<'_>> {
    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.read(buffer)
    }
}

/// A reader whose bytes are consumed only once the program is known to have used them.
struct Shared<R> {
    reader: R,
    lent: usize,
    /// The most bytes to lend next.
    most: usize,
}

/// A call may read just one byte of a long input, so it copies little of that at first.
const FIRST_READ_OF_CALL: usize = 32;

impl<R> Shared<R> {
    fn new(reader: R) -> Self {
        Self { reader, lent: 0, most: usize::MAX }
    }
}

impl<R: BufRead> Input for Shared<R> {
    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.unread(0);
        let length = self.most.min(buffer.len());
        self.lent = self.reader.fill_buf()?.read(&mut buffer[..length])?;
        self.most = self.most.saturating_mul(4);
        Ok(self.lent)
    }

    fn unread(&mut self, count: usize) {
        self.reader.consume(self.lent - count);
        self.lent = 0;
    }
}

struct Pipes<I, W> {
    input: I,
    output: W,
    interactive: bool,
}

impl<I: Input> Pipes<I, Waiting<Box<dyn Write>>> {
    fn to_stdout(input: I) -> Self {
        let interactive = io::stdout().is_terminal();
        let output = if interactive { Box::new(io::stdout()) } else { unbuffered_stdout() };
        Self { input, output: Waiting(output), interactive }
    }
}

fn flush_stdout() -> io::Result<()> {
    Waiting(io::stdout()).flush()
}

/// Has a thread show the unfinished line that `Stdout` holds, unless its end comes first. The
/// program may compute for long before it writes again, and a system call for each byte is slow.
fn flush_stdout_soon() -> io::Result<()> {
    static FLUSHER: OnceLock<io::Result<JoinHandle<()>>> = OnceLock::new();
    let flush_when_woken = || {
        loop {
            thread::park();
            thread::sleep(Duration::from_millis(20));
            // The program's own next flush meets any error again.
            let _ = flush_stdout();
        }
    };
    match FLUSHER.get_or_init(|| thread::Builder::new().spawn(flush_when_woken)).as_ref() {
        Ok(flusher) => flusher.thread().unpark(),
        Err(_) => flush_stdout()?,
    }
    Ok(())
}

/// Opens standard output without `Stdout`, which would search each write for a newline.
fn unbuffered_stdout() -> Box<dyn Write> {
    #[cfg(unix)]
    if let (Ok(()), Ok(descriptor)) = (flush_stdout(), io::stdout().as_fd().try_clone_to_owned()) {
        return Box::new(File::from(descriptor));
    }
    Box::new(io::stdout())
}

impl<I: Input, W: Write> Pipes<I, W> {
    fn run(
        mut self,
        program: impl FnOnce(&mut Streams<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let result = run_on(&mut self, program);
        match result.and(self.show_unfinished_line().map_err(Error::Output)) {
            Err(Error::Output(ref cause)) if is_closed_pipe(cause) => Ok(()),
            result => result,
        }
    }

    fn show_unfinished_line(&mut self) -> Result<(), Cause> {
        if self.interactive { Ok(self.output.flush()?) } else { Ok(()) }
    }
}

fn is_closed_pipe(cause: &Cause) -> bool {
    cause.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
}

impl<I: Input, W: Write> Device for Pipes<I, W> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Cause> {
        self.show_unfinished_line()?;
        loop {
            match self.input.fill(buffer) {
                Err(ref error) if error.kind() == ErrorKind::Interrupted => {}
                result => return Ok(result?),
            }
        }
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Cause> {
        self.output.write_all(bytes)?;
        Ok(if self.interactive { flush_stdout_soon() } else { self.output.flush() }?)
    }

    fn unread(&mut self, count: usize) {
        self.input.unread(count);
    }

    fn is_interactive(&self) -> bool {
        self.interactive
    }

    fn is_unbuffered(&self) -> bool {
        self.interactive
    }
}
