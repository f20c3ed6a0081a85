//! `run --trace` and `debug`.

use crate::support::{Scratch, assert_contains, example, text};

#[test]
fn a_trace_has_a_line_for_each_word() {
    let (scratch, cat) = (Scratch::new(), example("cat"));
    let flagged = scratch
        .cli(&["run", "--no-source", "--trace", &cat])
        .write_stdin("a")
        .assert()
        .success()
        .stdout("a");
    let trace = text(&flagged.get_output().stderr);
    scratch
        .cli(&["run", "--no-source", &cat])
        .env("LEGIT_DEBUG", "1")
        .write_stdin("a")
        .assert()
        .stderr(trace.clone());
    insta::assert_snapshot!("trace", trace);
}

/// Each command, and then its answer.
fn session(scratch: &Scratch, program: &str, commands: &[&str]) -> String {
    let answers = |count: usize| {
        let mut debug = scratch.cli(&["debug", program, "--input", "input"]);
        text(
            &debug.write_stdin(commands[..count].join("\n")).assert().success().get_output().stdout,
        )
    };
    let exchange =
        |(index, command)| format!("> {command}\n{}", &answers(index + 1)[answers(index).len()..]);
    answers(0) + &commands.iter().enumerate().map(exchange).collect::<String>()
}

#[test]
fn a_repository_is_stepped_through_both_ways() {
    let scratch = Scratch::new();
    scratch.write("input", "aab");
    scratch.stdout(&["assemble", "--no-source", &example("squeeze.legit"), "-o", "squeeze"]);
    let hash = scratch.shell("git -C squeeze rev-parse --short top^2");
    let commands = [
        "step 2",
        "stack",
        "step",
        "next",
        "watch",
        "c",
        "tape",
        "back 7",
        "step 3",
        "delete 1",
        "break top",
        &format!("b {}", hash.trim()),
        "c",
        "c",
        "break",
        "delete",
        "continue",
        "back 99",
        "help",
    ];
    insta::assert_snapshot!("session", session(&scratch, "squeeze", &commands));
}

#[test]
fn text_is_stepped_through_by_its_own_lines() {
    let scratch = Scratch::new();
    scratch.write("input", "6 7");
    scratch.write("lib.legit", "macro show\n\n    print-number\nend");
    scratch.write(
        "prog.legit",
        "include \"lib.legit\"\nread-number read-number\nmul\n\ndup show\nshow",
    );
    let commands = ["next", "break 4", "break lib.legit:2", "c", "c", "c", "c"];
    insta::assert_snapshot!("lines", session(&scratch, "prog.legit", &commands));
}

#[test]
fn a_bad_command_or_a_failed_step_is_told_and_the_session_goes_on() {
    let scratch = Scratch::new();
    scratch.write("prog.legit", "top: 9223372036854775807 1 add");
    let mut debug = scratch.cli(&["debug", "prog.legit", "--overflow=trap"]);
    let ended = debug.write_stdin("stpe\nbreak tpo\nstep x\nc\nstack\nquit\nhelp").assert().code(1);
    assert!(text(&ended.get_output().stdout).ends_with("stack of 2: 9223372036854775807 1\n"));
    for error in
        ["did you mean `step`?", "did you mean `top`?", "`x` is not", "integer overflow in line 1"]
    {
        assert_contains(&text(&ended.get_output().stderr), error);
    }
}

#[test]
fn variables_and_calls_are_shown_by_name() {
    let scratch = Scratch::new();
    scratch.write("input", "3");
    let program = "array seen(20)
var n
proc factorial(k)
    k 1 le if 1 return end
    k set seen(k)
    k factorial(k 1 sub) mul  # recursive
end
read-number set n
factorial(n) pop
factorial(n) print-number
seen(n 9 mul)";
    scratch.write("prog.legit", program);
    let commands = [
        "next 2",
        "print",
        "previous",
        "step",
        "stepi",
        "break factorial",
        "c",
        "delete",
        "break 5",
        "c",
        "c",
        "where",
        "print seen(k)",
        "back 3",
        "delete",
        "finish",
        "print k",
        "backtrace",
        "next",
    ];
    insta::assert_snapshot!("names", session(&scratch, "prog.legit", &commands));
    let mut debug = scratch.cli(&["debug", "prog.legit", "--input=input"]);
    let ended = debug.write_stdin("watch n\nc\nprint m\nc").assert().code(1);
    assert_contains(&text(&ended.get_output().stdout), "watch 1: n went from 0 to 3");
    for error in ["did you mean `n`?", "the array `seen` (0 to 19) in line 11"] {
        assert_contains(&text(&ended.get_output().stderr), error);
    }
}
