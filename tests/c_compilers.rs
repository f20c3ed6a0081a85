//! Generated C means the same to every C and C++ compiler, and none of them warns of it.
#![cfg(unix)]

use crate::support::{STRICT_C, Scratch, assert_contains, is_installed, text};
use std::fmt::Write;

const WARNINGS: &str = "-Wall -Wextra -Werror -pedantic";

fn compilers() -> impl Iterator<Item = &'static str> {
    ["gcc -std=c11", "clang -std=c11", "g++ -xc++ -std=c++11", "clang++ -xc++ -std=c++17"]
        .into_iter()
        .filter(|command| is_installed(command.split(' ').next().unwrap()))
}

/// Ends the process with status 99 once it has computed for a while. A busy machine does not change
/// how far it gets until then.
const WATCHDOG: &str = "#include <signal.h>\n#include <sys/time.h>\n#include <unistd.h>
    static void stop(int number) { (void)number; _exit(99); }
    __attribute__((constructor)) static void watch(void) {
        struct itimerval once = {{0, 0}, {0, 100000}};
        signal(SIGPROF, stop);
        setitimer(ITIMER_PROF, &once, 0);
    }\n";

/// A host for a freestanding program. Its callbacks can be inlined, and `put` has no effect.
const HOST: &str = r#"#include "p.c"
    #include <stdio.h>
    static int get(void *next) { int byte = *(int *)next; *(int *)next = -1; return byte; }
    static int put(void *next, unsigned char byte) { (void)next; (void)byte; return 1; }
    int main(void) {
        static uint64_t memory[64];
        int next = getchar();
        legit_callbacks callbacks = {get, put, &next};
        const char *message = "unset";
        legit_status status = legit_run_with_message(&callbacks, memory, 64, &message);
        printf("%d %s", (int)status, message ? message : "none");
        return 0;
    }
"#;

/// `program` must end on the input `2`, and never on `3`. Its C has `form` in it.
#[track_caller]
fn assert_stays_endless(program: &str, flags: &str, form: &str) {
    let scratch = Scratch::new();
    scratch.write("p.legit", format!("{program}\nprint(\"ended\")"));
    scratch.write("watchdog.c", WATCHDOG);
    scratch.write("host.c", HOST);
    scratch.shell(&format!(
        "legit-transpile header > legit_rt.h; legit-transpile p.legit {flags} --runtime link -o p.c
         cc -c watchdog.c"
    ));
    assert_contains(&scratch.read("p.c"), form);
    let (file, ended) =
        if flags.contains("--freestanding") { ("host.c", "0 none") } else { ("p.c", "ended") };
    for compiler in compilers() {
        let script = format!(
            "{compiler} {WARNINGS} -O2 -DLEGIT_PORTABLE -c {file} -o p.o; cc p.o watchdog.o -o p
             printf 2 | ./p; printf 3 | ./p || echo \" $?\""
        );
        assert_eq!(scratch.shell(&script), format!("{ended} 99\n"), "{compiler}: {program}");
    }
}

#[test]
fn an_endless_loop_stays_so_in_every_form() {
    // Squaring takes an even number to 0, and an odd one never.
    for (program, form) in [
        ("var i  get 1 and set i  while i do end", "legit_while"),
        ("get 1 and if again: goto again end", "legit_loop"),
        ("var n  get set n\nagain: n n mul set n  n n mul if goto again end", "legit_loop"),
        ("get 1 and if while get 0 eq do end end", "while (legit_get"),
        (
            "var n, m  get set n  n set m
             outer: n n mul set n
             inner: m m mul set m  m 8 and if goto outer end  m 16 and if goto inner end
             n if goto outer end",
            "goto ",
        ),
        (
            "var n  get set n  n 4 and if goto b end
             a: n n mul set n\nb: n 3 mul set n  n if goto a end",
            "state",
        ),
    ] {
        assert_stays_endless(program, "", form);
    }
}

fn has_only_plain_loops(code: &str) -> bool {
    !code.contains("legit_while") && !code.contains("legit_loop")
}

