//! `run`: runs a program in process.

use crate::source::SourceArgs;
use crate::{Failure, output};
use clap::Args;
use legit_core::interpret::interpret;
use legit_exec::run;
use legit_rt::Waiting;
use legit_tools::debug::trace;
use legit_tools::export::listing::list;

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    source: SourceArgs,
    /// Use the plain interpreter, and compile nothing; the next three flags do so too
    #[arg(long)]
    interpret: bool,
    /// Print a line to stderr for each instruction; LEGIT_DEBUG=1 does the same
    #[arg(long)]
    trace: bool,
    /// First print the tree or graph of the program, and its instructions
    #[arg(long)]
    debug: bool,
    /// Stop with an error after this many instructions and moves between commits
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Afterwards print to stderr where the time went, by procedure and by line or commit
    #[arg(long, conflicts_with_all = ["interpret", "trace", "debug", "max_steps"])]
    profile: bool,
    /// Accepted so that one set of flags serves every command; it has no effect here
    #[arg(short = 'O', value_name = "LEVEL", value_parser = ["0", "2"], hide = true)]
    _level: Option<String>,
}

impl Run {
    pub fn execute(&self) -> Result<(), Failure> {
        let program = self.source.read()?;
        if self.profile {
            return crate::profile::run_with_profile(&program);
        }
        if self.debug {
            output::print(&list(program.commits()))?;
        }
        if self.trace || std::env::var_os("LEGIT_DEBUG").is_some_and(|value| value == "1") {
            let log = Waiting(std::io::stderr());
            return trace(program.commits(), self.max_steps, log).map_err(Failure::new);
        }
        if self.interpret || self.debug || self.max_steps.is_some() {
            return legit_rt::run_stdio(|streams| {
                interpret(program.commits(), streams, self.max_steps)
            })
            .map_err(Failure::new);
        }
        // The tests set this, so that even the shortest programs are compiled.
        let seed = std::env::var("LEGIT_TIER_SEED").ok().and_then(|seed| seed.parse().ok());
        run(program.code(), seed).map_err(Failure::new)
    }
}
