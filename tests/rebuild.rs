//! A crate of its own, as a user has it: it is rebuilt when its program changes.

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

#[test]
fn each_change_to_the_program_reaches_the_binary() {
    let scratch = Scratch::new();
    let manifest = format!(
        "[package]\nname = 'user'\nedition = '2021'\n\
         [dependencies]\nlegit-macros.path = '{ROOT}/legit-macros'\nlegit-rt.path = '{ROOT}/legit-rt'\n\
         [build-dependencies]\n\
         legit-transpile = {{ path = '{ROOT}/legit-transpile', default-features = false }}\n\
         [profile.dev]\ndebug = false\n"
    );
    scratch.write("Cargo.toml", manifest);
    scratch.write("Cargo.lock", include_str!("../Cargo.lock"));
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

    scratch.write("build.rs", "fn main() { legit_transpile::track(\"program\"); }");
    assert_eq!(after("git gc -q"), "32a32bc");
    assert_eq!(after("git tag -f start master~2 > /dev/null"), "321a321bc");

    scratch.write("src/main.rs", "fn main() { legit_macros::legit!(\"text.legit\"); }");
    scratch.write("text.legit", "include \"program/included.legit\"");
    assert_eq!(after("echo '52 put' > included.legit"), "4");
    assert_eq!(after("echo '53 put' > included.legit"), "5");
}