#[test]
fn a_loop_that_ends_or_has_an_effect_is_a_plain_one() {
    let scratch = Scratch::new();
    for (body, is_plain) in [
        ("while b do b  a b mod  set b set a end", true),
        ("while b do b a mod  a 1 add set a  set b end", false),
        ("while a 0 gt do a 1 and b add set b  a 1 shr set a end", true),
        ("while a do a 1 and b add set b  a 1 shr set a end", false),
        ("while a do a b xor set b  a a 1 sub and set a end", true),
        ("while a do a b xor set b  a a 1 add and set a end", false),
        ("get 1 add set b  while a 1000 lt do a a mul put-if-odd  a b add set a end", true),
        ("get set b  while a 1000 lt do a a mul put-if-odd  a b add set a end", false),
        (
            "while a b lt do a a mul 1 and if a put-if-odd a 1 add set a else b 1 sub set b end end",
            true,
        ),
        (
            "while a b lt do a a mul 1 and if a put-if-odd a 1 add set a else b 2 add set b end end",
            false,
        ),
        ("while a do a a mul set a  a 4 and if 1 put else get set b end end", true),
        ("again: a a mul put-if-odd  a 10 div set a  a if goto again end", true),
        (
            "again: a a mul put-if-odd  a b eq if goto done end  a 1 add set a  goto again\ndone:",
            true,
        ),
        (
            "again: a a mul 7 mod if a 1 add set a  goto again end
             a a mul put-if-odd  a b eq if goto done end  a 1 add set a  goto again\ndone:",
            false,
        ),
        ("while get dup do end  while dup do b xor set b end", true),
        ("while get dup do end  while dup do dup 1 and if dup end b xor set b end", false),
        ("while a do a a mul set a  a put-always end", true),
        ("while a do a a mul set a  a put-if-odd end", false),
        ("while a 0 gt do a put-if-odd  a 1 sub 2 div set a end", true),
        ("while a 0 gt do a put-if-odd  a 1 add 2 div set a end", false),
        ("while a b or do a b xor put-if-odd  a 2 div set a  b 3 div set b end", true),
        ("while a b or do a b xor put-if-odd  a 2 div set a  b 3 mul set b end", false),
        ("while a b ne do a a mul 7 mod 3 eq if -1 set a break end  a 1 add set a end", true),
        ("while a b ne do a a mul 7 mod 3 eq if -1 set a end  a 1 add set a end", false),
        ("while a b ne do a a mul put-if-odd  a 1 add set a  b a 1 or add set b end", false),
        ("while a do a a mul 7 mod if a 2 div set a else get set a end end", true),
        ("while a do a a mul 7 mod if a 2 div set a else b set a end end", false),
        ("get set a  while a 999 lt do a 2 mul a b mul 1 and add 1 add set a end", true),
        ("get set a  while a 999 lt do a 2 mul a b mul 1 and add set a end", false),
    ] {
        scratch.write(
            "p.legit",
            format!(
                "proc put-if-odd dup 1 and if put else pop end end\nproc put-always 1 add put end
                 var a, b  read-number set a  read-number set b\n{body}\na print-number b print-number"
            ),
        );
        let code = scratch.stdout(&["p.legit", "--lang", "c", "--runtime", "link"]);
        assert_eq!(has_only_plain_loops(&code), is_plain, "{code}");
    }
}

#[test]
fn a_loop_that_counts_in_a_global_is_a_plain_one_unless_a_call_may_change_that() {
    let scratch = Scratch::new();
    for (call, is_plain) in [("mix", true), ("renew", false)] {
        scratch.write(
            "p.legit",
            format!(
                "var rest, hash\nexport proc mix hash hash mul rest add set hash end
                 proc renew hash 1 and if hash set rest end  mix end
                 read-number set rest  while rest 0 gt do {call}  rest 1 sub set rest end"
            ),
        );
        let code = scratch.stdout(&["p.legit", "--library", "--lang", "c", "--runtime", "link"]);
        assert_eq!(has_only_plain_loops(&code), is_plain, "{code}");
    }
}

#[test]
fn the_loops_over_the_frames_of_a_recursion_are_plain_ones_if_its_own_loops_count() {
    let scratch = Scratch::new();
    for (body, is_plain) in [
        ("walk(n 1 sub) walk(n 2 sub) add", true),
        ("walk(walk(n 1 sub))", true),
        ("0 for i in 0 .. n do walk(i) add end", true),
        ("n set i  while i do walk(i) i mul set i end  n", false),
    ] {
        let text = format!("proc walk(n) var i  n 2 lt if n return end  {body} end");
        scratch.write("p.legit", text + "\nwalk(read-number) print-number");
        for flag in ["--library", "--freestanding"] {
            let code = scratch.stdout(&["p.legit", flag, "--lang", "c", "--runtime", "link"]);
            assert_contains(&code, "frame_cells");
            assert_eq!(has_only_plain_loops(&code), is_plain, "{code}");
        }
    }
}

#[test]
fn an_endless_loop_keeps_the_counted_loop_around_it() {
    let squaring = "n set j  while j do j j mul set j end";
    let counted =
        |body| format!("var i, j, n  get set n  while i n lt do {body} i 1 add set i end");
    assert_stays_endless(&counted(squaring), "", "for (int64_t i");
    let procedure = format!("proc f(n) var j {squaring} end\n");
    assert_stays_endless(&(procedure + &counted("f(n)")), "", " f(n)");
}

