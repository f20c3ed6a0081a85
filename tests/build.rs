//! `build` finds a compiler, or says what to install.

use crate::support::{Scratch, assert_contains, example, is_installed, text};

#[test]
fn the_binary_is_named_after_the_program() {
    let scratch = Scratch::new();
    assert_eq!(scratch.stderr(&["build", &example("hello")], 0), "wrote ./hello\n");
    assert_eq!(scratch.shell("./hello"), "Hello, world!\n");
}

#[test]
#[cfg(target_os = "linux")]
fn names_that_are_not_utf8_are_kept_apart() {
    let scratch = Scratch::new();
    let output = scratch.shell(
        r#"one=$(printf 'a\350') two=$(printf 'a\351')
        echo '49 put' > $one.legit; echo '50 put' > $two.legit; echo '51 put' > $two
        for program in $one.legit $two.legit; do legit-transpile build $program; done
        ./$one; ./$two.out; CC=$one legit-transpile build $one.legit 2>&1 || true"#,
    );
    assert_eq!(output, "12error: $CC is not UTF-8\n");
}

#[test]
fn the_flag_names_the_compiler_before_the_variable_does() {
    let (scratch, hello) = (Scratch::new(), example("hello"));
    let failure = scratch.cli(&["build", &hello]).env("CC", "absent-cc").assert().code(1);
    let stderr = text(&failure.get_output().stderr);
    assert_contains(&stderr, "`absent-cc` was not found");
    assert_contains(&stderr, "install gcc or clang");
    scratch.cli(&["build", &hello, "--cc", "cc -O1"]).env("CC", "absent-cc").assert().success();
}

#[test]
fn with_no_compiler_it_says_what_to_install() {
    let scratch = Scratch::new();
    for (lang, advice) in [("c", "install gcc or clang"), ("rust", "install Rust")] {
        let mut command = scratch.cli(&["build", &example("hello"), "--lang", lang]);
        let failure = command.env("PATH", scratch.path("")).env_remove("RUSTC").assert().code(1);
        assert_contains(&text(&failure.get_output().stderr), advice);
    }
}

#[test]
fn a_cross_compiler_builds_for_windows() {
    let (scratch, mingw) = (Scratch::new(), "x86_64-w64-mingw32-gcc");
    if is_installed(mingw) {
        scratch.stdout(&["build", &example("hello"), "--cc", mingw, "-o", "hello.exe"]);
        assert_eq!(scratch.shell("head -c 2 hello.exe"), "MZ");
    }
}

#[test]
fn llvm_ir_comes_from_rustc_or_clang() {
    let (scratch, hello) = (Scratch::new(), example("hello"));
    scratch.stdout(&["build", &hello, "--emit=llvm", "--lang=rust", "-o", "rust.ll"]);
    assert_contains(&scratch.read("rust.ll"), "\ndefine ");
    if is_installed("clang") {
        scratch.stdout(&["build", &hello, "--emit=llvm"]);
        assert_eq!(scratch.shell("clang hello.ll -o hello; ./hello"), "Hello, world!\n");
    }
}

#[test]
fn the_compiler_is_split_as_a_shell_would() {
    let (scratch, hello) = (Scratch::new(), example("hello"));
    scratch.write("with spaces/cc", "#!/bin/sh\nprintf '%s|' \"$1\" > first\nexec cc \"$@\"\n");
    scratch.shell("chmod +x 'with spaces/cc'");
    for (command, first) in [
        (r#""./with spaces/cc" '-DNOTE=a b'"#, "-DNOTE=a b|"),
        (r"./with\ spaces/cc -g", "-g|"),
        ("./with spaces/cc", "-O2|"),
    ] {
        scratch.cli(&["build", &hello]).env("CC", command).assert().success();
        assert_eq!(scratch.read("first"), first);
    }
    assert_contains(&scratch.stderr(&["build", &hello, "--cc", "\"cc"], 1), "unclosed quote");
}
