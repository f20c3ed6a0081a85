//! `run` as it really is, with the compiler on its own thread.

use crate::support::{CLI, Scratch, assert_contains, text};
use std::io::{Read, Write};
use std::process::Stdio;

/// Each counts for longer than any interpreter could, in a loop that only the optimizer closes.
const ENDLESS_TO_INTERPRET: [(&str, &str); 2] = [
    (
        "stack.legit",
        "62 put while get dup do 1000000000000 while dup do 1 sub end add put 62 put end",
    ),
    ("cells.b", "++++++[>++++++++++<-]>++.>,[>-[>-[>+>+<<-]>[<+>-]<[-]<-]<.<.>,]"),
];

#[test]
fn it_answers_each_question_before_it_waits_for_the_next() {
    let scratch = Scratch::new();
    for (name, code) in ENDLESS_TO_INTERPRET {
        scratch.write(name, code);
        let mut command = scratch.command(&*CLI);
        command.args(["run", name, "--cell-bits=64"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let mut expect = |expected: &[u8]| {
            let mut answer = vec![0; expected.len()];
            output.read_exact(&mut answer).unwrap();
            assert_eq!(answer, expected, "{name}");
        };
        expect(b">");
        for &byte in b"abc" {
            input.write_all(&[byte]).unwrap();
            expect(&[byte, b'>']);
        }
        drop(input);
        assert!(child.wait().unwrap().success());
        assert_eq!(output.read(&mut [0]).unwrap(), 0, "{name} has repeated itself");
    }
}

#[test]
fn an_error_in_compiled_code_is_the_interpreters() {
    let scratch = Scratch::new();
    let run = |input: &str, flag| {
        let mut command = scratch.cli(&["run", "sum.legit", "--overflow=trap", flag]);
        let output = command.write_stdin(input).output().unwrap();
        (output.status.code(), text(&output.stdout), text(&output.stderr))
    };
    scratch.write("sum.legit", "65 put get 9223372036850000000 add\nwhile dup do\n1 add\nend");
    let compiled = run("a", "--strict");
    assert_contains(&compiled.2, "integer overflow in line 3");
    assert_eq!(compiled, run("a", "--interpret"));
}

#[cfg(unix)]
#[test]
fn a_signal_ends_compiled_code() {
    use std::os::unix::process::ExitStatusExt;
    let scratch = Scratch::new();
    scratch.write("spin.legit", "1000000000000 while dup do 1 sub end put get top: goto top");
    let mut command = scratch.command(&*CLI);
    command.args(["run", "spin.legit"]).stdin(Stdio::null()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    scratch.shell(&format!("kill -TERM {}", child.id()));
    assert_eq!(child.wait().unwrap().signal(), Some(15));
}
