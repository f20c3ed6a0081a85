//! `build`: takes a program through a C compiler or rustc.

use crate::compiler::{Compiler, Emit};
use crate::extension::Contents;
use crate::output::Output;
use crate::progress::showing;
use crate::source::{Optimization, SourceArgs};
use crate::{Failure, report};
use clap::Args;
use legit_back::transpile;
use legit_core::printable::printable;
use legit_core::temporary::Folder;
use legit_transpile::{EmitOptions, Lang, Runtime};
use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// So many units build in under half the time at `-O1`, and run about a seventh slower.
const MANY_UNITS: usize = 20;

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    source: SourceArgs,
    /// The file to write [default: the program's name]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The language to go through [default: c, or rust if there is no fitting C compiler]
    #[arg(long, value_enum)]
    lang: Option<Lang>,
    /// The C compiler, with any flags [default: $CC, else cc, gcc or clang]
    #[arg(long)]
    cc: Option<String>,
    /// What to write [default: exe]
    #[arg(long, value_enum)]
    emit: Option<Emit>,
    #[command(flatten)]
    optimization: Optimization,
}

impl Build {
    pub fn execute(&self) -> Result<(), Failure> {
        let program = self.source.read()?;
        let emit = self.emit.unwrap_or_default();
        let target = self.output.clone().unwrap_or_else(|| self.default_target());
        let contents = if self.emit.is_some() { Contents::AsNamed } else { Contents::Executable };
        let output = Output::new(Some(&target), contents, &program)?;
        if emit == Emit::Exe && output.is_terminal() {
            return Err(Failure::with_help(
                "a binary would garble the terminal",
                "name a file with `-o`, or redirect stdout",
            ));
        }
        let compiler = Compiler::choose(self.lang, self.cc.as_deref(), emit)?;

        let mut options = EmitOptions::default();
        options.lang = compiler.lang;
        options.runtime = Some(Runtime::Embed);
        options.passes = self.optimization.passes();
        options.allows_unsafe = true;
        let (code, (units, _)) = showing("transpiling", "units", |progress| {
            (transpile(program.code(), &options, progress), progress.latest())
        });

        let no_scratch =
            |error: io::Error| Failure::new(format!("cannot use a temporary file: {error}"));
        let scratch = Folder::new().map_err(no_scratch)?;
        let source =
            scratch.path().join(if compiler.lang == Lang::C { "prog.c" } else { "prog.rs" });
        fs::write(&source, code).map_err(no_scratch)?;
        // A compiler for Windows would add `.exe` to a name that lacks it, on any host.
        let built = scratch.path().join(if emit == Emit::Llvm { "prog.ll" } else { "prog.exe" });
        compiler.run(&source, &built, emit, units >= MANY_UNITS)?;
        let bytes = fs::read(built).map_err(no_scratch)?;
        match emit {
            Emit::Exe => output.write_executable(&bytes)?,
            Emit::Llvm => output.write(&bytes)?,
        }
        if self.output.is_none() {
            report(format_args!("wrote {}", printable(&target.to_string_lossy())));
        }
        Ok(())
    }

    fn suffix(&self) -> &'static str {
        if self.emit == Some(Emit::Llvm) { ".ll" } else { EXE_SUFFIX }
    }

    fn default_target(&self) -> PathBuf {
        let given = &self.source.program;
        let is_stream = given == "-"
            || ["/dev/stdin", "/dev/fd", "/proc/self/fd"]
                .iter()
                .any(|stream| given.starts_with(stream));
        let path = given.canonicalize().unwrap_or(given.clone());
        let named = if path.ends_with(".git") { path.parent().unwrap_or(&path) } else { &path };
        let stem = named.file_stem().filter(|_| !is_stream);
        let with_suffix = |suffix: &str| {
            let mut name = stem.unwrap_or("prog".as_ref()).to_owned();
            name.push(suffix);
            Path::new(".").join(name)
        };
        let target = with_suffix(self.suffix());
        let is_free = match self.emit.unwrap_or_default() {
            Emit::Exe => {
                Contents::Executable.fits(&target) && (!target.exists() || is_binary(&target))
            }
            Emit::Llvm => !target.is_dir(),
        };
        if is_free { target } else { with_suffix(".out") }
    }
}

/// Whether `path` may be the result of an earlier build, and so is no folder, script or source.
fn is_binary(path: &Path) -> bool {
    // ELF, the two forms of Mach-O, PE and WebAssembly.
    let signatures: [&[u8]; 5] =
        [b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"MZ", b"\0asm"];
    let mut start = [0; 4];
    path.is_file()
        && fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && signatures.iter().any(|signature| start.starts_with(signature))
}
