//! Every case of `cases.toml`, on the interpreter, under `run`, and on Rust and C at both levels.

use crate::support::repository::Graph;
use crate::support::{Runner, STRICT_C, Scratch, text};
use serde::Deserialize;
use std::process::Output;

#[derive(Deserialize)]
struct Cases {
    case: Vec<Case>,
}

#[derive(Deserialize)]
struct Case {
    name: String,
    #[serde(flatten)]
    graph: Graph,
    #[serde(default)]
    flags: Vec<String>,
    runs: Option<Vec<(String, String)>>,
    warning: Option<String>,
    error: Option<String>,
}

fn cases(scratch: &Scratch) -> Vec<Case> {
    let Cases { case: cases } = toml::from_str(include_str!("cases.toml")).unwrap();
    assert!(cases.len() >= 55);
    cases.iter().for_each(|case| case.graph.write(&scratch.path(&case.name)));
    cases
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

impl Case {
    /// `earlier` is what the transpiler has already reported.
    fn check(&self, earlier: &[u8], run: impl Fn(Vec<u8>) -> Output) {
        for (input, expected) in self.runs.clone().unwrap_or(vec![Default::default()]) {
            let output = run(latin1(&input));
            let stderr = (text(earlier) + &text(&output.stderr)).to_lowercase();
            let context = format!("{} on {input:?}: {stderr}", self.name);
            let (status, parts) = match (&self.error, &self.warning) {
                (Some(error), _) => (1, vec!["error".to_owned(), error.to_lowercase()]),
                (_, Some(warning)) => (0, vec!["warning".to_owned(), warning.to_lowercase()]),
                _ => (0, Vec::new()),
            };
            assert_eq!(output.status.code(), Some(status), "{context}");
            assert_eq!(stderr.is_empty(), parts.is_empty(), "{context}");
            assert!(parts.iter().all(|part| stderr.contains(part)), "{context}");
            assert_eq!(output.stdout, latin1(&expected), "{context}");
        }
    }

    /// Writes the case to `file` and returns the warnings, or checks that it is rightly rejected.
    fn transpile(&self, scratch: &Scratch, level: &str, file: &str) -> Option<Vec<u8>> {
        let mut command = scratch.cli(&[&self.name, level, "--runtime=embed", "-o", file]);
        let output = command.args(&self.flags).output().unwrap();
        if !output.status.success() {
            self.check(b"", |_| output.clone());
            return None;
        }
        Some(output.stderr)
    }
}

/// `seed` makes `run` compile at random points.
fn check_runs(flags: &[&str], seed: &str) {
    let scratch = Scratch::new();
    for case in cases(&scratch) {
        case.check(b"", |input| {
            let mut command = scratch.cli(&["run", &case.name]);
            command.args(flags).args(&case.flags).env("LEGIT_TIER_SEED", seed);
            command.write_stdin(input).output().unwrap()
        });
    }
}

#[test]
fn interpreter() {
    check_runs(&["--interpret"], "");
}

#[test]
fn compiled_in_process() {
    ["", "0", "1", "2", "3"].into_iter().for_each(|seed| check_runs(&[], seed));
}

#[test]
fn c() {
    let scratch = Scratch::new();
    for case in cases(&scratch) {
        for level in ["-O0", "-O2"] {
            let Some(warnings) = case.transpile(&scratch, level, "prog.c") else { continue };
            scratch.shell(&format!("{STRICT_C} prog.c -o prog"));
            case.check(&warnings, |input| Runner(vec![scratch.path("prog")]).run(input));
        }
    }
}

/// All cases are modules of one binary, which runs the one that its argument names.
#[test]
fn rust() {
    let scratch = Scratch::new();
    let cases = cases(&scratch);
    let mut accepted = Vec::new();
    let (mut modules, mut mains) = (String::new(), String::new());
    for (case, level) in cases.iter().flat_map(|case| [(case, "-O0"), (case, "-O2")]) {
        let module = format!("case{}", accepted.len());
        if let Some(warnings) = case.transpile(&scratch, level, &format!("{module}.rs")) {
            modules += &format!("mod {module};\n");
            mains += &format!("{module}::main, ");
            accepted.push((case, warnings));
        }
    }
    let index = "std::env::args().nth(1).unwrap().parse::<usize>().unwrap()";
    scratch.write("all.rs", format!("{modules}fn main() {{ [{mains}][{index}](); }}"));
    scratch.shell("rustc --edition=2024 -Dwarnings all.rs");
    for (index, (case, warnings)) in accepted.iter().enumerate() {
        let runner = Runner(vec![scratch.path("all"), index.to_string().into()]);
        case.check(warnings, |input| runner.run(input));
    }
}
