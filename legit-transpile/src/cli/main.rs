//! The `legit-transpile` command.

mod assemble;
mod build;
mod check;
mod compiler;
mod debug;
mod disassemble;
mod extension;
mod graph;
mod output;
mod progress;
mod run;
mod signals;
mod source;
mod transpile;
mod usage;

use clap::{CommandFactory, Parser, Subcommand};
use clap_mangen::Man;
use legit_transpile::Diagnostics;
use legit_transpile::internal::printable;
use std::io::Write;
use std::process::ExitCode;

/// Turns a legit program, which is a Git commit graph, into fast Rust or C.
#[derive(Parser)]
#[command(
    version,
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true
)]
#[command(
    override_usage = "legit-transpile <PROGRAM> [OPTIONS]\n       legit-transpile <COMMAND> ..."
)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    transpile: transpile::Transpile,
}

#[derive(Subcommand)]
enum Command {
    /// Compile a program to an optimized native binary
    Build(build::Build),
    /// Run a program at once, compiling it in process
    Run(run::Run),
    /// Report a program's errors and warnings
    Check(check::Check),
    /// Write a program as a bare Git repository
    Assemble(assemble::Assemble),
    /// Print a program in the text form
    Disassemble(disassemble::Disassemble),
    /// Draw a program's control flow
    Graph(graph::Graph),
    /// Step through a program, forwards and backwards
    Debug(debug::Debug),
    /// Print legit_rt.h, which C generated with `--runtime link` includes
    Header,
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Man,
}

/// Why a command failed.
enum Failure {
    Rejected(Diagnostics),
    /// The command has said why itself.
    Reported,
    Error {
        message: String,
        help: Option<String>,
    },
}

impl Failure {
    fn new(message: impl ToString) -> Self {
        Self::Error { message: message.to_string(), help: None }
    }

    fn unreadable(path: &std::path::Path, error: &std::io::Error) -> Self {
        Self::new(format!("cannot read `{}`: {error}", path.display()))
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
    match arguments.command {
        None => arguments.transpile.execute(),
        Some(Command::Build(build)) => build.execute(),
        Some(Command::Run(run)) => run.execute(),
        Some(Command::Check(check)) => check.execute(),
        Some(Command::Assemble(assemble)) => assemble.execute(),
        Some(Command::Disassemble(disassemble)) => disassemble.execute(),
        Some(Command::Graph(graph)) => graph.execute(),
        Some(Command::Debug(debug)) => debug.execute(),
        Some(Command::Man) => output::print(&manual_page().map_err(Failure::new)?),
        Some(Command::Header) => output::print(&legit_transpile::c_header()),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(
                shell,
                &mut Arguments::command(),
                env!("CARGO_BIN_NAME"),
                &mut script,
            );
            output::print(&String::from_utf8_lossy(&script))
        }
    }
}

/// One page, with each command's options under its own heading.
fn manual_page() -> std::io::Result<String> {
    let mut page = Vec::new();
    Man::new(Arguments::command()).render(&mut page)?;
    let mut page = String::from_utf8_lossy(&page).into_owned();
    for command in Arguments::command()
        .get_subcommands()
        .filter(|command| command.get_arguments().next().is_some())
    {
        let mut options = Vec::new();
        Man::new(command.clone()).render_options_section(&mut options)?;
        let heading = format!(".SH \"OPTIONS OF {}\"", command.get_name().to_uppercase());
        page += &String::from_utf8_lossy(&options).replace(".SH ", ".SS ").replacen(
            ".SS OPTIONS",
            &heading,
            1,
        );
    }
    Ok(page)
}

fn main() -> ExitCode {
    // Each commit is read once, so git2's cache would only take time and memory.
    #[cfg(feature = "libgit2")]
    git2::opts::enable_caching(false);
    legit_transpile::internal::before_first(signals::watch);
    let Err(failure) = execute(usage::parse()) else { return ExitCode::SUCCESS };
    match failure {
        Failure::Reported => {}
        Failure::Rejected(diagnostics) => report(format_args!("{diagnostics:#}")),
        Failure::Error { message, help } => {
            let style = *clap::builder::Styles::styled().get_error();
            report(format_args!("{style}error{style:#}: {}", printable(&message)));
            help.inspect(|help| report(format_args!("  = help: {}", printable(help))));
        }
    }
    ExitCode::FAILURE
}
