//! `assemble`: writes a program as a repository.

use crate::Failure;
use crate::source::Source;
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct Assemble {
    #[command(flatten)]
    source: Source,
    /// The folder to create; if it exists, it must be empty
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

impl Assemble {
    pub fn execute(&self) -> Result<(), Failure> {
        let written = self.source.read()?.assemble(&self.output);
        written.map_err(|error| {
            Failure::new(format!("cannot write `{}`: {error}", self.output.display()))
        })
    }
}
