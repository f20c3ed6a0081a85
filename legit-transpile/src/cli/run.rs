//! `run`: interprets a program.

use crate::source::Source;
use crate::{Failure, output};
use clap::Args;
use legit_transpile::internal::{list, trace};

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    source: Source,
    /// Print a line to stderr for each instruction; LEGIT_DEBUG=1 does the same
    #[arg(long)]
    trace: bool,
    /// First print the tree or graph of the program, and its instructions
    #[arg(long)]
    debug: bool,
    /// Stop with an error after this many instructions and moves between commits
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Accepted so that one set of flags serves every command; the interpreter never optimizes
    #[arg(short = 'O', value_name = "LEVEL", value_parser = ["0", "2"], hide = true)]
    _level: Option<String>,
}

impl Run {
    pub fn execute(&self) -> Result<(), Failure> {
        let program = self.source.read()?;
        if self.debug {
            output::print(&list(&program))?;
        }
        if self.trace || std::env::var_os("LEGIT_DEBUG").is_some_and(|value| value == "1") {
            return trace(&program, self.max_steps, std::io::stderr()).map_err(Failure::new);
        }
        program.run_stdio(self.max_steps).map_err(Failure::new)
    }
}
