//! `disassemble`: prints a program in the text form.

use crate::Failure;
use crate::extension::Contents;
use crate::output::Output;
use crate::source::{SourceArgs, read_for_export};
use clap::Args;
use legit_tools::export::text::disassemble;
use std::path::PathBuf;

#[derive(Args)]
pub struct Disassemble {
    #[command(flatten)]
    source: SourceArgs,
    /// Write to this file instead of stdout
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Disassemble {
    pub fn execute(&self) -> Result<(), Failure> {
        let mut options = self.source.reading.options();
        options.keeps_mistakes = true;
        let program = read_for_export(&self.source.program, &options)?;
        Output::new(self.output.as_deref(), Contents::Text, &program)?
            .write(disassemble(program.commits()).as_bytes())
    }
}
