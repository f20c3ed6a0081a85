//! `run`: interprets a program.

use crate::Failure;
use crate::source::Source;
use clap::Args;

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    source: Source,
    /// Stop with an error after this many instructions and moves between commits
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Accepted so that one set of flags serves every command; the interpreter never optimizes
    #[arg(short = 'O', value_name = "LEVEL", value_parser = ["0", "2"], hide = true)]
    _level: Option<String>,
}

impl Run {
    pub fn execute(&self) -> Result<(), Failure> {
        self.source.read()?.run_stdio(self.max_steps).map_err(Failure::new)
    }
}
