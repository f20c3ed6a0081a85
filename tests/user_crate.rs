//! The macro in a crate of its own, as a user has it: its rebuilds, its lints and its products.

use crate::support::{ROOT, Scratch};

const MAIN: &str = r#"
#![forbid(unsafe_code)]
#![deny(warnings)]
use legit_macros::legit;

mod printed;

fn main() -> Result<(), legit_rt::Error> {
    legit!("program");
    legit!("program");
    printed::run(std::io::stdin().lock(), std::io::stdout())
}
"#;

/// A folder with a manifest that has these lines, and with our lock file.
fn user_crate(package: &str, dependencies: &str) -> Scratch {
    let scratch = Scratch::new();
    let manifest = format!(
        "[package]\n{package}\n[dependencies]\n{dependencies}\n[profile.dev]\ndebug = false\n"
    );
    scratch.write("Cargo.toml", manifest);
    scratch.write("Cargo.lock", include_str!("../Cargo.lock"));
    scratch
}

fn crate_without_libgit2(name: &str) -> Scratch {
    user_crate(
        &format!("name = '{name}'\nedition = '2024'"),
        &format!(
            "legit-macros = {{ path = '{ROOT}/legit-macros', default-features = false }}\n\
             legit-rt.path = '{ROOT}/legit-rt'"
        ),
    )
}

#[test]
fn each_change_to_the_program_reaches_the_binary() {
    let scratch = user_crate(
        "name = 'user'\nedition = '2021'",
        &format!(
            "legit-macros.path = '{ROOT}/legit-macros'\nlegit-rt.path = '{ROOT}/legit-rt'\n\
             [build-dependencies]\n\
             legit-transpile = {{ path = '{ROOT}/legit-transpile', default-features = false }}"
        ),
    );
    scratch.write("src/main.rs", MAIN);
    scratch.shell(&format!("legit-transpile '{ROOT}/examples/cat' --lang rust > src/printed.rs"));
    let after = |change: &str| {
        let (cargo, target) = (env!("CARGO"), env!("CARGO_TARGET_TMPDIR"));
        scratch.shell(&format!(
            "commit() {{ git commit -q --allow-empty -m \"$1\"; }}; (cd program; {change})
             printf abc | '{cargo}' run -q --offline --target-dir '{target}/user'"
        ))
    };

    scratch.shell("git init -q -b master program");
    assert_eq!(after("commit 'get put'; git tag start"), "abc");
    assert_eq!(after("commit '49 put'"), "1a1bc");
    assert_eq!(after("git gc -q"), "1a1bc");
    assert_eq!(after("commit '50 put [start]'; git gc -q"), "2a2bc");
    assert_eq!(after("commit '51 put'"), "32a32bc");

    // An older repository takes the place of one outside the package.
    let outside = Scratch::new();
    let main = "#![allow(deprecated)] fn main() { legit_macros::legit!(\"link\"); }";
    scratch.write("src/main.rs", main);
    let older = "git init -q -b main ../older; cd ../older; commit '54 put'";
    let copy = outside.path("copy").display().to_string();
    assert_eq!(after(&format!("({older}); cp -R . '{copy}'; ln -s '{copy}' ../link")), "32a");
    assert_eq!(after("ln -sfn older ../link"), "6");
    assert_eq!(after("cd ../older; commit '55 put'; git checkout -q -b master HEAD^"), "6");
    let fetch =
        "git fetch -q ../program +master:master '+refs/tags/*:refs/tags/*'; git pack-refs --all";
    assert_eq!(after("cd ../older; git checkout -q main; git pack-refs --all"), "6");
    assert_eq!(after(&format!("cd ../older; {fetch}")), "32a");

    scratch.write("build.rs", "fn main() { legit_transpile::track(\"link\"); }");
    assert_eq!(after("cd ../older; git branch -q -D master"), "76");
    assert_eq!(after("cd ../older; git -c core.logAllRefUpdates=false branch master main^"), "6");
    assert_eq!(after("ln -sfn program ../link"), "32a");

    scratch.write("src/main.rs", MAIN);
    scratch.write("build.rs", "fn main() { legit_transpile::track(\"program\"); }");
    assert_eq!(after("git gc -q"), "32a32bc");
    assert_eq!(after("git tag -f start master~2 > /dev/null"), "321a321bc");

    scratch.write("src/main.rs", "fn main() { legit_macros::legit!(\"text.legit\"); }");
    scratch.write("text.legit", "include \"program/included.legit\"");
    assert_eq!(after("echo '52 put' > included.legit"), "4");
    assert_eq!(after("echo '53 put' > included.legit"), "5");
}

