//! Code that a release generated still builds against the runtime, and does the same.

use crate::support::{ROOT, STRICT_C, Scratch, assert_contains};

/// Builds the two against today's runtime, as `c` and `rust`.
fn linked(c: &str, rust: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("prog.c", c);
    scratch.write("prog.rs", rust);
    scratch.shell(&format!(
        r#"legit-transpile header > legit_rt.h; {STRICT_C} prog.c -o c
        rustc --edition=2024 --crate-type=lib --crate-name=legit_rt --cfg 'feature="std"' \
            --cfg 'feature="alloc"' '{ROOT}/legit-rt/src/lib.rs'
        rustc --edition=2021 -Dwarnings --extern legit_rt=liblegit_rt.rlib prog.rs -o rust"#
    ));
    scratch
}

/// The program subtracts its first byte from its second, down to 0, and adds 1 to all later bytes.
#[test]
fn linked_code_of_version_1_runs() {
    let scratch =
        linked(include_str!("released/version_1.c"), include_str!("released/version_1.rs.txt"));
    assert_eq!(scratch.shell("printf adHAL | ./c; printf daHAL | ./rust"), "3IBM0IBM");
}

#[test]
fn a_text_of_version_2_and_its_linked_code_run() {
    let scratch =
        linked(include_str!("released/version_2.c"), include_str!("released/version_2.rs.txt"));
    scratch.write("old.legit", include_str!("released/version_2.legit"));
    for program in ["./c", "./rust", "legit-transpile run old.legit"] {
        assert_eq!(
            scratch.shell(&format!("echo 3 5 20 | {program}")),
            "2432902008176640000 120 6 "
        );
        let failure = scratch.shell(&format!("echo 1 2 3 4 | {program} 2>&1 || echo failed"));
        assert_contains(&failure, "index out of range for the array `numbers`");
        assert_contains(&failure, "failed");
    }
}

#[test]
fn the_library_of_version_1_becomes_machine_instructions() {
    let scratch = Scratch::new();
    scratch.write("old.legit", include_str!("released/version_1_library.legit"));
    scratch.stdout(&["assemble", "--no-source", "old.legit", "-o", "old"]);
    let ir = scratch.stdout(&["old", "--dump-ir"]);
    ["multiply", "quotient", "remainder"].iter().for_each(|word| assert_contains(&ir, word));
    assert!(!ir.contains("push"), "{ir}");
    for back_end in scratch.back_ends("old", &[]) {
        // -3 * 50 is -150, which is -21 times 7, less 3.
        assert_eq!(back_end.output(*b"a2\n"), [-3_i8 as u8, -21_i8 as u8]);
    }
}

/// The program adds the largest number to its first byte unless that is 0, and then meets an unknown
/// word unless its second byte is 0.
#[test]
fn linked_freestanding_c_of_version_1_runs() {
    let scratch = Scratch::new();
    let host = "#include <stdio.h>
        static int get(void *context) { (void)context; return getchar(); }
        static int put(void *context, unsigned char byte) { (void)context; (void)byte; return 1; }
        int main(void) {
            legit_callbacks callbacks = {get, put, NULL};
            printf(\"%d\", (int)legit_run(&callbacks, NULL, 0));
            return 0;
        }\n";
    scratch.write("prog.c", include_str!("released/version_1_freestanding.c").to_owned() + host);
    let output = scratch.shell(&format!(
        r"legit-transpile header > legit_rt.h; {STRICT_C} prog.c -o c
        ./c < /dev/null; printf a | ./c; printf '\0a' | ./c"
    ));
    assert_eq!(output, "034");
}
