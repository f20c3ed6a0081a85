//! `graph`: draws a program.

use crate::source::Source;
use crate::{Failure, output, report};
use clap::Args;
use legit_transpile::Program;
use legit_transpile::internal::{Format, Profile, draw, printable};
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Graph {
    #[command(flatten)]
    source: Source,
    /// The kind of picture [default: by the extension of `-o`, else svg]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to this file instead of stdout
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Run the program on this file, and shade each commit by how often it ran
    #[arg(long, value_name = "INPUT")]
    profile: Option<PathBuf>,
    /// Stop that run after this many steps
    #[arg(long, value_name = "N", default_value_t = 1_000_000_000, requires = "profile")]
    max_steps: u64,
}

impl Graph {
    pub fn execute(&self) -> Result<(), Failure> {
        let program = self.source.read()?;
        let profile = self.profile.as_deref().map(|input| self.run(&program, input)).transpose()?;
        let extension = self.output.as_ref().and_then(|path| path.extension()?.to_str());
        let format =
            self.format.unwrap_or(match extension.map(str::to_ascii_lowercase).as_deref() {
                Some("dot" | "gv") => Format::Dot,
                Some("mmd" | "mermaid") => Format::Mermaid,
                _ => Format::Svg,
            });
        let picture = draw(&program, format, profile.as_ref()).map_err(|message| {
            Failure::with_help(message, "pass `--format dot`, and lay it out with Graphviz")
        })?;
        output::deliver(&picture, self.output.as_deref(), &program)
    }

    fn run(&self, program: &Program, input: &Path) -> Result<Profile, Failure> {
        let file = File::open(input).map_err(|error| Failure::unreadable(input, &error))?;
        let profile = Profile::new(program, BufReader::new(file), Some(self.max_steps));
        match &profile.failure {
            Some(error @ legit_rt::Error::Input(_)) => return Err(Failure::new(error)),
            Some(error) => report(format_args!(
                "warning: the profile ends early: {}",
                printable(&error.to_string())
            )),
            None => {}
        }
        Ok(profile)
    }
}
