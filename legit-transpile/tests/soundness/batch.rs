//! Many generated programs in one binary, which runs the one that its argument names.

use super::passes::in_small_units;
use super::{Ending, Sample};
use crate::with;
use legit_back::{EmitOptions, Lang, Runtime, print, transpile};
use legit_ir::Code;
use legit_opt::Passes;
use legit_transpile::c_header;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

pub(super) const WARNINGS: [&str; 4] = ["-Wall", "-Wextra", "-Werror", "-pedantic"];
/// A run that takes this long will never end.
const HUNG: Duration = Duration::from_secs(20);

pub(super) struct Batch {
    pub folder: tempfile::TempDir,
    /// Each sample, and the file that it became.
    entries: Vec<(Sample, String)>,
    as_built: Vec<bool>,
    is_freestanding: bool,
    pub c_files: Vec<String>,
}

/// Whether its plain legit is to be cut or left as bytecode. Other samples cover that of a text with
/// many procedures, which is large.
fn takes_commits(sample: &Sample, variant: usize) -> bool {
    let has_procedures = ["module", "calls"].iter().any(|kind| sample.name.starts_with(kind));
    !has_procedures && (variant % 5 == 2 || variant % 64 == Batch::PLAIN + 8 || variant % 10 == 4)
}

/// Whether it is generated as for `build`, which puts most Brainfuck between guard pages.
fn is_as_built(sample: &Sample, variant: usize) -> bool {
    variant % 4 != 3 && sample.program.sources.brainfuck.is_some() || variant % 7 == 5
}

fn code_of(sample: &Sample, variant: usize) -> Code<'_> {
    sample
        .stack_code()
        .filter(|_| !takes_commits(sample, variant))
        .unwrap_or(Code::Commits(&sample.program))
}

fn passes(sample: &Sample, variant: usize) -> Passes {
    let is_text = matches!(code_of(sample, variant), Code::Text(_));
    let is_large = !is_text && sample.program.commits.len() > 150 && sample.stack_code.is_some();
    let is_plain = variant % 8 == Batch::PLAIN && (!is_large || variant % 64 == Batch::PLAIN + 8);
    let passes = if is_plain { Passes::none() } else { Passes::default() };
    let is_cut = variant % 5 == 4 && (is_text || sample.program.commits.len() < 60);
    let mut passes = if is_cut { in_small_units(passes, variant as u64) } else { passes };
    // These stay bytecode: all of them, or all but their hot regions, or all but their loops.
    if variant % 5 == 2 && !is_text {
        let compiled = [0, 12, 60, 200][variant / 5 % 4];
        (passes.sizes.whole, passes.max_compiled) = (0, Some(compiled));
    }
    passes
}

impl Batch {
    /// Two of the variants: with all passes, and with none.
    pub const OPTIMIZED: usize = 0;
    pub const PLAIN: usize = 7;

    /// Each sample's position chooses how it is optimized.
    pub fn new(lang: Lang, freestanding: bool, samples: impl IntoIterator<Item = Sample>) -> Self {
        Self::of(lang, freestanding, samples.into_iter().enumerate())
    }

    /// Each sample is optimized in the same way in whichever batch it is.
    pub fn of_variants(lang: Lang, freestanding: bool, samples: &[Sample]) -> Self {
        Self::of(
            lang,
            freestanding,
            samples.iter().map(|one| (one.variant() as usize, one.clone())),
        )
    }

    /// Each sample comes with the variant that chooses how it is optimized.
    pub fn of(
        lang: Lang,
        freestanding: bool,
        samples: impl Iterator<Item = (usize, Sample)>,
    ) -> Self {
        let mut as_built = Vec::new();
        let entries = samples.map(|(variant, sample)| {
            let allows_unsafe = !freestanding && is_as_built(&sample, variant);
            as_built.push(allows_unsafe);
            let (runtime, passes) = (Some(Runtime::Link), passes(&sample, variant));
            let options = with(|it: &mut EmitOptions| {
                it.lang = lang;
                it.runtime = runtime;
                it.passes = passes;
                it.freestanding = freestanding;
                it.allows_unsafe = allows_unsafe;
            });
            let code = match sample.function {
                None => transpile(code_of(&sample, variant), &options, &Default::default()),
                Some(_) => {
                    let optimized = sample.optimize(&options.passes, &mut |_| {});
                    // Random IR has comparisons such as `x > x`, which no reader leaves.
                    let no_warnings = match lang {
                        Lang::C => "#pragma GCC system_header\n",
                        _ => "#![allow(warnings, clippy::all)]\n",
                    };
                    no_warnings.to_owned() + &print(&optimized, &options)
                }
            };
            (sample, code)
        });
        let (folder, entries) = (tempfile::tempdir().unwrap(), entries.collect());
        let mut batch =
            Self { folder, entries, as_built, is_freestanding: freestanding, c_files: Vec::new() };
        for (index, (_, code)) in batch.entries.iter().enumerate() {
            batch.write(&format!("p{index}.{}", if lang == Lang::C { "c" } else { "rs" }), code);
        }
        if lang == Lang::C {
            batch.write_c_main()
        } else {
            batch.write_rust_main()
        }
        batch
    }

