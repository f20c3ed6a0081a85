//! `--preload`, on the command line and in the macro.

use crate::support::{Scratch, assert_contains, example, text};
use legit_macros::legit;

#[test]
fn the_result_behaves_as_if_the_file_had_come_first() {
    let scratch = Scratch::new();
    let file = "All work and no play.\n".repeat(300);
    scratch.write("file", &file);
    let path = scratch.path("file");
    for name in ["reverse", "capitalize", "words", "hello", "powers.b"] {
        let rest = "and the rest\0 unread";
        let mut plain = scratch.cli(&["run", &example(name)]);
        let expected = plain.write_stdin(file.clone() + rest).output().unwrap().stdout;
        for runner in scratch.back_ends(&example(name), &["--preload", path.to_str().unwrap()]) {
            assert!(runner.output(rest) == expected, "{runner:?}");
        }
    }
}

#[test]
fn a_text_keeps_its_functions_wherever_the_file_ends() {
    let scratch = Scratch::new();
    scratch.write(
        "p.legit",
        "proc square(n) n n mul end
        proc total
            var n
            read-number set n
            n if total square(n) add else 0 end
        end
        total print-number",
    );
    let deep = "2 ".repeat(100);
    for (file, rest, expected) in [("3 1", "2 0", "153"), (&deep, "5 0", "425")] {
        scratch.write("file", file);
        let path = scratch.path("file");
        for runner in scratch.back_ends("p.legit", &["--preload", path.to_str().unwrap()]) {
            assert_eq!(text(&runner.output(rest)), expected, "{runner:?}");
        }
        assert_contains(&scratch.stdout(&["p.legit", "--preload", "file"]), "fn square(");
    }

    scratch.write("file", "3 4 0 ");
    assert_contains(&scratch.stdout(&["p.legit", "--preload", "file"]), "b\"25\"");
}

#[test]
fn every_command_takes_it() {
    let scratch = Scratch::new();
    scratch.write("file", "stressed".repeat(20));
    let with = |arguments: &[&str]| {
        scratch.stdout(&[arguments, &[&example("reverse"), "--preload", "file"]].concat())
    };
    with(&["assemble", "-o", "repo"]);
    scratch.write("p.legit", with(&["disassemble"]));
    for program in ["repo", "p.legit"] {
        assert_eq!(scratch.stdout(&["run", program, "--strict"]), "desserts".repeat(20));
    }
    assert_contains(&with(&["graph", "--format=dot"]), "digraph");
    assert_contains(&with(&["debug"]), "preloaded");
    assert_eq!(with(&["check"]), "");

    let overwriting = [&example("reverse"), "--preload", "file", "-o", "./file"];
    assert_contains(&scratch.stderr(&overwriting, 1), "is preloaded with");
    assert_eq!(scratch.read("file"), "stressed".repeat(20));
}

#[test]
fn a_failure_on_the_way_happens_when_the_result_runs() {
    let scratch = Scratch::new();
    scratch.write("p.legit", "get put\nget 9223372036854775807 add put");
    scratch.write("file", "ab");
    let path = scratch.path("file");
    for runner in
        scratch.back_ends("p.legit", &["--overflow=trap", "--preload", path.to_str().unwrap()])
    {
        let run = runner.run("");
        assert_eq!((run.status.code(), text(&run.stdout)), (Some(1), "a".into()));
        assert_contains(&text(&run.stderr), "integer overflow in line 2");
    }
}

#[test]
fn a_run_without_bounds_is_an_error() {
    let scratch = Scratch::new();
    scratch.write("file", "a");
    scratch.write("p.legit", "get while dup do 1 sub end get put");
    let limited = |steps| ["run", "p.legit", "--preload", "file", "--preload-steps", steps];
    let report = scratch.stderr(&limited("50"), 1);
    assert_contains(&report, "still running after 50 steps");
    assert_contains(&report, "--preload-steps");
    assert_eq!(scratch.stdout(&limited("5000")), "\0");

    scratch.write("p.legit", "var n\nget set n while n do n 1 sub set n end get put");
    assert_contains(&scratch.stderr(&limited("50"), 1), "still running after 50 steps");
    assert_eq!(scratch.stdout(&limited("500")), "\0");

    let text = format!("\"{}\"", "x".repeat(5000));
    for (program, cause) in [
        (format!("top: {text} {} goto top", "put ".repeat(5000)), "prints more than 16 MiB"),
        (format!("1000 while dup do write {text} read 1 sub end get get"), "holds more than"),
    ] {
        scratch.write("p.legit", program);
        assert_contains(&scratch.stderr(&["p.legit", "--preload", "file"], 1), cause);
    }
    assert_contains(&scratch.stderr(&["p.legit", "--preload", "gone"], 1), "cannot read `gone`");
}

#[test]
fn the_macro_takes_it() {
    legit!(mod forth = "examples/forth", preload = "examples/tiny.fs", preload_steps = 900_000_000);
    let mut output = Vec::new();
    forth::run(&b": square dup * ; 12 square . "[..], &mut output).unwrap();
    assert_eq!(text(&output), "144 ");
}