#[test]
fn the_loops_of_the_runtime_stay_endless() {
    let search = "get write  while read '2' sub do 1 right end";
    assert_stays_endless(search, "", "legit_seek");
    assert_stays_endless(search, "--freestanding", "legit_seek");
    assert_stays_endless("get 1 and if while get 0 eq do end end", "--freestanding", "legit_get");
    assert_stays_endless("get '2' sub while dup do dup put end", "--freestanding", "legit_put");
    // So much code is left as bytecode.
    let large = "while get dup do put end\n".repeat(6000);
    assert_stays_endless(&format!("get '2' sub while dup do end\n{large}"), "", "run_to_unit");
}

/// Compares and stores sums, complements, shifts and quotients of the elements of narrow arrays.
fn using_narrow_arrays(largest: i64) -> String {
    let mut body = String::new();
    let values = [
        "t(i)",
        "-1 t(i) sub",
        "t(i) -1 xor",
        "-1 t(i) u(i) or sub",
        "t(i) 2 shr",
        "t(i) 3 div",
        "t(i) u(i) sub",
    ];
    let limits = [-1, 0, 12, largest, largest + 1].map(|limit| limit.to_string());
    for value in values {
        for limit in limits.iter().map(String::as_str).chain(["u(i)"]) {
            // Each `get` keeps the optimizer from holding the element in a variable.
            for comparison in ["lt", "gt", "eq"] {
                _ = writeln!(body, "get 3 and set i  {value} {limit} {comparison} if 'y' put end");
            }
        }
        _ = writeln!(body, "get 3 and set i  {value} {largest} and set u(i)  u(0) print-number");
    }
    format!(
        "array t(4), u(4)\nvar k\nproc check var i\n{body}\
         get 3 and set i  t(i) {beyond} and set t(i)  t(0) print-number\nend
         while k 4 lt do
             read-number {largest} and set t(k)  read-number {largest} and set u(k)  k 1 add set k
         end
         check",
        beyond = largest + 1
    )
}

#[test]
fn narrow_arrays_of_every_width_give_right_results_and_no_warning() {
    for bits in [8, 16, 32] {
        let scratch = Scratch::new();
        scratch.write("p.legit", using_narrow_arrays((1 << bits) - 1));
        scratch.stdout(&["p.legit", "-o", "p.c"]);
        assert_contains(&scratch.read("p.c"), &format!("uint{bits}_t t[4]"));
        let inputs = (0..4_u8).map(|first| {
            let indices = (0..200_u8).map(|index| b'0' + (first + index / 50) % 4);
            [b"0 -1 -1 0 12 12 -2 2147483648 ".to_vec(), indices.collect()].concat()
        });
        let interpret = |input: Vec<u8>| {
            let mut command = scratch.cli(&["run", "--interpret", "p.legit"]);
            let output = command.write_stdin(&*input).assert().success().get_output().clone();
            (input, text(&output.stdout))
        };
        let runs: Vec<_> = inputs.map(interpret).collect();
        for compiler in compilers() {
            scratch.shell(&format!("{compiler} {WARNINGS} p.c -o p"));
            for (input, expected) in &runs {
                scratch.write("input", input);
                assert_eq!(&scratch.shell("./p < input"), expected, "{compiler}, {bits} bits");
            }
        }
    }
}

#[test]
fn a_freestanding_program_says_what_went_wrong() {
    let scratch = Scratch::new();
    scratch.write("p.legit", "array t(2)\nt(get '0' sub dup 0x7fffffffffffffff add pop) put");
    scratch.write("host.c", HOST);
    let run = |flags: &str, defines: &str, input: &str| {
        scratch.shell(&format!(
            "legit-transpile p.legit --freestanding {flags} -o p.c
             {STRICT_C} {defines} host.c -o p; printf {input} | ./p"
        ))
    };
    let bad_index = "4 index out of range for the array `t` (0 to 1) in line 2";
    assert_eq!(run("", "", "1"), "0 none");
    assert_eq!(run("", "", "2"), bad_index);
    assert_eq!(run("--overflow trap", "", "1"), "3 integer overflow in line 2");
    assert_eq!(run("", "-DLEGIT_NO_MESSAGES", "2"), "4 none");
    // Two programs still fit into one binary.
    scratch.shell(&format!("{STRICT_C} -Dlegit_run=other -c p.c -o other.o"));
    assert_eq!(run("", "other.o", "2"), bad_index);
    assert_contains(&scratch.shell("nm other.o"), "other_with_message");
}
