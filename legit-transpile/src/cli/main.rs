//! The `legit-transpile` command.

mod assemble;
mod build;
mod check;
mod compiler;
mod debug;
mod disassemble;
mod extension;
mod fmt;
mod graph;
mod output;
mod profile;
mod progress;
mod reword;
mod run;
mod signals;
mod source;
mod test;
mod transpile;
mod usage;

use clap::{CommandFactory, Parser, Subcommand};
use clap_mangen::Man;
use legit_core::diagnostic::Diagnostic;
use legit_core::printable::printable;
use legit_rt::Waiting;
use legit_transpile::Diagnostics;
use std::io::Write;
use std::process::ExitCode;
use usage::Request;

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
#[command(after_help = example("legit-transpile examples/rot13 -o prog.c && cc -O2 prog.c -o prog"))]
struct Arguments {
    #[command(subcommand)]
    command: Option<Subcommands>,
    #[command(flatten)]
    transpile: transpile::Transpile,
}

#[derive(Subcommand)]
enum Subcommands {
    /// Compile a program to an optimized native binary
    #[command(after_help = example("legit-transpile build examples/rot13 -o rot13 && echo Hello | ./rot13"))]
    Build(build::Build),
    /// Run a program at once, compiling it in process
    #[command(after_help = example("echo Hello | legit-transpile run examples/rot13"))]
    Run(run::Run),
    /// Report a program's errors and warnings
    #[command(after_help = example("legit-transpile check --strict examples/primes.legit"))]
    Check(check::Check),
    /// Run a program's tests
    #[command(after_help = example("legit-transpile test examples/primes.legit"))]
    Test(test::Test),
    /// Indent texts and tidy their spacing, in place
    #[command(after_help = example("legit-transpile fmt --check examples/primes.legit"))]
    Fmt(fmt::Fmt),
    /// Serve an editor, with the Language Server Protocol on stdin and stdout
    #[command(after_help = example("legit-transpile lsp < /dev/null"))]
    Lsp {
        /// Accepted because some editors pass it; it has no effect
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Write a program as a bare Git repository
    #[command(after_help = example("legit-transpile assemble examples/upper.legit -o upper && git -C upper log --graph --oneline"))]
    Assemble(assemble::Assemble),
    /// Replace one commit's message, and move the branch and the tags along
    #[command(after_help = example("legit-transpile assemble examples/cat.legit -o copy && legit-transpile reword copy master -m 'get 1 add'"))]
    Reword(reword::Reword),
    /// Print a program in the text form
    #[command(after_help = example("legit-transpile disassemble examples/upper -o upper.legit"))]
    Disassemble(disassemble::Disassemble),
    /// Draw a program's control flow
    #[command(after_help = example("legit-transpile graph examples/upper -o upper.svg"))]
    Graph(graph::Graph),
    /// Step through a program, forwards and backwards
    #[command(after_help = example("echo 20 > twenty && legit-transpile debug examples/primes.legit --input twenty"))]
    Debug(debug::Debug),
    /// Print legit_rt.h, which C generated with `--runtime link` includes
    #[command(after_help = example("legit-transpile header > legit_rt.h"))]
    Header,
    /// Print the completion script for a shell
    #[command(after_help = example("legit-transpile completions bash > legit-transpile.bash"))]
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    #[command(after_help = example("legit-transpile man > legit-transpile.1"))]
    Man,
}

/// The end of a command's help.
fn example(command_line: &str) -> String {
    let style = *clap::builder::Styles::styled().get_header();
    format!("{style}Example:{style:#}\n  {command_line}")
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

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Rejected(error.into())
    }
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

    fn report(self) {
        match self {
            Self::Reported => {}
            Self::Rejected(diagnostics) => report(format_args!("{diagnostics:#}")),
            Self::Error { message, help } => {
                let style = *clap::builder::Styles::styled().get_error();
                report(format_args!("{style}error{style:#}: {}", printable(&message)));
                help.inspect(|help| report(format_args!("  = help: {}", printable(help))));
            }
        }
    }
}

/// Writes to stderr, in colour where that is wanted. If stderr fails, nothing else could tell.
fn report(text: std::fmt::Arguments<'_>) {
    let text = output::styled_for(anstream::stderr(), format!("{text}\n"));
    _ = Waiting(std::io::stderr()).write_all(text.as_bytes());
}

fn execute(arguments: Arguments) -> Result<(), Failure> {
    match arguments.command {
        None => arguments.transpile.execute(),
        Some(Subcommands::Build(build)) => build.execute(),
        Some(Subcommands::Run(run)) => run.execute(),
        Some(Subcommands::Check(check)) => check.execute(),
        Some(Subcommands::Test(test)) => test.execute(),
        Some(Subcommands::Fmt(fmt)) => fmt.execute(),
        Some(Subcommands::Lsp { .. }) => {
            let (input, output) = (Waiting(std::io::stdin().lock()), Waiting(std::io::stdout()));
            let is_orderly = legit_tools::lsp::serve(input, output).map_err(Failure::new)?;
            if is_orderly { Ok(()) } else { Err(Failure::Reported) }
        }
        Some(Subcommands::Assemble(assemble)) => assemble.execute(),
        Some(Subcommands::Reword(reword)) => reword.execute(),
        Some(Subcommands::Disassemble(disassemble)) => disassemble.execute(),
        Some(Subcommands::Graph(graph)) => graph.execute(),
        Some(Subcommands::Debug(debug)) => debug.execute(),
        Some(Subcommands::Man) => output::print(&manual_page().map_err(Failure::new)?),
        Some(Subcommands::Header) => output::print(&legit_transpile::c_header()),
        Some(Subcommands::Completions { shell }) => {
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
    legit_core::temporary::before_first(signals::watch);
    let result = match usage::parse() {
        Request::Command(arguments) => execute(*arguments),
        Request::Help(text) => output::print(&output::styled_for(anstream::stdout(), text)),
    };
    result.map_err(Failure::report).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
