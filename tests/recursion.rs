//! Procedures are functions in every mode, and recursive ones get the room that they need.

use crate::support::{ROOT, Runner, STRICT_C, Scratch, assert_contains, is_installed, text};

const SUM: &str = "proc sum(n) n if sum(n 1 sub) 1 xor n add else 0 end end
print(\"sum: \") sum(read-number) print-number";

const TOO_DEEP: &str = "error: the recursion of `sum` is too deep in line 1\n";

fn sum(n: i64) -> String {
    format!("sum: {}", (1..=n).fold(0, |sum, n| (sum ^ 1) + n))
}

/// The status, the output and the errors.
fn outcome(runner: &Runner, input: &str) -> (Option<i32>, String, String) {
    let ended = runner.run(input);
    (ended.status.code(), text(&ended.stdout), text(&ended.stderr))
}

#[track_caller]
fn assert_sums(runner: &Runner, n: i64) {
    assert_eq!(outcome(runner, &n.to_string()), (Some(0), sum(n), String::new()), "{runner:?}");
}

#[track_caller]
fn assert_too_deep(runner: &Runner, n: i64) {
    let expected = (Some(1), "sum: ".to_owned(), TOO_DEEP.to_owned());
    assert_eq!(outcome(runner, &n.to_string()), expected, "{runner:?}");
}

/// `SUM` as Rust and as C, each built by its compiler alone and with no flags.
fn built_plainly() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("p.legit", SUM);
    scratch.shell(
        "legit-transpile p.legit -o p.c; legit-transpile p.legit --runtime embed -o p.rs
         cc p.c -o from-c; rustc -D warnings p.rs -o from-rust",
    );
    scratch
}

#[cfg(unix)]
fn under_limit(scratch: &Scratch, limit: &str, binary: &str) -> Runner {
    let script = format!("ulimit {limit}; exec '{}'", scratch.path(binary).display());
    Runner(vec!["sh".into(), "-c".into(), script.into()])
}

