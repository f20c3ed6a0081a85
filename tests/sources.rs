//! Programs come as people store them: under any name, in a pipe, or on stdin.

use crate::support::{Scratch, assert_contains};
use legit_core::interpret::interpret;

const BRAINFUCK: &str = "++++++++[>++++++++<-]>+.";

#[test]
fn a_first_line_for_the_shell_is_no_code() {
    let scratch = Scratch::new();
    let script =
        format!("#!/usr/bin/env -S legit-transpile run --cell-bits=8 --strict\n{BRAINFUCK}\n");
    for name in ["a.b", "a.BF", "a.brainfuck", "a"] {
        scratch.write(name, &script);
        assert_eq!(scratch.shell(&format!("chmod +x {name}; ./{name}")), "A");
    }
    scratch.write("text", "#!/usr/bin/env -S legit-transpile run\n66 put");
    assert_eq!(scratch.shell("chmod +x text; ./text"), "B");
    scratch.write("open.b", "#!/bin/[x\r\n+[");
    assert_contains(&scratch.stderr(&["check", "open.b"], 1), "open.b:2:2");
}

#[test]
fn pipes_and_stdin_are_read_once() {
    let scratch = Scratch::new();
    scratch.write("a.b", BRAINFUCK);
    scratch.write("a.legit", "include \"letter.legit\"\nput");
    scratch.write("letter.legit", "65");
    scratch.shell(
        "legit-transpile assemble a.legit -o repo; git -C repo bundle create -q ../a.bundle --all",
    );
    for (file, kind) in [("a.b", "brainfuck"), ("a.legit", "text"), ("a.bundle", "git")] {
        for script in [
            format!("cat {file} | legit-transpile run - --from {kind}"),
            format!("cat {file} | legit-transpile run /dev/stdin"),
            format!("bash -c 'legit-transpile run <(cat {file})'"),
            format!("rm -f fifo; mkfifo fifo; cat {file} > fifo & legit-transpile run fifo"),
            format!("cp {file} misnamed.bf; legit-transpile run misnamed.bf --from {kind}"),
        ] {
            assert_eq!(scratch.shell(&script), "A", "{script}");
        }
    }
    assert_eq!(
        scratch.shell("legit-transpile build - --from brainfuck < a.b 2>&1; ./prog"),
        "wrote ./prog\nA"
    );
}

#[test]
fn an_unclear_kind_is_asked_for() {
    let scratch = Scratch::new();
    scratch.write("typo", "65 putt, 1 2 + .");
    scratch.write("prose", "Hello, world. This is no program.");
    for path in ["typo", "prose", "-"] {
        assert_contains(&scratch.stderr(&["run", path], 1), "`--from brainfuck`");
    }
    assert_contains(&scratch.stderr(&["run", "prose", "--from=git"], 1), "not a Git repository");
}

#[test]
fn a_pasted_log_is_named_as_one() {
    let scratch = Scratch::new();
    let program = crate::support::example("rot13");
    for flags in ["--graph --oneline --decorate --all", "--oneline", "--graph", ""] {
        for name in ["log.legit", "log.txt"] {
            scratch.shell(&format!("git -C '{program}' log {flags} > {name}"));
            let report = scratch.stderr(&["run", name], 1);
            assert!(report.contains("`git log`") && report.contains("`git clone`"), "{report}");
            assert!(report.lines().count() <= 4, "{report}");
        }
    }
}

#[test]
fn a_program_is_read_from_bytes_with_its_includes_from_a_callback() {
    let other_file = |path: &std::path::Path| match path.to_str().unwrap() {
        "lib/a.legit" => Ok(b"include \"../b.legit\"\nmacro a b b end".to_vec()),
        "b.legit" => Ok(b"macro b 66 put end".to_vec()),
        _ => Err(std::io::ErrorKind::NotFound.into()),
    };
    let read = |text: &str, name: &str| {
        legit_source::Source::read_bytes(
            text.as_bytes(),
            name.as_ref(),
            other_file,
            &Default::default(),
        )
    };
    let mut output = Vec::new();
    for (text, name) in
        [("include \"lib/a.legit\"\ninclude \"./b.legit\"\na", "p.legit"), (BRAINFUCK, "p.b")]
    {
        let source = read(text, name).unwrap();
        legit_rt::run(&b""[..], &mut output, |streams| interpret(source.commits(), streams, None))
            .unwrap();
    }
    assert_eq!(output, b"BBA");
    let absent = read("include \"Cargo.toml\"", "p.legit").unwrap_err();
    assert_contains(&absent.to_string(), "cannot read `Cargo.toml`");
}
