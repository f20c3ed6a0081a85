//! The default command: prints a program as Rust or C.

use crate::Failure;
use crate::extension::Contents;
use crate::output::Output;
use crate::progress::showing;
use crate::source::{Optimization, Reading, read};
use clap::Args;
use legit_back::{dump_ir, transpile};
use legit_transpile::{EmitOptions, Lang, Runtime};
use std::path::PathBuf;

#[derive(Args)]
pub struct Transpile {
    /// A Git repository, URL or bundle, a `.legit` text file, a Brainfuck file, or `-` for stdin
    #[arg(required = true)]
    program: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    /// The language to generate [default: by the extension of `-o`, else rust]
    #[arg(long, value_enum)]
    lang: Option<Lang>,
    /// Write to this file instead of stdout
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Where the runtime comes from [default: link for Rust, embed for C]
    #[arg(long, value_enum)]
    runtime: Option<Runtime>,
    /// Generate no `main`, and code that takes callbacks and memory from its caller
    #[arg(long)]
    freestanding: bool,
    #[command(flatten)]
    optimization: Optimization,
    /// Print the optimizer's form of the program instead of code
    #[arg(long)]
    dump_ir: bool,
    /// Also print that form after each run of a pass that changed it
    #[arg(long, requires = "dump_ir")]
    after_each: bool,
}

impl Transpile {
    pub fn execute(&self) -> Result<(), Failure> {
        let path = self.program.as_deref().expect("clap requires it without a command");
        let program = read(path, &self.reading.options())?;
        let is_c = self.output.as_deref().and_then(Contents::asked_by) == Some(Contents::C);
        let (lang, contents) =
            if is_c { (Lang::C, Contents::C) } else { (Lang::Rust, Contents::Rust) };
        let contents =
            if self.lang.is_some() || self.dump_ir { Contents::AsNamed } else { contents };
        let output = Output::new(self.output.as_deref(), contents, &program)?;

        let mut options = EmitOptions::default();
        options.lang = self.lang.unwrap_or(lang);
        options.freestanding = self.freestanding;
        options.runtime = self.runtime;
        options.passes = self.optimization.passes();
        let text = showing("transpiling", "units", |progress| match self.dump_ir {
            true => dump_ir(program.code(), &options, self.after_each),
            false => transpile(program.code(), &options, progress),
        });
        output.write(text.as_bytes())
    }
}
