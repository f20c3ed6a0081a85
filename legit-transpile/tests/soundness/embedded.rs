//! Libraries compile without a warning, and do for their hosts what the interpreter does.

use super::batch::{WARNINGS, compile_in, compile_rust_in};
use super::passes::in_small_units;
use super::{
    Ending, Sample, brainfuck, calls, everyday, global_loops, modules, preloaded, recursions,
    seeds, structured, try_read, with,
};
use legit_back::{EmitOptions, Lang, Runtime, transpile};
use legit_ir::Code;
use legit_opt::Passes;
use std::path::Path;
use std::time::Duration;

/// A run that the interpreter has not seen to its end gets this much at most.
const FUEL: u64 = 20_000;

/// A library, and how its host calls it.
struct Embedded {
    sample: Sample,
    /// The host makes these calls of exports, which the main program makes too. With none, it runs that.
    calls: Vec<calls::HostCall>,
    options: EmitOptions,
    code: String,
}

fn usual_libraries(lang: Lang) -> Vec<Embedded> {
    let generators = [
        Sample::random,
        brainfuck::sample,
        structured::sample,
        modules::sample,
        everyday::sample,
        global_loops::sample,
        calls::sample,
    ];
    let programs = seeds(12).flat_map(|seed| generators.map(|generate| generate(seed)));
    let programs = programs
        .chain(seeds(6).map(recursions::sample))
        .chain(seeds(6).filter_map(preloaded::sample));
    let programs = programs.chain(seeds(6).filter_map(preloaded::with_procedures));
    let all = programs.map(|sample| (sample, Vec::new())).chain(seeds(40).map(calls::exporting));
    libraries(lang, all)
}

/// Runs the main program of each sample as a library, in C and in Rust.
pub(super) fn check(samples: &[Sample]) {
    let all = || samples.iter().map(|sample| (sample.clone(), Vec::new()));
    check_c(&libraries(Lang::C, all()));
    check_rust(&libraries(Lang::Rust, all()));
}

fn libraries(
    lang: Lang,
    all: impl Iterator<Item = (Sample, Vec<calls::HostCall>)>,
) -> Vec<Embedded> {
    let embed = |(index, (sample, calls)): (usize, (Sample, _))| {
        let variant = sample.variant();
        let passes = if variant % 7 == 0 { Passes::none() } else { Passes::default() };
        let is_cut =
            variant % 5 == 0 && (sample.stack_code.is_some() || sample.program.commits.len() < 60);
        let options = with(|it: &mut EmitOptions| {
            (it.lang, it.runtime, it.name) =
                (lang, Some(Runtime::Link), Some(format!("lib{index}")));
            (it.library, it.fuel, it.freestanding) = (true, variant % 2 == 0, variant % 3 == 0);
            it.passes = if is_cut { in_small_units(passes, variant) } else { passes };
        });
        let is_plain_text = sample.stack_code.is_some() && sample.reading.preloaded.is_none();
        let source =
            is_plain_text.then(|| try_read(&sample.text, sample.program.overflow).unwrap());
        let code = source.as_ref().map(|source| source.code_as(true)).or(sample.stack_code());
        let code = transpile(
            code.unwrap_or(Code::Commits(&sample.program)),
            &options,
            &Default::default(),
        );
        Embedded { sample, calls, options, code }
    };
    all.enumerate().map(embed).collect()
}

/// The host takes the library's index, and then any fuel. It gives 3 for a lack of memory and 4 for one of fuel.
/// Tells how many runs were compared, and how many endless ones the fuel has stopped.
fn assert_agree(folder: &Path, libraries: &[Embedded]) -> (usize, usize) {
    let (mut compared, mut out_of_fuel) = (0, 0);
    for (index, Embedded { sample, options, code, .. }) in libraries.iter().enumerate() {
        let with_fuel = sample.runs.iter().flat_map(|run| {
            let has_ended = run.1.ending != Ending::StillRunning;
            let limits = [FUEL, 3 + sample.variant() % 97].into_iter().filter(|_| options.fuel);
            limits.chain(has_ended.then_some(u64::MAX)).map(move |fuel| (run, fuel))
        });
        for ((input, expected), fuel) in with_fuel {
            let mut host = assert_cmd::Command::new(folder.join("host"));
            host.args([index as u64, fuel].map(|it| it.to_string()))
                .timeout(Duration::from_secs(20));
            let actual = host.write_stdin(&input[..]).output().unwrap();
            let (output, message) = (&actual.stdout, String::from_utf8_lossy(&actual.stderr));
            let agrees = match (actual.status.code(), &expected.ending) {
                (Some(3), _) if options.freestanding => {
                    expected.output.starts_with(output) || expected.ending == Ending::StillRunning
                }
                (Some(4), Ending::Finished | Ending::Failed(_)) if fuel < u64::MAX => {
                    expected.output.starts_with(output)
                }
                (Some(status @ (0 | 1 | 4)), Ending::StillRunning) => {
                    out_of_fuel += usize::from(status == 4);
                    expected.output.iter().zip(output).all(|(a, b)| a == b)
                }
                (Some(0), Ending::Finished) => *output == expected.output,
                (Some(1), Ending::Failed(cause)) => {
                    *output == expected.output
                        && if options.freestanding {
                            cause.starts_with(&*message)
                        } else {
                            *cause == message
                        }
                }
                _ => false,
            };
            assert!(
                agrees,
                "{} on {input:?}: {actual:?}, not {expected:?}\n{}\n{code}",
                sample.name, sample.text
            );
            compared += usize::from(actual.status.code() != Some(3));
        }
    }
    (compared, out_of_fuel)
}

