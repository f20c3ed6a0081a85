//! `build`: takes a program through a C compiler or rustc.

use crate::progress::showing;
use crate::source::{Optimization, Source};
use crate::{Failure, output, report};
use clap::{Args, ValueEnum};
use legit_transpile::internal::printable;
use legit_transpile::{EmitOptions, Lang, Runtime};
use std::env::{self, consts::EXE_SUFFIX};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    source: Source,
    /// The file to write [default: the program's name]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The language to go through [default: c, or rust if there is no fitting C compiler]
    #[arg(long, value_enum)]
    lang: Option<Lang>,
    /// The C compiler, with any flags [default: $CC, else cc, gcc or clang]
    #[arg(long)]
    cc: Option<String>,
    /// What to write
    #[arg(long, value_enum, default_value_t)]
    emit: Emit,
    #[command(flatten)]
    optimization: Optimization,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Emit {
    /// A native binary
    #[default]
    Exe,
    /// LLVM IR, from clang or rustc
    Llvm,
}

struct Compiler {
    lang: Lang,
    /// The program, and then the user's flags.
    words: Vec<String>,
}

impl Build {
    pub fn execute(&self) -> Result<(), Failure> {
        let program = self.source.read()?;
        let target = self.output.clone().unwrap_or_else(|| self.default_target());
        output::check_target(&target, &program)?;
        let compiler = self.compiler()?;

        let mut options = EmitOptions::default();
        options.lang = compiler.lang;
        options.runtime = Some(Runtime::Embed);
        options.passes = self.optimization.passes();
        let no_scratch =
            |error: io::Error| Failure::new(format!("cannot write a temporary file: {error}"));
        let scratch = tempfile::tempdir().map_err(no_scratch)?;
        let source =
            scratch.path().join(if compiler.lang == Lang::C { "prog.c" } else { "prog.rs" });
        let code = showing("transpiling", "parts", || program.transpile(&options));
        fs::write(&source, code).map_err(no_scratch)?;

        let built = scratch.path().join(format!("prog{}", self.suffix()));
        compiler.run(&source, &built, self.emit)?;
        output::replace(&target, |staged| match staged.exists() {
            true => fs::write(staged, fs::read(&built)?),
            false => fs::copy(&built, staged).map(drop),
        })?;
        if self.output.is_none() {
            report(format_args!("wrote {}", printable(&target.to_string_lossy())));
        }
        Ok(())
    }

    fn suffix(&self) -> &'static str {
        if self.emit == Emit::Llvm { ".ll" } else { EXE_SUFFIX }
    }

    fn default_target(&self) -> PathBuf {
        let path = self.source.program.canonicalize().unwrap_or(self.source.program.clone());
        let named = if path.ends_with(".git") { path.parent().unwrap_or(&path) } else { &path };
        let stem = named.file_stem().unwrap_or("prog".as_ref()).to_string_lossy();
        let target = PathBuf::from(format!("./{stem}{}", self.suffix()));
        // A repository in the current folder already has the name.
        if target.is_dir() { PathBuf::from(format!("./{stem}.out")) } else { target }
    }

    fn compiler(&self) -> Result<Compiler, Failure> {
        let variable = |name| env::var(name).ok().filter(|value| !value.trim().is_empty());
        let rustc = Compiler::new(Lang::Rust, &variable("RUSTC").unwrap_or("rustc".into()));
        if self.lang == Some(Lang::Rust) {
            return Ok(rustc);
        }
        if let Some(chosen) = self.cc.clone().or_else(|| variable("CC")) {
            return Ok(Compiler::new(Lang::C, &chosen));
        }
        let names: &[&str] =
            if self.emit == Emit::Llvm { &["clang"] } else { &["cc", "gcc", "clang"] };
        let candidates = names.iter().map(|name| Compiler::new(Lang::C, name));
        candidates
            .chain(self.lang.is_none().then_some(rustc))
            .find(Compiler::is_installed)
            .ok_or_else(|| {
                Failure::with_help(
                    format!("found no C compiler: looked for {}", names.join(", ")),
                    installation_help(Lang::C),
                )
            })
    }
}

fn installation_help(lang: Lang) -> &'static str {
    match lang {
        Lang::C => {
            "install gcc or clang (`apt install clang`, `xcode-select --install`) and name it with `--cc`; \
             `legit-transpile run` needs no compiler"
        }
        _ => "install Rust with rustup (https://rustup.rs), or go through C with `--lang c`",
    }
}

impl Compiler {
    fn new(lang: Lang, command: &str) -> Self {
        let mut words: Vec<String> = command.split_whitespace().map(str::to_owned).collect();
        if words.is_empty() || Path::new(command).is_file() {
            words = vec![command.to_owned()];
        }
        Self { lang, words }
    }

    fn is_installed(&self) -> bool {
        Command::new(&self.words[0])
            .arg("--version")
            .output()
            .is_ok_and(|output| output.status.success())
    }

    fn run(&self, source: &Path, built: &Path, emit: Emit) -> Result<(), Failure> {
        let name = &self.words[0];
        let mut command = Command::new(name);
        command.args(&self.words[1..]);
        if self.lang != Lang::C {
            command.args([
                "--edition=2021",
                "-Copt-level=3",
                "-Ccodegen-units=1",
                "-Cpanic=abort",
                "-Cstrip=debuginfo",
            ]);
        } else if !self.words.iter().any(|word| word.starts_with("-O")) {
            command.arg("-O2");
        }
        match (emit, self.lang) {
            (Emit::Exe, _) => &mut command,
            (Emit::Llvm, Lang::C) => command.args(["-S", "-emit-llvm"]),
            (Emit::Llvm, _) => command.arg("--emit=llvm-ir"),
        };
        command.arg(source).arg("-o").arg(built).stdin(Stdio::null());
        let output =
            showing("compiling", "", || command.output()).map_err(|error| match error.kind() {
                ErrorKind::NotFound => Failure::with_help(
                    format!("the compiler `{name}` was not found"),
                    installation_help(self.lang),
                ),
                _ => Failure::new(format!("cannot start the compiler `{name}`: {error}")),
            })?;
        let status = output.status;
        for line in String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).lines() {
            report(format_args!("{}", printable(line)));
        }
        let is_llvm = || fs::read_to_string(built).is_ok_and(|text| text.contains("\ndefine "));
        if emit == Emit::Llvm && self.lang == Lang::C && !is_llvm() {
            let help = "install clang and pass `--cc clang`, or pass `--lang rust`";
            return Err(Failure::with_help(format!("`{name}` did not write LLVM IR"), help));
        }
        if !status.success() || !built.exists() {
            return Err(Failure::new(format!("the compiler `{name}` failed ({status})")));
        }
        Ok(())
    }
}
