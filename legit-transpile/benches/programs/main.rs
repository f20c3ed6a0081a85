//! Times whole programs on input fed at run time, checks their output, and prints ratios.

mod inputs;
mod lab;
mod library;
mod race;
mod scale;
mod summary;
mod texts;
mod workloads;

use clap::Parser;
use lab::Lab;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use workloads::Workload;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Times legit programs against their peers. Paths are relative to the workspace.
#[derive(Parser)]
#[command(bin_name = "cargo bench --")]
struct Options {
    /// Run only the workloads whose name contains one of these
    filters: Vec<String>,
    /// Time this program instead of the examples
    #[arg(long, value_name = "PROGRAM")]
    program: Option<PathBuf>,
    /// A flag to build it with, as in `--flag=--cell-bits=16`
    #[arg(long = "flag", value_name = "FLAG", requires = "program")]
    flags: Vec<OsString>,
    /// Leave out the build at -O0, for a program that would take too long
    #[arg(long, requires = "program")]
    only_optimized: bool,
    /// What to feed it [default: 100 MB of text]
    #[arg(long, value_name = "FILE", requires = "program")]
    input: Option<PathBuf>,
    /// A shell command that must print the same, to time beside it
    #[arg(long = "peer", value_name = "COMMAND", requires = "program")]
    peers: Vec<String>,
    /// Also time each NAME.b in this folder, on NAME.in; NAME.16.b has cells of 16 bits
    #[arg(long, value_name = "FOLDER", conflicts_with = "program")]
    brainfuck: Option<PathBuf>,
    /// A command to time those against, in which `{}` is the file and `{bits}` its cell size
    #[arg(long = "jit", value_name = "COMMAND", requires = "brainfuck")]
    jits: Vec<String>,
    /// Time `legit-transpile run --interpret` on every workload
    #[arg(long)]
    interpreter: bool,
    /// Also time `run --profile`, and each workload as a library, with and without fuel
    #[arg(long)]
    variants: bool,
    /// Time the calls of small exported procedures instead
    #[arg(long, conflicts_with_all = ["program", "scale", "texts"])]
    calls: bool,
    /// The most runs of each command; the fastest counts
    #[arg(long, default_value_t = 15, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Time the transpiler instead, on repositories of 10,000 commits up to this many
    #[arg(long, value_name = "COMMITS", conflicts_with = "program")]
    scale: Option<usize>,
    /// Time the commands instead, on large generated texts
    #[arg(long, conflicts_with_all = ["program", "scale"])]
    texts: bool,
    /// The benchmark runs itself with this, to be measured.
    #[arg(long, hide = true)]
    walk: Option<PathBuf>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn bench(options: Options) -> Result<()> {
    std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))?;
    let is_wanted = |name: &str| {
        options.filters.is_empty() || options.filters.iter().any(|part| name.contains(part))
    };
    if let Some(repository) = &options.walk {
        return scale::walk(repository);
    }
    if let Some(largest) = options.scale {
        return scale::scale(&Lab::new()?, largest, is_wanted);
    }
    if options.calls {
        return library::calls(&Lab::new()?);
    }
    if options.texts {
        return texts::texts(&Lab::new()?, is_wanted);
    }
    let mut workloads = match options.program {
        Some(program) => {
            let program = [vec![program.into()], options.flags].concat();
            let workload = Workload::outside(program, options.input, options.peers);
            vec![Workload { unoptimized: !options.only_optimized, ..workload }]
        }
        None => workloads::examples().into_iter().chain(workloads::with_twins()).collect(),
    };
    if let Some(folder) = &options.brainfuck {
        workloads.extend(workloads::brainfuck(folder, &options.jits)?);
    }
    workloads.retain(|workload| is_wanted(&workload.name));
    if workloads.is_empty() {
        return Err("no workload has such a name".into());
    }
    let lab = Lab::new()?;
    let mut races = Vec::new();
    for mut workload in workloads {
        workload.interpreted |= options.interpreter;
        let contenders = race::race(&lab, &workload, options.runs, options.variants)?;
        races.push((workload.name, contenders));
    }
    summary::print(&races);
    Ok(())
}

fn main() -> ExitCode {
    let Err(error) = bench(Options::parse()) else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}