fn assert_thorough(lang: Lang, check: fn(&[Embedded]) -> (usize, usize)) {
    let libraries = usual_libraries(lang);
    let (compared, out_of_fuel) = check(&libraries);
    assert!(
        compared > 2 * libraries.len() && out_of_fuel > 0,
        "weak samples: {compared}, {out_of_fuel}"
    );
}

#[test]
fn in_c() {
    assert_thorough(Lang::C, check_c);
}

#[test]
fn in_rust() {
    assert_thorough(Lang::Rust, check_rust);
}

fn check_c(libraries: &[Embedded]) -> (usize, usize) {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let (mut headers, mut cases, mut files) =
        (String::new(), String::new(), vec!["host.c".to_owned()]);
    for (index, Embedded { calls, options, code, .. }) in libraries.iter().enumerate() {
        let name = format!("lib{index}");
        write(files.push_mut(format!("{name}.c")), code);
        headers += &legit_back::library_header(code).unwrap();
        let memory = if options.freestanding { "memory, 3001" } else { "" };
        cases +=
            &format!("case {index}: {{ {name} *it = {name}_new({memory}); if (!it) return 3;\n");
        cases.extend(options.fuel.then(|| format!("{name}_set_fuel(it, fuel);\n")));
        cases.extend(calls.is_empty().then(|| format!("status = {name}_run(it, &callbacks);\n")));
        for call in calls {
            let arguments: String = call.arguments.iter().map(|it| format!("{it}, ")).collect();
            let results: String = (0..call.results).map(|it| format!(", results + {it}")).collect();
            let made = format!("{name}_{}(it, {arguments}&callbacks{results})", call.name);
            cases += &format!(
                "if (!status) status = {made};\nif (!status) show(results, {});\n",
                call.results
            );
        }
        cases += &format!("if (status) fputs({name}_error(it), stderr);\n");
        cases.extend((!options.freestanding).then(|| format!("{name}_free(it);\n")));
        cases += "break; }\n";
    }
    write(
        "host.c",
        &include_str!("host.c").replace("// HEADERS", &headers).replace("// CASES", &cases),
    );
    write("legit_rt.h", &legit_back::header());
    let files: Vec<&str> = files.iter().map(String::as_str).collect();
    let check = |flags: &[&str]| {
        let arguments = [&WARNINGS, flags, &files, &["-std=c99", "-o", "host"]].concat();
        compile_in(folder.path(), "cc", &arguments);
        assert_agree(folder.path(), libraries)
    };
    check(&["-O0", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]);
    check(&["-O2"])
}

fn check_rust(libraries: &[Embedded]) -> (usize, usize) {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let (mut modules, mut cases) = (String::new(), String::new());
    for (index, Embedded { calls, options, code, .. }) in libraries.iter().enumerate() {
        write(&format!("lib{index}.rs"), code);
        modules += &format!("#[forbid(unsafe_code)] mod lib{index};\n");
        let (memory, streams) = match options.freestanding {
            true => (
                "&mut memory",
                "|| next_byte(&mut input), |byte| output.write_all(&[byte]).is_ok()",
            ),
            false => ("", "&mut input, &mut output"),
        };
        cases += &format!("{index} => {{ let mut it = lib{index}::Instance::new({memory})?;\n");
        cases += if options.fuel { "it.set_fuel(fuel);\n" } else { "" };
        cases.extend(calls.is_empty().then(|| format!("it.run({streams})?;\n")));
        for call in calls {
            let arguments: String = call.arguments.iter().map(|it| format!("{it}, ")).collect();
            let results = Vec::from_iter((0..call.results).map(|it| format!("r{it}"))).join(", ");
            let pattern = if call.results == 1 { results.clone() } else { format!("({results})") };
            cases += &format!(
                "let {pattern} = it.{}({arguments}{streams})?;\nshow(&[{results}]);\n",
                call.name
            );
        }
        cases += "}\n";
    }
    write("host.rs", &(modules + &include_str!("host.rs.txt").replace("// CASES", &cases)));
    compile_rust_in(folder.path(), ("clippy-driver", "host.rs"), false, &[]);
    assert_agree(folder.path(), libraries)
}