    /// How many of the programs have their tape between guard pages.
    pub fn guarded(&self) -> usize {
        let is_guarded = |code: &str| code.contains("GUARDED_TAPE") || code.contains("Guarded::");
        self.entries.iter().filter(|entry| is_guarded(&entry.1)).count()
    }

    fn each(&self, line: impl Fn(usize) -> String) -> String {
        (0..self.entries.len()).map(line).collect()
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn write_c_main(&mut self) {
        self.write("legit_rt.h", &c_header());
        // Programs can share a runtime only if they store the same types.
        let mut units: BTreeMap<String, String> = BTreeMap::new();
        for (i, (_, code)) in self.entries.iter().enumerate() {
            let settings = code.lines().filter_map(|line| line.strip_prefix("#define LEGIT_"));
            let settings: String = settings.collect();
            let functions = (0..code.matches("LEGIT_OUTLINE void unit_").count())
                .map(|unit| format!("unit_{unit}"));
            let functions = functions.chain(procedures(code).into_iter().map(String::from));
            let names: Vec<String> =
                ["program", "main", "legit_run", "state_of_run", "bytecode", "messages", "globals"]
                    .map(String::from)
                    .into_iter()
                    .chain(["output", "stack", "cells"].map(|table| format!("preloaded_{table}")))
                    .chain(functions)
                    .chain(tables(code))
                    .collect();
            // The runtime comes first, so that nothing in it is renamed.
            let defines = code.lines().filter(|line| line.starts_with("#define LEGIT_"));
            let opening = defines.map(|line| format!("{line}\n")).collect::<String>()
                + "#include \"legit_rt.h\"\n";
            let unit = units.entry(format!("programs{settings}.c")).or_insert(opening);
            unit.extend(names.iter().map(|name| match &**name {
                // The runtime's macros have these as attributes.
                "always_inline" | "noinline" | "unused" => {
                    format!("#define {name}(...) {name}_P{i}(__VA_ARGS__)\n")
                }
                _ => format!("#define {name} {name}_P{i}\n"),
            }));
            unit.extend([format!("#include \"p{i}.c\"\n")]);
            unit.extend(names.iter().map(|name| format!("#undef {name}\n")));
        }
        let (declarations, cases) = match self.is_freestanding {
            true => (
                include_str!("harness.c").to_owned()
                    + &self.each(|i| format!("run_program legit_run_P{i};\n")),
                self.each(|i| format!("case {i}: return run(legit_run_P{i});\n")),
            ),
            false => (
                self.each(|i| format!("int main_P{i}(void);\n")),
                self.each(|i| format!("case {i}: return main_P{i}();\n")),
            ),
        };
        let main = format!(
            "#include <stdlib.h>\n{declarations}int main(int count, char **arguments) {{
                switch (atoi(arguments[count - 1])) {{\n{cases}}}\nreturn 2;\n}}\n"
        );
        units.insert("batch.c".to_owned(), main);
        units.iter().for_each(|(name, text)| self.write(name, text));
        self.c_files = units.into_keys().collect();
    }

    fn write_rust_main(&self) {
        let lint = |i: usize| if self.as_built[i] { "" } else { "#[forbid(unsafe_code)]" };
        let modules = self.each(|i| format!("{} mod p{i};\n", lint(i)));
        let (harness, mains) = match self.is_freestanding {
            true => (
                include_str!("harness.rs.txt"),
                self.each(|i| format!("|| run(|get, put, memory| p{i}::run(get, put, memory)),")),
            ),
            false => ("", self.each(|i| format!("p{i}::main,"))),
        };
        let index = "std::env::args().nth(1).unwrap().parse::<usize>().unwrap()";
        self.write("batch.rs", &format!("{modules}{harness}fn main() {{ [{mains}][{index}](); }}"));
    }

    pub fn compile(&self, compiler: &str, arguments: &[&str]) {
        compile_in(self.folder.path(), compiler, arguments);
    }

    pub fn compile_c(&self, compiler: &str, flags: &[&str]) {
        let files: Vec<&str> = self.c_files.iter().map(String::as_str).collect();
        self.compile(compiler, &[&WARNINGS, flags, &files, &["-o", "batch"]].concat());
    }

    pub fn compile_rust(&self, compiler: &str, flags: &[&str]) {
        compile_rust_in(self.folder.path(), (compiler, "batch.rs"), self.is_freestanding, flags);
    }

    /// `emulator` runs a binary for another processor.
    pub fn assert_agrees(&self, emulator: Option<&str>) {
        let binary = self.folder.path().join("batch");
        let (mut runs, mut without_memory) = (0, 0);
        for (index, (sample, code)) in self.entries.iter().enumerate() {
            for (input, expected) in &sample.runs {
                let (status, stderr) = match &expected.ending {
                    Ending::Finished => (0, String::new()),
                    Ending::Failed(_) if self.is_freestanding => (1, String::new()),
                    // The messages of bytecode are fixed, and so lack the value of an index.
                    Ending::Failed(message)
                        if code.to_lowercase().contains("bytecode")
                            && let Some((fixed, _)) = message.split_once(": the index is") =>
                    {
                        (1, format!("error: {fixed}"))
                    }
                    Ending::Failed(message) => (1, format!("error: {message}\n")),
                    Ending::StillRunning => continue,
                };
                let mut command =
                    assert_cmd::Command::new(emulator.map_or(binary.as_path(), Path::new));
                command.args(emulator.map(|_| &binary)).arg(index.to_string()).timeout(HUNG);
                let actual = command.write_stdin(&input[..]).output().unwrap();
                runs += 1;
                let context =
                    || format!("{}, input {input:?}\n{}\n{code}", sample.name, sample.text);
                // The harness gives 3 for cells that lie too far apart for its memory.
                if self.is_freestanding && actual.status.code() == Some(3) {
                    assert!(expected.output.starts_with(&actual.stdout), "{}", context());
                    without_memory += 1;
                    continue;
                }
                let mut reported = String::from_utf8_lossy(&actual.stderr).into_owned();
                if !stderr.is_empty() && !stderr.ends_with('\n') {
                    reported.truncate(stderr.len());
                }
                assert_eq!(
                    (actual.status.code(), reported, &actual.stdout),
                    (Some(status), stderr, &expected.output),
                    "{}",
                    context()
                );
            }
        }
        let is_batch_small = self.entries.len() < 20;
        assert!(is_batch_small || 3 * without_memory < runs, "too many runs lacked memory");
    }
}

