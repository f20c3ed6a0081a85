//! Code that a release generated still builds against the runtime, and does the same.

use crate::support::{ROOT, STRICT_C, Scratch};

/// The program subtracts its first byte from its second, down to 0, and adds 1 to all later bytes.
#[test]
fn linked_code_of_version_1_runs() {
    let scratch = Scratch::new();
    scratch.write("prog.c", include_str!("released/version_1.c"));
    scratch.write("prog.rs", include_str!("released/version_1.rs.txt"));
    let output = scratch.shell(&format!(
        r#"legit-transpile header > legit_rt.h; {STRICT_C} prog.c -o c
        rustc --edition=2024 --crate-type=lib --crate-name=legit_rt --cfg 'feature="std"' \
            --cfg 'feature="alloc"' '{ROOT}/legit-rt/src/lib.rs'
        rustc --edition=2021 -Dwarnings --extern legit_rt=liblegit_rt.rlib prog.rs -o rust
        printf adHAL | ./c; printf daHAL | ./rust"#
    ));
    assert_eq!(output, "3IBM0IBM");
}
