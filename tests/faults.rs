//! The interpreter, Rust and C meet their surroundings alike.
#![cfg(target_os = "linux")]

use crate::support::{CLI, Runner, Scratch, assert_contains, example, text};
use std::io::{Read, Write};
use std::process::{Output, Stdio};
use std::sync::mpsc;
use std::time::Duration;

fn back_ends(scratch: &Scratch, program: &str) -> [Runner; 3] {
    scratch.write("prog.legit", program);
    scratch.back_ends("prog.legit", &[])
}

/// Runs a shell script in which `"$@"` is the program.
fn within(script: &str, runner: &Runner) -> Output {
    let shell = ["sh", "-c", script, "sh"].map(Into::into);
    Runner([&shell, &runner.0[..]].concat()).run("")
}

#[test]
fn a_closed_pipe_is_quiet_and_other_stream_errors_are_not() {
    let scratch = Scratch::new();
    for runner in back_ends(&scratch, "get\ntop: 1 add dup put goto top") {
        let closed = within(r#"("$@"; echo "status $?" >&2) | head -c 3"#, &runner);
        assert_eq!((closed.stdout, text(&closed.stderr)), (vec![1, 2, 3], "status 0\n".into()));
        for (script, cause) in [
            (r#""$@" > /dev/full"#, "error: cannot write the output: No space left"),
            (r#""$@" < /"#, "error: cannot read the input: Is a directory"),
        ] {
            let output = within(script, &runner);
            assert_eq!(output.status.code(), Some(1));
            assert_contains(&text(&output.stderr), cause);
        }
    }
}

#[test]
fn interrupted_and_partial_reads_and_writes_lose_nothing() {
    let scratch = Scratch::new();
    scratch.write("fickle.c", include_str!("programs/fickle.c"));
    scratch.shell("cc -shared -fPIC fickle.c -o fickle.so");
    let preload =
        ["env".into(), format!("LD_PRELOAD={}", scratch.path("fickle.so").display()).into()];
    for runner in scratch.back_ends(&example("untab"), &[]) {
        let output = Runner([&preload, &runner.0[..]].concat()).output("a\tb".repeat(20_000));
        assert!(output == "a    b".repeat(20_000).as_bytes(), "{runner:?}");
    }
}

/// Checks that `runner` gives the same results on non-blocking streams as on ordinary ones.
#[track_caller]
fn assert_waits(scratch: &Scratch, runner: &Runner, input: &str, status: i32) {
    let (expected, actual) = (runner.run(input), scratch.non_blocking(runner).run(input));
    assert_eq!(expected.status.code(), Some(status), "{runner:?}");
    assert_eq!(text(&actual.stderr), text(&expected.stderr), "{runner:?}");
    assert!(actual == expected, "{runner:?}");
}

#[test]
fn a_program_waits_for_non_blocking_streams() {
    let scratch = Scratch::new();
    // It copies its input, and then fails so that stderr is used too.
    let program = "array a(1) var c\nwhile get set c c do c put end c 1 add set c a(c) put";
    let [run, c, rust] = back_ends(&scratch, program);
    let interpreter = Runner([&run.0[..], &["--interpret".into()]].concat());
    for runner in [interpreter, run, c, rust] {
        assert_waits(&scratch, &runner, &"0123456789".repeat(50_000), 1);
    }
}

#[test]
fn the_command_line_waits_for_non_blocking_streams() {
    let (scratch, hello) = (Scratch::new(), example("hello"));
    for (arguments, input, status) in [
        (&["-", "--from=text", "--lang=c"][..], "65 PUT", 0),
        (&["disassemble", &hello, "-o", "/dev/stderr"], "", 0),
        (&["run", &hello, "--trace"], "", 0),
        (&["debug", &hello], "step\ncontinue\n", 0),
        (&["check", &hello, "--pre-receive"], "nonsense\n", 1),
        (&["--help"], "", 0),
        (&["--unknown"], "", 2),
    ] {
        let words = std::iter::once(CLI.clone()).chain(arguments.iter().map(Into::into));
        assert_waits(&scratch, &Runner(words.collect()), input, status);
    }
}

#[test]
fn the_debugger_waits_for_a_non_blocking_terminal() {
    if !crate::support::is_installed("script") {
        return;
    }
    // `dd` leaves the terminal non-blocking.
    let line = format!("dd oflag=nonblock count=0; legit-transpile debug '{}'", example("hello"));
    let typing = r"(sleep 1; printf 'continue\nquit\n')";
    let screen = Scratch::new().shell(&format!("{typing} | script -qec \"{line}\" /dev/null"));
    assert_contains(&screen, "Hello, world!");
}

#[test]
fn a_full_disk_fails_every_command() {
    let scratch = Scratch::new();
    scratch.write("p.legit", "65 put");
    for arguments in [
        "--help",
        "--version",
        "help run",
        "build -h",
        "man",
        "header",
        "completions bash",
        "p.legit",
        "run p.legit --debug",
        "check p.legit --format=json",
        "assemble p.legit --script",
        "disassemble p.legit",
        "graph p.legit",
        "debug p.legit",
    ] {
        let script = format!("legit-transpile {arguments} 2>&1 > /dev/full || echo status $?");
        let report = scratch.shell(&script);
        assert_contains(&report, "error: cannot write the output: No space left");
        assert!(report.ends_with("status 1\n"), "{arguments}: {report}");
    }
    assert_eq!(scratch.shell("legit-transpile run p.legit --trace 2> /dev/full || echo $?"), "1\n");
}

#[test]
fn on_windows_a_closed_pipe_is_quiet_and_other_errors_are_not() {
    const ERROR_NO_DATA: u32 = 232;
    const ERROR_INVALID_PARAMETER: u32 = 87;
    let scratch = Scratch::new();
    scratch.write("io.h", include_str!("programs/windows_io.h"));
    scratch.stdout(&[&example("hello"), "-o", "hello.c"]);
    for (code, expected) in [
        (ERROR_NO_DATA, ""),
        (ERROR_INVALID_PARAMETER, "error: cannot write the output: Invalid argument\n1\n"),
    ] {
        let build = format!("cc -U__unix__ -D_WIN32 -DWINDOWS_ERROR={code} -I. hello.c -o hello");
        assert_eq!(scratch.shell(&format!("{build}; ./hello 2>&1 || echo $?")), expected);
    }
}

#[test]
fn a_failed_or_killed_write_leaves_the_old_file_whole() {
    let (scratch, program) = (Scratch::new(), example("brainfuck"));
    scratch.write("prog.c", "old");
    let limited = format!("ulimit -c 0; ulimit -f 1; legit-transpile '{program}' -o prog.c 2>&1");
    let failed = scratch.shell(&format!("trap '' XFSZ; {limited} || ls -A"));
    assert!(
        failed.starts_with("error: cannot write `prog.c`: File too large")
            && failed.ends_with(")\nprog.c\n"),
        "{failed}"
    );
    assert_eq!(
        scratch.shell(&format!("({limited}) > /dev/null 2>&1 || kill -l $?")).trim(),
        "XFSZ"
    );
    assert_eq!(scratch.read("prog.c"), "old");
}

#[test]
fn lack_of_memory_is_an_error_after_the_output_so_far() {
    let program = r#"
        get "!" put 1 sub dup branch stack dense far
        stack: 1 add dup dup branch drain stack
        drain: put goto drain
        dense: 1 add dup write 1 right read branch dense end
        far: 300 write 1000000007 right read branch far end
        end:"#;
    let scratch = Scratch::new();
    for runner in back_ends(&scratch, program) {
        for choice in 1..=3 {
            let output = within(
                &format!(r#"ulimit -v 150000; ulimit -t 100; printf '\{choice}' | "$@""#),
                &runner,
            );
            let result = (output.status.code(), text(&output.stdout), text(&output.stderr));
            assert_eq!(
                result,
                (Some(1), "!".into(), "error: out of memory\n".into()),
                "{runner:?}"
            );
        }
    }
}

/// Sends one byte at a time, and waits for its answer before it sends the next.
#[track_caller]
fn assert_converses(name: &str, exchanges: &[(u8, &str)]) {
    let scratch = Scratch::new();
    for runner in scratch.back_ends(&example(name), &[]) {
        let mut command = runner.command();
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let (sender, answers) = mpsc::channel();
        let bytes = std::io::BufReader::new(output).bytes();
        std::thread::spawn(move || bytes.map(Result::unwrap).try_for_each(|b| sender.send(b)));
        for &(byte, answer) in exchanges {
            input.write_all(&[byte]).unwrap();
            for expected in answer.bytes() {
                let actual = answers.recv_timeout(Duration::from_secs(60));
                assert_eq!(actual, Ok(expected), "{runner:?}");
            }
        }
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn output_is_not_held_back_while_a_program_waits() {
    assert_converses("rot13", &[(b'a', "n"), (b' ', " "), (b'Z', "M")]);
    assert_converses("untab", &[(b'a', "a"), (b'\t', "    ")]);
    assert_converses("capitalize", &[(b'a', "A"), (b'b', "b"), (b' ', " "), (b'c', "C")]);
}

#[test]
fn a_closed_stdin_is_empty_and_a_closed_stdout_discards() {
    let scratch = Scratch::new();
    for runner in back_ends(&scratch, "get 65 add put") {
        for (redirection, expected) in [("<&-", "A"), ("0> /dev/null", "A"), (">&-", "")] {
            let output = within(&format!(r#""$@" {redirection}"#), &runner);
            let result = (output.status.code(), text(&output.stdout), text(&output.stderr));
            assert_eq!(
                result,
                (Some(0), expected.into(), String::new()),
                "{runner:?} {redirection}"
            );
        }
    }
}

#[test]
fn a_terminal_shows_an_unfinished_line_while_the_program_computes() {
    if !crate::support::is_installed("script") {
        return;
    }
    let scratch = Scratch::new();
    // The loop would take centuries.
    let program = r#""A" put 10 put "B" put
        1 while dup do 1 add dup 7 mod if else read 1 add 3 mul write end end read put"#;
    for runner in back_ends(&scratch, program) {
        let words: Vec<_> = runner.0.iter().map(|word| format!("'{}'", word.display())).collect();
        let line = format!("echo $$ > pid; exec timeout 60 {}", words.join(" "));
        let mut command = scratch.command("script");
        command.args(["-qc", &line, "/dev/null"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let mut shown = [0; 4];
        child.stdout.as_mut().unwrap().read_exact(&mut shown).unwrap();
        assert_eq!(&shown, b"A\r\nB", "{runner:?}");
        scratch.shell("kill $(cat pid)");
        child.wait().unwrap();
    }
}
