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

#[test]
fn a_parameter_that_only_constants_feed_keeps_all_its_bits() {
    let scratch = Scratch::new();
    let program = "var i, bonus, total
        while i 5000000 lt do
            get if get else bonus end  total add set total
            1000 set bonus
            i 1 add set i
        end
        total print-number";
    scratch.write("sum.legit", program);
    for runner in scratch.back_ends("sum.legit", &[]) {
        assert_eq!(text(&runner.output("")), "4999999000", "{runner:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_array_that_is_larger_than_the_limit_on_memory_takes_only_its_cells_in_use() {
    let scratch = Scratch::new();
    // The last loop ends only once it is compiled.
    let program = "array a(100000000)  var i, step
        read-number set step
        while i 1000 lt do  i step mul set a(i step mul)  i 1 add set i end
        1000000000000 while dup do 1 sub end pop
        a(step 7 mul) print-number";
    scratch.write("sparse.legit", program);
    let script = "ulimit -v 500000; ulimit -t 100; echo 97 | legit-transpile run sparse.legit";
    assert_eq!(scratch.shell(script), "679");
}

#[cfg(target_os = "linux")]
#[test]
fn any_limit_on_memory_that_the_interpreter_runs_under_is_enough() {
    let scratch = Scratch::new();
    let stack_code =
        "var i, sum  while i 300000 lt do sum i add set sum  i 1 add set i end sum put";
    scratch.write("stack.legit", stack_code);
    scratch.write("cells.b", "-[>-[.-]<-]");
    for name in ["stack.legit", "cells.b"] {
        let run = |limit: usize, flag: &str| {
            let line = format!("legit-transpile run {name} {flag} 2>&1 < /dev/null");
            scratch.shell(&format!("(ulimit -v {limit}; {line} || echo failed) | cksum"))
        };
        let expected = run(4_000_000, "--interpret");
        let least = (10_000..400_000)
            .step_by(1000)
            .find(|&limit| run(limit, "--interpret") == expected)
            .unwrap();
        for limit in (least + 1000..).step_by(1500).take(24) {
            assert_eq!(run(limit, ""), expected, "{name} within {limit} KB");
        }
    }
}

/// It prints and then runs off the tape: by a loop, by a scan, and to the left.
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn a_head_that_meets_a_guard_page_gives_an_error_and_loses_no_output() {
    let scratch = Scratch::new();
    let far = ">".repeat(3000);
    for runaway in [format!("[{far}+]"), format!("[[{far}]+]"), format!("[{}+]", "<".repeat(99))] {
        scratch.write("off.b", format!(",.+.{runaway}"));
        scratch.back_ends("off.b", &[]);
        // With this seed, `run` keeps its guards under the limit.
        for command in ["./off.b-c", "./off.b-rust", "LEGIT_TIER_SEED=7 legit-transpile run off.b"]
        {
            let script = format!("ulimit -v 400000; echo a | {command} 2>&1 || echo status $?");
            assert_eq!(scratch.shell(&script), "aberror: out of memory\nstatus 1\n", "{command}");
        }
    }
}

#[test]
fn only_a_built_binary_handles_faults() {
    let scratch = Scratch::new();
    scratch.write("walk.b", ",[>,]<[.<]");
    for lang in ["c", "rust"] {
        let code = scratch.stdout(&["walk.b", "--runtime=embed", "--lang", lang]);
        assert!(code.contains("tape") && !code.contains("SIGSEGV"), "{lang}");
    }
}

#[test]
fn an_overflow_late_in_a_long_commit_names_its_line() {
    let scratch = Scratch::new();
    let long = "get dup add pop ".repeat(300);
    scratch.write(
        "p.legit",
        format!(
            "1\nagain: 1 add dup 999 cmp branch again on\non: {long} 9223372036854775807 add put"
        ),
    );
    let script =
        "LEGIT_TIER_SEED=0 legit-transpile run --overflow trap p.legit 2>&1 </dev/null || true";
    assert_eq!(scratch.shell(script), "error: integer overflow in line 3\n");
}

/// It ends in time only if it is optimized.
const COUNTDOWN: &str = "get 1000000000000 while dup do 1 sub end add 7 mul 3 xor 251 mod put";

#[cfg(target_os = "linux")]
#[test]
fn without_executable_memory_it_still_optimizes() {
    let scratch = Scratch::new();
    scratch.write("no_exec.c", include_str!("programs/no_exec.c"));
    scratch.write("count.legit", COUNTDOWN);
    scratch.write("cells.b", "-[>-[>+>+<<-]<-]>>++++++[<+++++++++++>-],.");
    scratch.shell("cc -shared -fPIC no_exec.c -o no_exec.so");
    scratch.shell("legit-transpile assemble --no-source count.legit -o count");
    let run = "ulimit -t 100; echo + | LD_PRELOAD=./no_exec.so legit-transpile run";
    for (name, answer) in [("count.legit", "3"), ("count", "3"), ("cells.b", "+")] {
        assert_eq!(scratch.shell(&format!("{run} {name} 2>&1")), answer, "{name}");
    }
    let on_terminal = scratch.shell(&format!("script -qec '{run} count' /dev/null"));
    assert_contains(&on_terminal, "note: no machine code can be generated here");
}

#[cfg(target_os = "linux")]
#[test]
fn it_compiles_on_one_core() {
    let scratch = Scratch::new();
    scratch.write("count.legit", COUNTDOWN);
    let script = "core=$(taskset -cp $$ | sed 's/.*[ ,-]//')
        ulimit -t 100; echo + | taskset -c $core legit-transpile run count.legit";
    assert_eq!(scratch.shell(script), "3");
}

/// It goes further than a tape between guard pages reaches, and writes few cells.
#[test]
fn a_head_with_long_strides_goes_as_far_as_it_likes() {
    let scratch = Scratch::new();
    let [on, back] = [">", "<"].map(|way| way.repeat(300_000));
    scratch.write("stride.b", format!(",[{on},]{back}[.{back}]"));
    let (input, expected) = ("ab".repeat(20_000), "ba".repeat(20_000));
    for runner in scratch.back_ends("stride.b", &["--cell-bits=32"]) {
        assert!(runner.output(&*input) == expected.as_bytes(), "{runner:?}");
    }
}
