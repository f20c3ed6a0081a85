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

#[test]
fn breakpoints_have_tests_and_callers_can_be_inspected() {
    let scratch = Scratch::new();
    scratch.write("input", "");
    scratch.write(
        "p.legit",
        "const LIMIT = 4\nconst NAME = \"ab\"\narray grid(2, 3) = 1 2 3 4 5 6\nvar other\n
proc sum(n, array cells) -> 1
    # The base case.
    n not if 0 return end
    sum(n 1 sub, cells) cells(0, n 3 mod) add
end
7 set other  sum(LIMIT, grid) print-number\n",
    );
    let commands = [
        "break sum if n 2 eq",
        "c",
        "delete 1",
        "print LIMIT",
        "print NAME",
        "print grid(1, n) LIMIT mul  n",
        "print 5 set other  other",
        "print other",
        "list",
        "up",
        "print n 10 mul",
        "up 9",
        "list 2",
        "down 2",
        "print n",
        "break 9 if cells(0, n 3 mul) 0 lt",
        "c",
        "delete",
        "c",
    ];
    insta::assert_snapshot!("frames", session(&scratch, "p.legit", &commands));
    for (command, cause) in [
        ("up", "there is no caller"),
        ("down", "there is no callee"),
        ("list 99", "no line 99"),
        ("print LIMT", "there is no variable or array `LIMT`"),
        ("print n 1 add", "`n`"),
        ("print grid(other 2 add, 0)", "index out of range"),
        ("print while 1 do end", "still running"),
        ("break 8 if missing", "unknown word `missing`"),
    ] {
        let run = scratch.cli(&["debug", "p.legit"]).write_stdin(command).assert().code(1);
        assert_contains(&text(&run.get_output().stderr), cause);
    }
}

#[test]
fn a_test_in_plain_legit_sees_the_stack_and_the_tape() {
    let scratch = Scratch::new();
    scratch.write("input", "abc");
    scratch.write("p.legit", "top: get dup\nbranch done keep\nkeep: 1 right write goto top\ndone:");
    let commands = ["break keep if dup 'c' eq", "c", "print read load(-1)"];
    assert_contains(&session(&scratch, "p.legit", &commands), "read load(-1) = 98 97\n");
}

#[test]
fn a_profile_ranks_procedures_and_lines() {
    let scratch = Scratch::new();
    scratch.write(
        "p.legit",
        "proc cold(n) -> 1 n 1 add end
proc hot(n) -> 1
    1 for i in 0 .. n do 1000003 mul i add 999983 mod end
end
hot(cold(read-number)) print-number  fail(\"over\")",
    );
    scratch.stdout(&["assemble", "--no-source", &example("mandelbrot.legit"), "-o", "plain"]);
    let [plain, profiled] = [&[][..], &["--profile"]].map(|flags| {
        scratch.cli(&["run", "p.legit"]).args(flags).write_stdin("50000000").output().unwrap()
    });
    assert_eq!((plain.status, plain.stdout), (profiled.status, profiled.stdout));
    let report = text(&profiled.stderr);
    let first_row = |heading| report.split_once(heading).unwrap().1.lines().next().unwrap();
    assert!(first_row("procedure\n").ends_with(" ms  hot"), "{report}");
    assert_contains(first_row("place\n"), "line 3:    1 for i in 0 .. n do");
    assert!(report.ends_with(&text(&plain.stderr)));

    let profiled = scratch.cli(&["run", "--profile", "plain"]).assert().success();
    assert_eq!(text(&profiled.get_output().stdout), scratch.stdout(&["run", "plain"]));
    assert!(!text(&profiled.get_output().stderr).contains("procedure"));
}

#[test]
fn a_profile_follows_brainfuck_through_its_tiers() {
    let scratch = Scratch::new();
    let hot = "[>-[>-[>-[>+>[-<+>]<[->+++<]<-]<-]<-]<-]";
    scratch.write("p.b", format!("++++.\n,\n{hot}\n>>>>>."));
    let profiled = scratch.cli(&["run", "--profile", "p.b"]).write_stdin("\n").assert().success();
    let report = text(&profiled.get_output().stderr);
    assert_contains(report.split_once("place\n").unwrap().1.lines().next().unwrap(), "line 3");
}

/// Each call of `slow` takes more instructions than are recorded.
#[test]
fn going_back_is_exact_however_far_it_goes() {
    let scratch = Scratch::new();
    scratch.write("input", "abc");
    scratch.write(
        "p.legit",
        "proc slow(n) -> 1\n0 for i in 0 .. 50000 do n add end\nend
proc outer -> 1\nslow(get)\nslow(1) add\nend\n7\nouter\nslow(get) add\nput",
    );
    let position = |commands: &str| {
        let mut debug = scratch.cli(&["debug", "p.legit", "--input", "input"]);
        let output = text(&debug.write_stdin(commands).assert().success().get_output().stdout);
        output.lines().rev().take(3).collect::<Vec<_>>().join("\n")
    };
    for (there_and_back, direct) in [
        ("n 3\nprevious 2", "n"),
        ("n 2\nprevious\nn 2", "n 3"),
        ("n 2\nprevious 9", "where"),
        ("n 3\nback 99999999", "where"),
        ("b 6\nc\nprevious", "b 5\nc"),
        ("b 6\nc\nprevious 2", "n"),
        ("s 200000\nback 199990", "s 10"),
    ] {
        assert_eq!(position(there_and_back), position(direct), "{there_and_back}");
    }
}