#[test]
#[cfg(unix)]
fn five_million_calls_fit_whatever_stack_the_process_has() {
    let scratch = built_plainly();
    for binary in ["from-c", "from-rust"] {
        assert_sums(&under_limit(&scratch, "-s 128", binary), 5_000_000);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn short_of_memory_a_shallow_recursion_works_and_a_deep_one_is_an_error() {
    let scratch = built_plainly();
    for binary in ["from-c", "from-rust"] {
        for limit in ["-v 100000", "-v 12000"] {
            assert_sums(&under_limit(&scratch, limit, binary), 100);
            assert_too_deep(&under_limit(&scratch, limit, binary), 5_000_000);
        }
    }
}

#[test]
fn the_limit_on_depth_is_that_of_the_interpreter() {
    // The first call takes one of the 2²⁴ cells, and each later one takes two.
    let deepest = (1 << 23) - 1;
    let scratch = Scratch::new();
    scratch.write("p.legit", SUM);
    for runner in scratch.back_ends("p.legit", &[]) {
        assert_sums(&runner, deepest);
        assert_too_deep(&runner, deepest + 1);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn each_c_compiler_and_processor_gets_a_deep_stack() {
    let scratch = Scratch::new();
    scratch.write("p.legit", SUM);
    scratch.stdout(&["p.legit", "-o", "p.c"]);
    for (compiler, flags, emulator) in [
        ("clang", "-std=c99 -O2", None),
        ("g++", "-xc++ -std=c++11", None),
        ("tcc", "", None),
        ("i686-linux-gnu-gcc", "-std=c99 -O2 -static", Some("qemu-i386")),
        ("s390x-linux-gnu-gcc", "-std=c99 -O2 -static", Some("qemu-s390x")),
        ("aarch64-linux-gnu-gcc", "-std=c99 -O2 -static", Some("qemu-aarch64")),
    ] {
        if is_installed(compiler) && emulator.is_none_or(is_installed) {
            scratch.shell(&format!("{compiler} {flags} -Wall -Wextra -Werror -pedantic p.c -o p"));
            let words = emulator.map(Into::into).into_iter().chain([scratch.path("p")]);
            let runner = Runner(words.collect());
            assert_sums(&runner, 5_000_000);
            assert_too_deep(&runner, -1);
        }
    }
    if is_installed("x86_64-w64-mingw32-gcc") {
        scratch.shell("x86_64-w64-mingw32-gcc -std=c99 -Wall -Wextra -Werror -pedantic p.c");
    }
}

#[test]
fn a_recursion_of_plain_legit_is_a_function_and_has_no_limit_on_its_depth() {
    let scratch = Scratch::new();
    scratch.write(
        "p.legit",
        "print(\"sum: \") 0 read-number goto sum
         sum: dup 0 eq if goto back end  1 over 1 sub goto sum
         more: 1 xor add
         back: swap branch done more
         done: print-number",
    );
    scratch.stdout(&["assemble", "--no-source", "p.legit", "-o", "plain"]);
    let code = scratch.stdout(&["plain"]);
    assert_contains(&code, "fn sum(");
    assert!(!code.contains("with_deep_stack"), "{code}");
    for runner in scratch.back_ends("plain", &[]) {
        [0, 100, 1 << 24].into_iter().for_each(|n| assert_sums(&runner, n));
    }
}

#[test]
fn a_long_chain_of_procedures_gets_a_deep_stack_too() {
    let scratch = Scratch::new();
    let chain = |length: usize| {
        let link = |index| format!("proc p{index}(n) p{}(n get add) put n end\n", index + 1);
        let links: String = (0..length).map(link).collect();
        scratch.write("p.legit", format!("{links}proc p{length}(n) n end p0(get) put"));
        scratch.stdout(&["p.legit"]).contains("with_deep_stack")
    };
    assert_eq!([chain(10), chain(100)], [false, true]);
}

const INPUTS: [&str; 6] = ["2 5", "3 4611686018427387904", "4 1", "6", "7", "8 1"];

/// `every_call.legit` must have its functions under these flags, and do what the interpreter does.
fn assert_keeps_functions(scratch: &Scratch, flags: &str, runners: &[Runner]) {
    let program = format!("{ROOT}/tests/programs/every_call.legit");
    for lang in ["rust", "c"] {
        let code = scratch.shell(&format!("legit-transpile '{program}' {flags} --lang {lang}"));
        ["sum_stack(", "remember(", "stop_at(", "pair("]
            .iter()
            .for_each(|name| assert_contains(&code, name));
    }
    let overflow = if flags.contains("trap") { "trap" } else { "wrap" };
    for input in INPUTS {
        let mut command = scratch.cli(&["run", "--interpret", "--overflow", overflow, &program]);
        let ended = command.write_stdin(input).output().unwrap();
        let mut expected = (ended.status.code(), text(&ended.stdout), text(&ended.stderr));
        // A fixed message cannot hold the value of an index.
        if let Some(start) =
            expected.2.find(": the index is").filter(|_| flags.contains("freestanding"))
        {
            expected.2.replace_range(start.., "\n");
        }
        for runner in runners {
            assert_eq!(outcome(runner, input), expected, "{runner:?} {flags} on {input}");
        }
    }
}

#[test]
fn procedures_stay_functions_in_every_mode() {
    let scratch = Scratch::new();
    scratch.write("p.legit", include_str!("programs/every_call.legit"));
    for flags in ["", "-O0", "--overflow trap"] {
        let words: Vec<&str> = flags.split_whitespace().collect();
        assert_keeps_functions(&scratch, flags, &scratch.back_ends("p.legit", &words)[1..]);
    }
}

const C_HOST: &str = r#"#include "p.c"
    #include <stdio.h>
    static int get(void *context) { (void)context; return getchar(); }
    static int put(void *context, unsigned char byte) { (void)context; return putchar(byte) != EOF; }
    int main(void) {
        static uint64_t memory[1024];
        legit_callbacks callbacks = {get, put, NULL};
        const char *message;
        if (legit_run_with_message(&callbacks, memory, 1024, &message) == LEGIT_FINISHED) return 0;
        fprintf(stderr, "error: %s\n", message ? message : "none");
        return 1;
    }
"#;

const RUST_HOST: &str = r#"mod p;
    use std::io::{Read, Write, stdin, stdout};
    fn main() {
        let mut input = stdin().lock().bytes();
        let put = |byte| stdout().write_all(&[byte]).is_ok();
        if let Err(error) = p::run(|| input.next()?.ok(), put, &mut [0; 1024]) {
            eprintln!("error: {error}");
            std::process::exit(1);
        }
    }
"#;

#[test]
fn procedures_stay_functions_in_freestanding_code() {
    let scratch = Scratch::new();
    scratch.write("p.legit", include_str!("programs/every_call.legit"));
    scratch.write("host.c", C_HOST);
    scratch.write("host.rs", RUST_HOST);
    for flags in ["--freestanding", "--freestanding -O0 --overflow trap"] {
        scratch.shell(&format!(
            "legit-transpile p.legit {flags} -o p.c; {STRICT_C} host.c -o from-c
             legit-transpile p.legit {flags} --runtime embed -o p.rs
             rustc --edition 2021 -D warnings host.rs -o from-rust"
        ));
        let runners = ["from-c", "from-rust"].map(|binary| Runner(vec![scratch.path(binary)]));
        assert_keeps_functions(&scratch, flags, &runners);
    }
}
