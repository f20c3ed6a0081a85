//! The generated Rust and C compile without a warning, and do what the interpreter does.
//!
//! Many programs go into one binary, which runs the one that its argument names.

use super::{Ending, Sample, seeds, shapes, workouts};
use crate::{EmitOptions, Lang, Passes, Runtime, c_header};
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

const C_WARNINGS: [&str; 5] = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"];

struct Batch {
    folder: tempfile::TempDir,
    /// Each sample, and the file that it became.
    entries: Vec<(Sample, String)>,
}

impl Batch {
    fn new(lang: Lang, usual_seeds: u64) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let samples = workouts::samples().into_iter().chain(shapes::samples(50));
        let samples = samples.chain(seeds(usual_seeds).map(Sample::random));
        let entries = samples.enumerate().map(|(index, sample)| {
            let passes = if index % 8 == 7 { Passes::none() } else { Passes::default() };
            let code = sample.program.transpile(&EmitOptions {
                lang,
                runtime: Some(Runtime::Link),
                passes,
            });
            let extension = if lang == Lang::C { "c" } else { "rs" };
            fs::write(folder.path().join(format!("p{index}.{extension}")), &code).unwrap();
            (sample, code)
        });
        let entries = entries.collect();
        Self { folder, entries }
    }

    fn each(&self, line: impl Fn(usize) -> String) -> String {
        (0..self.entries.len()).map(line).collect()
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn compile(&self, compiler: &str, arguments: &[&str]) {
        let output =
            Command::new(compiler).args(arguments).current_dir(&self.folder).output().unwrap();
        assert!(
            output.status.success(),
            "{compiler} {arguments:?}\n{}",
            String::from_utf8_lossy(&output.stderr)
        );
    }

    fn assert_agrees(&self) {
        let input_path = self.folder.path().join("input");
        for (index, (sample, code)) in self.entries.iter().enumerate() {
            for (input, expected) in &sample.runs {
                let (status, stderr) = match &expected.ending {
                    Ending::Finished => (0, String::new()),
                    Ending::Failed(message) => (1, format!("error: {message}\n")),
                    Ending::StillRunning => continue,
                };
                fs::write(&input_path, input).unwrap();
                let mut command = Command::new(self.folder.path().join("batch"));
                let actual = command
                    .arg(index.to_string())
                    .stdin(fs::File::open(&input_path).unwrap())
                    .output()
                    .unwrap();
                let actual = (
                    actual.status.code(),
                    String::from_utf8_lossy(&actual.stderr).into_owned(),
                    &actual.stdout,
                );
                assert_eq!(
                    actual,
                    (Some(status), stderr, &expected.output),
                    "{}, input {input:?}\n{}\n{code}",
                    sample.name,
                    sample.text
                );
            }
        }
    }
}

fn is_installed(tool: &str) -> bool {
    let installed =
        Command::new(tool).arg("--version").output().is_ok_and(|output| output.status.success());
    assert!(installed || std::env::var_os("CI").is_none(), "CI must install {tool}");
    if !installed {
        eprintln!("skipped: {tool} is not installed");
    }
    installed
}

#[test]
fn c_agrees_with_the_interpreter_under_sanitizers() {
    let batch = Batch::new(Lang::C, 40);
    batch.write("legit_rt.h", &c_header());
    let declarations = batch.each(|i| format!("int main{i}(void);\n"));
    let cases = batch.each(|i| format!("case {i}: return main{i}();\n"));
    batch.write(
        "batch.c",
        &format!(
            "#include <stdlib.h>\n{declarations}int main(int count, char **arguments) {{
                switch (atoi(arguments[count - 1])) {{\n{cases}}}\nreturn 2;\n}}\n"
        ),
    );
    // Programs can share a runtime only if they store the same types.
    let mut units: BTreeMap<String, String> = BTreeMap::new();
    for (i, (_, code)) in batch.entries.iter().enumerate() {
        let kinds = ["STACK", "TAPE"].map(|name| code.contains(&format!("{name}_OF_BYTES")));
        *units.entry(format!("{}-{}.c", kinds[0], kinds[1])).or_default() += &format!(
            "#define program program{i}\n#define main main{i}\n#include \"p{i}.c\"\n\
             #undef program\n#undef main\n"
        );
    }
    units.iter().for_each(|(name, text)| batch.write(name, text));
    let files: Vec<&str> = units.keys().map(String::as_str).chain(["batch.c"]).collect();

    let sanitized = ["-O0", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
    let mut builds = vec![("cc", &sanitized[..]), ("cc", &["-O2", "-DLEGIT_PORTABLE"])];
    if is_installed("clang") {
        builds.push(("clang", &["-O2"]));
    }
    for (compiler, flags) in builds {
        batch.compile(compiler, &[&C_WARNINGS, flags, &files, &["-o", "batch"]].concat());
        batch.assert_agrees();
    }
}

#[test]
fn rust_agrees_with_the_interpreter_and_satisfies_clippy() {
    let batch = Batch::new(Lang::Rust, 40);
    let modules = batch.each(|i| format!("mod p{i};\n"));
    let mains = batch.each(|i| format!("p{i}::main,"));
    let main = format!(
        "fn main() {{\nlet index: usize = std::env::args().nth(1).unwrap().parse().unwrap();\n[{mains}][index]();\n}}\n"
    );
    batch.write("batch.rs", &format!("#![forbid(unsafe_code)]\n{modules}{main}"));

    let runtime = Path::new(env!("CARGO_MANIFEST_DIR")).join("../legit-rt/src/lib.rs");
    let library = [
        "--edition=2024",
        "--crate-type=lib",
        "--crate-name=legit_rt",
        "--cfg=feature=\"std\"",
        runtime.to_str().unwrap(),
    ];
    let program =
        ["--edition=2024", "-Dwarnings", "--extern=legit_rt=liblegit_rt.rlib", "batch.rs"];
    for flags in [&["-O"][..], &["--cfg=legit_portable"]] {
        batch.compile("rustc", &[&library, flags].concat());
        batch.compile("rustc", &[&program, flags].concat());
        batch.assert_agrees();
    }
    if is_installed("clippy-driver") {
        batch.compile("clippy-driver", &[&program[..], &["--emit=metadata"]].concat());
    }
}