#[test]
fn the_expansion_is_clean_in_a_strict_no_std_crate_that_renames_the_runtime() {
    let scratch = user_crate(
        "name = 'strict'\nedition = '2018'",
        &format!(
            "legit-macros = {{ path = '{ROOT}/legit-macros', default-features = false }}\n\
             my-runtime = {{ package = 'legit-rt', path = '{ROOT}/legit-rt' }}"
        ),
    );
    scratch.write("all.legit", include_str!("programs/every_part.legit"));
    scratch.write("large.legit", "get dup if put end\n".repeat(2000));
    let mut library = format!(
        "#![no_std]\n#![forbid(dead_code, unused, warnings, clippy::all, clippy::pedantic)]\n\
         use legit_macros::legit;\n\
         legit!(mod unused = \"all.legit\", overflow = trap);\n\
         legit!(pub mod bare = \"all.legit\", freestanding);\n\
         legit!(pub mod large = \"large.legit\");\n\
         pub fn greet() {{ legit!(\"{ROOT}/examples/hello\"); }}\n"
    );
    for name in ["brainfuck", "primes", "rot13", "sieve", "words"] {
        library += &format!("legit!(pub mod {name} = \"{ROOT}/examples/{name}\");\n");
    }
    scratch.write("src/lib.rs", library);
    let (cargo, target) = (env!("CARGO"), env!("CARGO_TARGET_TMPDIR"));
    let command = if crate::support::is_installed("cargo-clippy") { "clippy" } else { "check" };
    assert_eq!(
        scratch
            .shell(&format!("'{cargo}' {command} -q --offline --target-dir '{target}/user' 2>&1")),
        ""
    );
    let packages = scratch.shell(&format!("'{cargo}' tree --offline"));
    assert!(packages.contains("legit-front") && !packages.contains("git2"), "{packages}");
}

/// The library has each form of the macro where rustc exports the most: in public, generic and
/// inlined code.
#[test]
fn no_tracked_file_reaches_a_build_product() {
    let scratch = crate_without_libgit2("discreet");
    scratch.write(
        "src/lib.rs",
        r#"use legit_macros::legit;
        legit!(pub mod text = "text.legit", preload = "input");
        #[inline] pub fn generic<T>() { legit!("link"); }
        pub static CONTROL: &str = "MARK-control";"#,
    );
    scratch.write(
        "src/main.rs",
        r#"fn main() {
            discreet::generic::<u8>();
            legit_macros::legit!("program");
            discreet::text::main();
        }"#,
    );
    scratch.write("text.legit", "include \"part.legit\" # MARK-text");
    scratch.write("part.legit", "get put # MARK-include");
    scratch.write("input", "!MARK-preload");
    scratch.write("link", "gitdir: program/.git");
    scratch.shell(
        "git init -q -b master program; cd program
         git remote add origin https://user:MARK-config@example.invalid/program
         GIT_REFLOG_ACTION=MARK-reflog git commit -q --allow-empty -m '65 put'
         git tag MARK-packed; git pack-refs; echo MARK-fetched > .git/FETCH_HEAD",
    );

    let (cargo, target) = (env!("CARGO"), env!("CARGO_TARGET_TMPDIR"));
    let cargo = |command: &str, flags: &str| {
        scratch.shell(&format!(
            "'{cargo}' {command} -q --offline --target-dir '{target}/user' {flags}"
        ))
    };
    let assert_discreet = || {
        let products = format!("find '{target}/user' -type f -path '*discreet*'");
        let marks = format!("{products} -exec grep -aoh 'MARK-[a-z]\\{{4\\}}' {{}} + | sort -u");
        assert_eq!(scratch.shell(&marks), "MARK-cont\n");
    };
    cargo("clean", "-p discreet");
    for flags in ["-Cdebuginfo=2 -Clink-dead-code", "-Copt-level=3"] {
        cargo("rustc", &format!("--lib -- {flags}"));
        assert_discreet();
    }
    cargo("check", "");
    assert_eq!(cargo("run", ""), "AA!");
    scratch.shell("git -C program commit -q --allow-empty -m '66 put'");
    assert_eq!(cargo("run", ""), "BABA!");
    scratch.write("input", "?MARK-preload");
    assert_eq!(cargo("run", ""), "BABA?");
    assert_discreet();
}

#[test]
#[cfg(target_os = "linux")]
fn a_program_that_runs_in_place_waits_for_non_blocking_streams() {
    let scratch = crate_without_libgit2("patient");
    scratch.write("next.legit", "get 1 add put");
    scratch.write(
        "src/main.rs",
        r#"use legit_macros::legit;
        fn main() { print!(">"); legit!("next.legit"); legit!("next.legit"); }"#,
    );
    let (cargo, target) = (env!("CARGO"), env!("CARGO_TARGET_TMPDIR"));
    scratch.shell(&format!("'{cargo}' build -q --offline --target-dir '{target}/user'"));
    let binary = crate::support::Runner(vec![format!("{target}/user/debug/patient").into()]);
    assert_eq!(scratch.non_blocking(&binary).output("HA"), b">IB");
}
