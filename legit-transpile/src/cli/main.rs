//! The `legit-transpile` command.

mod assemble;
mod build;
mod output;
mod run;
mod source;
mod transpile;

use clap::{Parser, Subcommand};
use legit_transpile::Diagnostics;
use legit_transpile::internal::printable;
use std::io::Write;
use std::process::ExitCode;

/// Turns a legit program, which is a Git commit graph, into fast Rust or C.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true, arg_required_else_help = true)]
#[command(
    override_usage = "legit-transpile <PROGRAM> [OPTIONS]\n       legit-transpile <COMMAND> ..."
)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    source: Option<source::Source>,
    #[command(flatten)]
    transpile: transpile::Transpile,
}

#[derive(Subcommand)]
enum Command {
    /// Compile a program to an optimized native binary
    Build(build::Build),
    /// Interpret a program, with no compiler needed
    Run(run::Run),
    /// Report a program's errors and warnings
    Check(source::Source),
    /// Write a program as a bare Git repository
    Assemble(assemble::Assemble),
    /// Print legit_rt.h, which C generated with `--runtime link` includes
    Header,
}

/// Why a command failed.
enum Failure {
    Rejected(Diagnostics),
    Error { message: String, help: Option<String> },
}

impl Failure {
    fn new(message: impl ToString) -> Self {
        Self::Error { message: message.to_string(), help: None }
    }

    fn with_help(message: impl ToString, help: impl ToString) -> Self {
        Self::Error { message: message.to_string(), help: Some(help.to_string()) }
    }
}

/// Writes to stderr, in colour where that is wanted. If stderr fails, nothing else could tell.
fn report(text: std::fmt::Arguments<'_>) {
    _ = writeln!(anstream::stderr(), "{text}");
}

fn execute(arguments: Arguments) -> Result<(), Failure> {
    match (arguments.command, arguments.source) {
        (Some(Command::Build(build)), _) => build.execute(),
        (Some(Command::Run(run)), _) => run.execute(),
        (Some(Command::Check(source)), _) => source.read().map(drop),
        (Some(Command::Assemble(assemble)), _) => assemble.execute(),
        (Some(Command::Header), _) => output::print(&legit_transpile::c_header()),
        (None, Some(source)) => arguments.transpile.execute(&source),
        (None, None) => unreachable!("clap requires a program or a command"),
    }
}

fn main() -> ExitCode {
    let Err(failure) = execute(Arguments::parse()) else { return ExitCode::SUCCESS };
    match failure {
        Failure::Rejected(diagnostics) => report(format_args!("{diagnostics:#}")),
        Failure::Error { message, help } => {
            let style = *clap::builder::Styles::styled().get_error();
            report(format_args!("{style}error{style:#}: {}", printable(&message)));
            help.inspect(|help| report(format_args!("  = help: {}", printable(help))));
        }
    }
    ExitCode::FAILURE
}
