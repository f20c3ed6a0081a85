//! `graph`: draws a program.

use crate::extension::Contents;
use crate::output::{Output, is_same_file, refusal};
use crate::progress::showing;
use crate::source::SourceArgs;
use crate::{Failure, report};
use clap::Args;
use legit_core::printable::printable;
use legit_core::program::Program;
use legit_tools::debug::Profile;
use legit_tools::picture::{Format, draw};
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Graph {
    #[command(flatten)]
    source: SourceArgs,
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
        let program = self.source.read_with_map()?;
        let (format, contents) =
            match (self.format, self.output.as_deref().and_then(Contents::asked_by)) {
                (Some(format), _) => (format, Contents::AsNamed),
                (None, Some(Contents::Dot)) => (Format::Dot, Contents::Dot),
                (None, Some(Contents::Mermaid)) => (Format::Mermaid, Contents::Mermaid),
                (None, _) => (Format::Svg, Contents::Svg),
            };
        if let (Some(input), Some(target)) = (&self.profile, &self.output)
            && is_same_file(input, target)
        {
            return Err(refusal(target, "the input of `--profile`"));
        }
        let output = Output::new(self.output.as_deref(), contents, &program)?;

        let profile =
            self.profile.as_deref().map(|input| self.run(program.commits(), input)).transpose()?;
        let picture = showing("drawing", "", |_| draw(program.commits(), format, profile.as_ref()));
        let picture = picture.map_err(|message| {
            Failure::with_help(message, "pass `--format dot`, and lay it out with Graphviz")
        })?;
        output.write(picture.as_bytes())
    }

    fn run(&self, program: &Program, input: &Path) -> Result<Profile, Failure> {
        let file = File::open(input).map_err(|error| Failure::unreadable(input, &error))?;
        let profile = showing("profiling", "million steps", |progress| {
            Profile::new(program, BufReader::new(file), Some(self.max_steps), progress)
        });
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
