//! `debug`: feeds the debugger its commands, from a terminal or a pipe.

use crate::source::SourceArgs;
use crate::{Failure, report};
use clap::Args;
use legit_core::printable::printable;
use legit_rt::Waiting;
use legit_tools::debug::{CommandError, Debugger};
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;
use std::io::{self, BufRead, ErrorKind, IsTerminal};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

#[derive(Args)]
pub struct Debug {
    #[command(flatten)]
    source: SourceArgs,
    /// What the program reads [default: nothing]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
}

type Lines = Box<dyn Iterator<Item = io::Result<String>>>;

impl Debug {
    pub fn execute(&self) -> Result<(), Failure> {
        let program = self.source.read_with_map()?;
        let read =
            |path: &PathBuf| std::fs::read(path).map_err(|error| Failure::unreadable(path, &error));
        let input = self.input.as_ref().map(read).transpose()?.unwrap_or_default();
        let interrupted = Arc::new(AtomicBool::new(false));
        let is_typed = io::stdin().is_terminal();
        let unreadable = |error| Failure::new(format!("cannot read a command: {error}"));
        let lines = if is_typed { typed(&interrupted).map_err(unreadable)? } else { piped() };

        let mut debugger =
            Debugger::new(program.commits(), input, Waiting(io::stdout()), &interrupted);
        let mut all_worked = true;
        for line in std::iter::once(Ok("where".to_owned())).chain(lines) {
            match debugger.execute(&line.map_err(unreadable)?) {
                Ok(flow) if flow.is_break() => break,
                Ok(_) => {}
                Err(CommandError::Command(message)) => {
                    report(format_args!("error: {}", printable(&message)));
                    all_worked = false;
                }
                Err(CommandError::Output(error)) if error.kind() == ErrorKind::BrokenPipe => break,
                Err(CommandError::Output(error)) => {
                    return Err(Failure::new(format!("cannot write the output: {error}")));
                }
            }
        }
        if all_worked || is_typed { Ok(()) } else { Err(Failure::Reported) }
    }
}

fn piped() -> Lines {
    let lines = Waiting(io::stdin().lock()).split(b'\n');
    let lines = lines.map(|line| Ok(String::from_utf8_lossy(&line?).trim().to_owned()));
    Box::new(
        lines.filter(|line| {
            !line.as_ref().is_ok_and(|line| line.is_empty() || line.starts_with('#'))
        }),
    )
}

/// An empty line repeats the one before, and Ctrl-C sets `interrupted`.
fn typed(interrupted: &Arc<AtomicBool>) -> io::Result<Lines> {
    // The line editor reads the terminal itself, and gives up on one that is non-blocking.
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    rustix::io::ioctl_fionbio(io::stdin(), false)?;
    let mut editor = DefaultEditor::new().map_err(io::Error::other)?;
    crate::signals::leave_interrupt_to_caller();
    signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(interrupted))?;
    report(format_args!("Type `help` for the commands."));
    let mut last = "where".to_owned();
    Ok(Box::new(std::iter::from_fn(move || {
        loop {
            match editor.readline("(legit) ") {
                Ok(line) if line.trim().is_empty() => {}
                Ok(line) => {
                    _ = editor.add_history_entry(&line);
                    last = line;
                }
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Eof) => return None,
                Err(error) => return Some(Err(io::Error::other(error))),
            }
            return Some(Ok(last.clone()));
        }
    })))
}
