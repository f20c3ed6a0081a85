//! A scratch folder in which commands are built and measured.

use crate::Result;
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use tempfile::TempDir;

pub const TRANSPILER: &str = env!("CARGO_BIN_EXE_legit-transpile");

/// A program and its arguments.
pub type Words = Vec<OsString>;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub peak_megabytes: f64,
}

pub struct Lab(TempDir);

impl Lab {
    pub fn new() -> Result<Self> {
        let lab = Self(TempDir::new()?);
        lab.compile_c("c/measure")?;
        Ok(lab)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Builds `PATH.c`, from this folder, as `legit-transpile build` would.
    pub fn compile_c(&self, path: &str) -> Result<Words> {
        let source = format!("{}/benches/programs/{path}.c", env!("CARGO_MANIFEST_DIR"));
        let name = path.rsplit('/').next().unwrap_or(path);
        succeed(c_compiler().arg(source).arg("-o").arg(self.path(name)))?;
        Ok(vec![self.path(name).into()])
    }

    /// `program` is its path and the flags that it is read with.
    pub fn build(&self, program: &[OsString], flags: &[&str]) -> Result<Words> {
        let binary = self.path(&format!("built{}", flags.concat()));
        let mut command = Command::new(TRANSPILER);
        succeed(command.arg("build").args(program).args(flags).arg("-o").arg(&binary))?;
        Ok(vec![binary.into()])
    }

    /// The fastest of so many `runs`, whose output is dropped.
    pub fn fastest(&self, words: &Words, runs: usize) -> Result<Cost> {
        let costs =
            (0..runs).map(|_| self.measure(words, Stdio::null())).collect::<Result<Vec<_>>>()?;
        Ok(costs.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)).ok_or("no run")?)
    }

    /// Runs `words` on the file `input`.
    pub fn measure(&self, words: &Words, output: impl Into<Stdio>) -> Result<Cost> {
        let mut command = Command::new(self.path("measure"));
        command.arg(self.path("cost")).args(words).env("LC_ALL", "C");
        succeed(command.stdin(File::open(self.path("input"))?).stdout(output))?;
        let cost = fs::read_to_string(self.path("cost"))?;
        let (seconds, bytes) = cost.trim().split_once(' ').ok_or("nothing was measured")?;
        Ok(Cost { seconds: seconds.parse()?, peak_megabytes: bytes.parse::<f64>()? / 1e6 })
    }
}

pub fn c_compiler() -> Command {
    let compiler = std::env::var("CC").unwrap_or("cc".into());
    let mut words = compiler.split_whitespace();
    let mut command = Command::new(words.next().unwrap_or("cc"));
    command.arg("-O2").args(words);
    command
}

/// Runs `command`, and shows what it reports only if it fails.
pub fn succeed(command: &mut Command) -> Result<()> {
    let output = command.output().map_err(|error| format!("cannot start {command:?}: {error}"))?;
    if !output.status.success() {
        let report = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{command:?} failed ({})\n{report}", output.status).into());
    }
    Ok(())
}
