//! Runs the command line, and the programs that it makes.

pub mod repository;

use assert_cmd::assert::OutputAssertExt;
use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;
use std::time::Duration;
use tempfile::TempDir;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// A run that takes this long will never end.
const HUNG: Duration = Duration::from_secs(120);
pub const READERS: [&str; 2] = ["libgit2", "command"];
pub const STRICT_C: &str = "cc -std=c99 -Wall -Wextra -Werror -pedantic";

/// Cargo builds a package's binaries only for that package's own tests.
pub static CLI: LazyLock<PathBuf> = LazyLock::new(|| {
    let build = escargot::CargoBuild::new().manifest_path(Path::new(ROOT).join("Cargo.toml"));
    // An example brings in the features of the tests' dependencies, so nothing is compiled again.
    let build = build.bin("legit-transpile").args(["--example=hello", "--profile=test"]);
    build.run().unwrap().path().to_owned()
});

pub fn example(name: &str) -> String {
    format!("{ROOT}/examples/{name}")
}

/// A command line: the program and its arguments.
#[derive(Clone, Debug)]
pub struct Runner(pub Vec<PathBuf>);

impl Runner {
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.0[0]);
        command.args(&self.0[1..]);
        command
    }

    pub fn run(&self, input: impl Into<Vec<u8>>) -> Output {
        let mut command = assert_cmd::Command::from_std(self.command());
        command.timeout(HUNG).write_stdin(input).output().unwrap()
    }

    /// The output of a run that must succeed in silence.
    #[track_caller]
    pub fn output(&self, input: impl Into<Vec<u8>>) -> Vec<u8> {
        self.run(input).assert().success().stderr("").get_output().stdout.clone()
    }
}

/// A folder to work in.
pub struct Scratch(TempDir, &'static str);

impl Scratch {
    pub fn new() -> Self {
        Self::reading_through(READERS[0])
    }

    /// Its commands read repositories through one of the [`READERS`].
    pub fn reading_through(reader: &'static str) -> Self {
        Self(TempDir::new().unwrap(), reader)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A command that runs here, untouched by the user's settings.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(&self.0)
            .env("LEGIT_GIT_READER", self.1)
            .env_remove("CC")
            .env_remove("CLICOLOR_FORCE")
            .env_remove("LEGIT_DEBUG");
        command.env("GIT_CONFIG_GLOBAL", self.path("no-config")).env("GIT_CONFIG_NOSYSTEM", "1");
        for role in ["AUTHOR", "COMMITTER"] {
            command.env(format!("GIT_{role}_NAME"), "Test");
            command.env(format!("GIT_{role}_EMAIL"), "test@example.invalid");
        }
        command
    }

    pub fn cli(&self, arguments: &[&str]) -> assert_cmd::Command {
        let mut command = assert_cmd::Command::from_std(self.command(&*CLI));
        command.args(arguments).timeout(HUNG);
        command
    }

    /// What a command prints, which must succeed.
    #[track_caller]
    pub fn stdout(&self, arguments: &[&str]) -> String {
        text(&self.cli(arguments).assert().success().get_output().stdout)
    }

    /// What a command reports, which must end with `status` and print nothing.
    #[track_caller]
    pub fn stderr(&self, arguments: &[&str], status: i32) -> String {
        text(&self.cli(arguments).assert().code(status).stdout("").get_output().stderr)
    }

    /// Runs a shell script that must succeed, and returns what it prints.
    #[track_caller]
    pub fn shell(&self, script: &str) -> String {
        let inherited = std::env::var_os("PATH").unwrap();
        let path = std::env::split_paths(&inherited);
        let path = std::iter::once(CLI.parent().unwrap().to_owned()).chain(path);
        let mut command = self.command("sh");
        command.env("PATH", std::env::join_paths(path).unwrap()).args(["-ec", script]);
        text(&command.assert().success().get_output().stdout)
    }

    /// `runner`, on standard streams that are non-blocking and not ready at first.
    #[cfg(target_os = "linux")]
    pub fn non_blocking(&self, runner: &Runner) -> Runner {
        let unready = self.path("unready");
        if !unready.exists() {
            self.shell(&format!("cc '{ROOT}/tests/programs/unready.c' -o unready"));
        }
        Runner([&[unready], &runner.0[..]].concat())
    }

    /// The interpreter, and binaries built through C and through Rust.
    pub fn back_ends(&self, program: &str, flags: &[&str]) -> [Runner; 3] {
        let program = self.path(program);
        let built = |lang: &str| {
            let binary = self.path(&format!("{}-{lang}", program.file_name().unwrap().display()));
            let mut command = self.cli(&["build", "--lang", lang, "--cc", STRICT_C]);
            command.args(flags).arg(&program).arg("-o").arg(&binary).assert().success();
            Runner(vec![binary])
        };
        let interpreter = [CLI.clone(), "run".into(), program.clone()].into_iter();
        let interpreter = Runner(interpreter.chain(flags.iter().map(PathBuf::from)).collect());
        [interpreter, built("c"), built("rust")]
    }
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "expected {part:?} in:\n{text}");
}

/// Whether an optional tool is there.
pub fn is_installed(tool: &str) -> bool {
    let installed = Command::new(tool).arg("--version").output().is_ok();
    if !installed {
        skip(&format!("{tool} is not installed"));
    }
    installed
}

/// Says why a test does less than it could. CI must run every test in full.
pub fn skip(reason: &str) {
    assert!(std::env::var_os("CI").is_none(), "CI may skip nothing, but {reason}");
    // The test harness would swallow `eprintln!`.
    std::io::stderr().write_all(format!("skipped: {reason}\n").as_bytes()).unwrap();
}
