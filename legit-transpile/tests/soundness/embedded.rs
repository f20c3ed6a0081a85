//! Libraries compile without a warning, and do for their hosts what the interpreter does.

use super::batch::{WARNINGS, compile_in, compile_rust_in};
use super::passes::in_small_units;
use super::{
    Ending, Sample, brainfuck, calls, everyday, modules, preloaded, recursions, seeds, structured,
    try_read, with,
};
use legit_back::{EmitOptions, Lang, Runtime, transpile};
use legit_ir::Code;
use legit_opt::Passes;
use std::path::Path;
use std::time::Duration;

/// A run that the interpreter has not seen to its end gets this much.
const FUEL: u64 = 20_000;

/// A library, and how its host calls it.
struct Embedded {
    sample: Sample,
    /// The host makes these calls of exports, which the main program makes too. With none, it runs that.
    calls: Vec<calls::HostCall>,
    options: EmitOptions,
    code: String,
}

fn libraries(lang: Lang) -> Vec<Embedded> {
    let generators = [
        Sample::random,
        brainfuck::sample,
        structured::sample,
        modules::sample,
        everyday::sample,
        calls::sample,
    ];
    let programs = seeds(12).flat_map(|seed| generators.map(|generate| generate(seed)));
    let programs = programs
        .chain(seeds(6).map(recursions::sample))
        .chain(seeds(6).filter_map(preloaded::sample));
    let programs = programs.chain(seeds(6).filter_map(preloaded::with_procedures));
    let all = programs.map(|sample| (sample, Vec::new())).chain(seeds(40).map(calls::exporting));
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
fn assert_agree(folder: &Path, libraries: &[Embedded]) {
    let (mut compared, mut out_of_fuel) = (0, 0);
    for (index, Embedded { sample, options, code, .. }) in libraries.iter().enumerate() {
        for (input, expected) in &sample.runs {
            let fuel = if expected.ending == Ending::StillRunning { FUEL } else { u64::MAX };
            if fuel == FUEL && !options.fuel {
                continue;
            }
            let mut host = assert_cmd::Command::new(folder.join("host"));
            host.args([index as u64, fuel].map(|it| it.to_string()))
                .timeout(Duration::from_secs(20));
            let actual = host.write_stdin(&input[..]).output().unwrap();
            let (output, message) = (&actual.stdout, String::from_utf8_lossy(&actual.stderr));
            let agrees = match (actual.status.code(), &expected.ending) {
                (Some(3), _) if options.freestanding => {
                    expected.output.starts_with(output) || fuel == FUEL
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
    assert!(
        compared > 2 * libraries.len() && out_of_fuel > 0,
        "weak samples: {compared}, {out_of_fuel}"
    );
}

#[test]
fn in_c() {
    let (libraries, folder) = (libraries(Lang::C), tempfile::tempdir().unwrap());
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
    for (compiler, flags) in [
        ("cc", &["-O0", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"][..]),
        ("cc", &["-O2"]),
    ] {
        compile_in(
            folder.path(),
            compiler,
            &[&WARNINGS, flags, &files, &["-std=c99", "-o", "host"]].concat(),
        );
        assert_agree(folder.path(), &libraries);
    }
}

#[test]
fn in_rust() {
    let (libraries, folder) = (libraries(Lang::Rust), tempfile::tempdir().unwrap());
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
    assert_agree(folder.path(), &libraries);
}