pub(super) fn compile_in(folder: &Path, compiler: &str, arguments: &[&str]) {
    let output = Command::new(compiler).args(arguments).current_dir(folder).output().unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{compiler} {arguments:?}\n{complaints}");
}

/// Builds the runtime with rustc, and `file` with `compiler`.
pub(super) fn compile_rust_in(
    folder: &Path,
    (compiler, file): (&str, &str),
    is_freestanding: bool,
    flags: &[&str],
) {
    let runtime = Path::new(env!("CARGO_MANIFEST_DIR")).join("../legit-rt/src/lib.rs");
    let library =
        ["--edition=2024", "--crate-type=lib", "--crate-name=legit_rt", runtime.to_str().unwrap()];
    let features = ["--cfg=feature=\"std\"", "--cfg=feature=\"alloc\""];
    let features = if is_freestanding { &[][..] } else { &features };
    compile_in(folder, "rustc", &[&library, features, flags].concat());
    let program = ["--edition=2024", "-Dwarnings", "--extern=legit_rt=liblegit_rt.rlib", file];
    compile_in(folder, compiler, &[&program, flags].concat());
}

/// The names of the procedures that some C defines.
pub(super) fn procedures(code: &str) -> BTreeSet<&str> {
    let heads = code
        .lines()
        .filter(|line| line.starts_with("static inline ") || line.starts_with("LEGIT_INLINE "));
    heads.filter_map(|line| line.split_once('(')?.0.rsplit(' ').next()).collect()
}

/// Whether an optional tool is there. CI must have them all.
pub(super) fn is_installed(tool: &str) -> bool {
    let installed = Command::new(tool)
        .arg("--version")
        .output()
        .is_ok_and(|output| output.status.success() || tool == "tcc");
    assert!(installed || std::env::var_os("CI").is_none(), "CI must install {tool}");
    if !installed {
        // The test harness would swallow `eprintln!`.
        std::io::Write::write_all(
            &mut std::io::stderr(),
            format!("skipped: {tool} is not installed\n").as_bytes(),
        )
        .unwrap();
    }
    installed
}

/// The names of the constant tables in C `code`.
fn tables(code: &str) -> impl Iterator<Item = String> {
    let declarations = code
        .lines()
        .filter_map(|line| line.strip_prefix("static const ")?.split_once("_TABLE[] ="));
    declarations.filter_map(|(start, _)| Some(format!("{}_TABLE", start.split_once(' ')?.1)))
}
