//! The options that name a program and say how to read and optimize it.

use crate::progress::showing;
use crate::{Failure, report};
use clap::Args;
use legit_exec::PRELOAD_RUNNERS;
use legit_source::Source;
use legit_tools::export::caveat;
use legit_transpile::{CellBits, Diagnostics, Dialect, Eof, Form, Overflow, Passes, ReadOptions};
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct SourceArgs {
    /// A Git repository, URL or bundle, a `.legit` text file, a Brainfuck file, or `-` for stdin
    pub program: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Reading {
    /// The kind of program, where its name does not say
    #[arg(long, value_enum, value_name = "KIND", help_heading = "Reading")]
    from: Option<Form>,
    /// Start at this revision or label instead of `master`
    #[arg(long, value_name = "REV", help_heading = "Reading")]
    entry: Option<String>,
    /// The form of the language that a repository is written in
    #[arg(long, value_enum, default_value_t, help_heading = "Reading")]
    dialect: Dialect,
    /// Take the commits alone: ignore the source in a repository, and put none in when assembling
    #[arg(long, help_heading = "Reading")]
    no_source: bool,
    /// Turn each warning into an error, and reject comments in Brainfuck
    #[arg(long, conflicts_with = "lenient", help_heading = "Reading")]
    strict: bool,
    /// Report an unknown word or a missing tag only if it runs
    #[arg(long, help_heading = "Reading")]
    lenient: bool,
    /// What `add` and `sub` do past 64 bits
    #[arg(long, value_enum, default_value_t, help_heading = "Reading")]
    overflow: Overflow,
    /// The size of a Brainfuck program's cells
    #[arg(long, value_enum, value_name = "BITS", default_value_t, help_heading = "Reading")]
    cell_bits: CellBits,
    /// What a Brainfuck program's `,` does at the end of input
    #[arg(long, value_enum, default_value_t, help_heading = "Reading")]
    eof: Eof,
    /// Run the program on this file first, and start from the state that it is then in
    #[arg(long, value_name = "FILE", help_heading = "Reading")]
    preload: Option<PathBuf>,
    /// Give up on `--preload` after this many steps [default: 10000000000]
    #[arg(long, value_name = "N", requires = "preload", help_heading = "Reading")]
    preload_steps: Option<u64>,
}

impl Reading {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.from = self.from;
        options.entry.clone_from(&self.entry);
        options.dialect = self.dialect;
        options.no_source = self.no_source;
        options.strict = self.strict;
        options.lenient = self.lenient;
        options.overflow = self.overflow;
        options.cell_bits = self.cell_bits;
        options.eof = self.eof;
        options.preload.clone_from(&self.preload);
        options.preload_steps = self.preload_steps;
        options.fetch = true;
        options
    }
}

impl SourceArgs {
    pub fn read(&self) -> Result<Source, Failure> {
        read(&self.program, &self.reading.options())
    }

    /// Reads it for a command that shows a text as it was written.
    pub fn read_with_map(&self) -> Result<Source, Failure> {
        let mut options = self.reading.options();
        options.source_map = true;
        read(&self.program, &options)
    }
}

pub fn read_quietly(path: &Path, options: &ReadOptions) -> Result<Source, Diagnostics> {
    // Git may ask for a password while it clones, and stdin may be a terminal.
    if !path.is_file() && !path.is_dir() {
        return Source::read_with(path, options, &Default::default(), PRELOAD_RUNNERS);
    }
    showing("reading", "commits", |progress| {
        Source::read_with(path, options, progress, PRELOAD_RUNNERS)
    })
}

/// Reads a program, and reports its warnings.
pub fn read(path: &Path, options: &ReadOptions) -> Result<Source, Failure> {
    let program = read_quietly(path, options).map_err(Failure::Rejected)?;
    if !program.warnings().is_empty() {
        report(format_args!("{:#}", program.warnings()));
    }
    Ok(program)
}

/// Reads a program that is to be written in plain legit.
pub fn read_for_export(path: &Path, options: &ReadOptions) -> Result<Source, Failure> {
    let program = read(path, options)?;
    match caveat(program.commits()) {
        Some(caveat) if options.strict => return Err(Failure::new(caveat)),
        Some(caveat) => report(format_args!("warning: {caveat}")),
        None => {}
    }
    Ok(program)
}

#[derive(Args)]
pub struct Optimization {
    /// 0 translates word for word; 2 applies every optimization
    #[arg(short = 'O', value_name = "LEVEL", value_parser = ["0", "2"], default_value = "2", overrides_with = "level")]
    level: String,
    /// Apply just these passes, in this order, such as `promote-stack,fold`
    #[arg(long, value_name = "LIST")]
    passes: Option<Passes>,
    /// Stop the optimizer after this many runs of a pass, to bisect a wrong result
    #[arg(long, value_name = "N")]
    max_passes: Option<usize>,
    /// Compile all of a large program, however long that takes, and leave none of it as bytecode
    #[arg(long)]
    compile_all: bool,
}

impl Optimization {
    pub fn passes(&self) -> Passes {
        let of_level = if self.level == "0" { Passes::none() } else { Passes::default() };
        let mut passes = self.passes.clone().unwrap_or(of_level);
        passes.max_runs = self.max_passes;
        passes.max_compiled = self.compile_all.then_some(usize::MAX);
        passes
    }
}
