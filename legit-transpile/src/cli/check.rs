//! `check`: reports what is wrong with a program, and what is probably wrong.

use crate::source::{Reading, read_quietly};
use crate::{Failure, output, report};
use clap::{Args, ValueEnum};
use legit_core::diagnostic::json::json;
use legit_front::git::check_message;
use legit_rt::Waiting;
use std::path::PathBuf;

#[derive(Args)]
pub struct Check {
    /// A Git repository, URL or bundle, a `.legit` text file, a Brainfuck file, or `-` for stdin
    #[arg(required_unless_present = "message")]
    program: Option<PathBuf>,
    /// Check one commit message instead, as a commit-msg hook does
    #[arg(long, value_name = "FILE", conflicts_with = "program")]
    message: Option<PathBuf>,
    /// Check the repository as a push will leave it, from the lines that a pre-receive hook gets
    #[arg(long, conflicts_with = "message")]
    pre_receive: bool,
    /// How to report
    #[arg(long, value_enum, default_value_t)]
    format: ReportFormat,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum ReportFormat {
    /// As rustc does, on stderr
    #[default]
    Human,
    /// One document, on stdout
    Json,
}

impl Check {
    pub fn execute(&self) -> Result<(), Failure> {
        let mut options = self.reading.options();
        options.lints = true;
        if self.pre_receive {
            let updates = std::io::read_to_string(Waiting(std::io::stdin()));
            options.push =
                Some(updates.map_err(|error| Failure::unreadable("-".as_ref(), &error))?);
        }
        let result = match (&self.program, &self.message) {
            (Some(path), _) => {
                read_quietly(path, &options).map(|program| program.warnings().clone())
            }
            (None, message) => {
                check_message(message.as_ref().expect("clap requires one"), &options)
            }
        };
        let (Ok(diagnostics) | Err(diagnostics)) = &result;
        match self.format {
            ReportFormat::Json => output::print(&json(diagnostics))?,
            ReportFormat::Human if diagnostics.is_empty() => {}
            ReportFormat::Human => report(format_args!("{diagnostics:#}")),
        }
        result.map(drop).map_err(|_| Failure::Reported)
    }
}
