//! Finds and runs a C compiler or rustc.

use crate::progress::showing;
use crate::{Failure, report};
use clap::ValueEnum;
use legit_core::printable::printable;
use legit_core::progress::Progress;
use legit_transpile::Lang;
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::{env, fs};

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Emit {
    /// A native binary
    #[default]
    Exe,
    /// LLVM IR, from clang or rustc
    Llvm,
}

pub struct Compiler {
    pub lang: Lang,
    /// The program, and then the user's flags.
    words: Vec<String>,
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
    /// The compiler that the flags or the environment name, or else the first that is installed.
    pub fn choose(lang: Option<Lang>, cc: Option<&str>, emit: Emit) -> Result<Self, Failure> {
        let variable = |name| match env::var(name) {
            Err(env::VarError::NotUnicode(_)) => Err(Failure::new(format!("${name} is not UTF-8"))),
            value => Ok(value.ok().filter(|value| !value.trim().is_empty())),
        };
        let rustc = || Self::parse(Lang::Rust, &variable("RUSTC")?.unwrap_or("rustc".into()));
        if lang == Some(Lang::Rust) {
            return rustc();
        }
        if let Some(chosen) = cc {
            return Self::parse(Lang::C, chosen);
        }
        if let Some(chosen) = variable("CC")? {
            return Self::parse(Lang::C, &chosen);
        }
        let names: &[&str] = if emit == Emit::Llvm { &["clang"] } else { &["cc", "gcc", "clang"] };
        let candidates =
            names.iter().map(|&name| Self { lang: Lang::C, words: vec![name.to_owned()] });
        candidates
            .chain(rustc().ok().filter(|_| lang.is_none()))
            .find(Self::is_installed)
            .ok_or_else(|| {
                Failure::with_help(
                    format!("found no C compiler: looked for {}", names.join(", ")),
                    installation_help(Lang::C),
                )
            })
    }

    /// Splits `command` as a shell would, unless all of it is the path of a file.
    fn parse(lang: Lang, command: &str) -> Result<Self, Failure> {
        // On Windows a backslash separates folders, and escapes nothing.
        let escaped = if cfg!(windows) { command.replace('\\', "/") } else { command.to_owned() };
        let words = match shlex::split(&escaped) {
            _ if Path::new(command).is_file() => vec![command.to_owned()],
            Some(words) if !words.is_empty() => words,
            _ => {
                return Err(Failure::with_help(
                    format!("the compiler's command `{command}` is empty or has an unclosed quote"),
                    "write it as for a shell, such as `\"/path with spaces/cc\" -m32`",
                ));
            }
        };
        Ok(Self { lang, words })
    }

    fn is_installed(&self) -> bool {
        self.version().is_some()
    }

    fn version(&self) -> Option<String> {
        let output = Command::new(&self.words[0]).arg("--version").output().ok()?;
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
    }

    fn command(&self, source: &Path, built: &Path, emit: Emit, level: Option<&str>) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]);
        match self.lang {
            Lang::C => command.args(level),
            _ => command.args([
                "--edition=2021",
                "-Copt-level=3",
                "-Ccodegen-units=1",
                "-Cpanic=abort",
                "-Cstrip=debuginfo",
            ]),
        };
        match (emit, self.lang) {
            (Emit::Exe, _) => &mut command,
            (Emit::Llvm, Lang::C) => command.args(["-S", "-emit-llvm"]),
            (Emit::Llvm, _) => command.arg("--emit=llvm-ir"),
        };
        command.arg(source).arg("-o").arg(built).stdin(Stdio::null());
        command
    }

    /// gcc spreads the functions of one file over the processors if it compiles them as it links.
    /// That takes a plugin and `make`, so a failure just means that it is not done.
    fn compile_in_parallel(&self, mut command: Command) -> Option<Output> {
        self.version().filter(|version| version.contains("Free Software Foundation"))?;
        let processors =
            std::thread::available_parallelism().ok().filter(|count| count.get() > 1)?;
        let output = command.arg(format!("-flto={processors}")).output().ok()?;
        output.status.success().then_some(output)
    }

    pub fn run(
        &self,
        source: &Path,
        built: &Path,
        emit: Emit,
        has_many_units: bool,
    ) -> Result<(), Failure> {
        let name = &self.words[0];
        let has_level = self.words.iter().any(|word| word.starts_with("-O"));
        let level = (!has_level).then_some(if has_many_units { "-O1" } else { "-O2" });
        let command = || self.command(source, built, emit, level);
        let compile = |_: &Progress| {
            let may_spread = has_many_units && self.lang == Lang::C && emit == Emit::Exe;
            let spread = may_spread.then(|| self.compile_in_parallel(command())).flatten();
            spread.map_or_else(|| command().output(), Ok)
        };
        let output = showing("compiling", "", compile).map_err(|error| match error.kind() {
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
