//! The source that a repository carries, and when it stands for the commits.

use crate::support::{READERS, STRICT_C, Scratch, assert_contains, text};

const MAIN: &str = r#"include "../lib/twice.legit"
include "parts/it's.legit"
var total
get set total # the first byte
twice(total) show
"#;

/// `project/app/main.legit` prints twice its first byte, and `clone` has it assembled.
fn cloned(reader: &'static str) -> Scratch {
    let scratch = Scratch::reading_through(reader);
    scratch.shell("mkdir -p project/app/parts project/lib");
    scratch.write("project/app/main.legit", MAIN);
    scratch
        .write("project/lib/twice.legit", "proc twice(n)\r\n    n n add # \x1b[2J \\c 100%\r\nend");
    let utf16 = "include \"../../lib/twice.legit\"\nmacro show print-number end".encode_utf16();
    scratch.write(
        "project/app/parts/it's.legit",
        utf16.flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    scratch.shell("legit-transpile assemble project/app/main.legit -o hub; git clone -q hub clone");
    scratch
}

fn doubled(scratch: &Scratch, program: &str) -> String {
    scratch.shell(&format!("printf ! | legit-transpile run --strict {program} 2>&1"))
}

#[test]
fn a_clone_shows_the_text_and_its_includes_in_their_places() {
    let scratch = cloned(READERS[0]);
    scratch.shell(
        "git -C hub fsck --strict --no-progress; diff -r -x .git -x .legit-source project clone",
    );
    assert_eq!(
        scratch.read("clone/.legit-source"),
        "app/main.legit\nlib/twice.legit\napp/parts/it's.legit\n"
    );
    let log = scratch.shell("git -C clone log --format='%s: %b'");
    assert_contains(&log, "main.legit:4: get set total\nthe first byte");
    assert_contains(&log, "../lib/twice.legit:2: n n add");
    for commit in scratch.shell("git -C clone log -z --format=%s%n%b").split_terminator('\0') {
        let (subject, body) = commit.split_once('\n').unwrap();
        assert!(body.lines().next().is_some_and(|line| line.contains(".legit:")), "{commit}");
        let words: Vec<&str> = subject.split(' ').collect();
        assert!(!words.windows(2).any(|pair| matches!(pair, ["0", "left" | "right"])), "{commit}");
    }
}

#[test]
fn every_way_to_assemble_gives_the_same_hashes() {
    let scratch = cloned(READERS[0]);
    let expected = scratch.shell("git -C hub show-ref");
    for commands in [
        "cd project/app; legit-transpile assemble main.legit -o ../../copy; cd ../..",
        "legit-transpile assemble clone/app/main.legit -o copy",
        "legit-transpile assemble clone -o copy",
        "legit-transpile assemble project/app/main.legit --script -o copy | sh; git -C copy status -s",
        "git init -q --bare -b main copy; legit-transpile assemble hub -o copy --update",
    ] {
        assert_eq!(
            scratch.shell(&format!("rm -rf copy; {commands}; git -C copy show-ref")),
            expected
        );
    }
    assert!(!scratch.stdout(&["assemble", "hub", "--script"]).contains('\x1b'));
}

#[test]
fn every_command_shows_a_repository_as_its_text() {
    for scratch in READERS.map(cloned) {
        scratch.shell(
            "git -C hub bundle create -q ../hub.bundle --all; rm -r clone/lib; printf ! > input",
        );
        for command in [
            "--lang rust",
            "--lang c -O0 --overflow trap",
            "--lang c --preload input",
            "graph",
            "disassemble",
        ] {
            let shown = |program| scratch.shell(&format!("legit-transpile {command} {program}"));
            let expected = shown("project/app/main.legit");
            assert!(
                ["hub", "clone", "hub.bundle"].map(shown).iter().all(|it| *it == expected),
                "{command}"
            );
        }
        let commands = r"printf 'break main.legit:5\ncontinue\nprint\n'";
        let session =
            scratch.shell(&format!("{commands} | legit-transpile debug hub --input input"));
        assert_contains(&session, "total = 33");
        assert!(!scratch.stdout(&["hub", "--no-source"]).contains("twice("));
    }
}

#[test]
fn no_source_leaves_the_commits_alone() {
    let scratch = cloned(READERS[0]);
    let bodies = scratch.shell(
        "legit-transpile assemble project/app/main.legit --no-source -o puzzle
         git -C puzzle ls-tree -r master; git -C puzzle log --format=%b",
    );
    assert!(!bodies.contains(".legit"), "{bodies}");
    assert_eq!(doubled(&scratch, "puzzle"), "66");
}

#[test]
fn the_commits_decide_unless_the_source_is_proven() {
    let outside = "echo 'proc twice(n)\n n n add\nend' > ../outside.legit";
    let bomb = r#"i=0; echo 'macro m0 mul end' > app/main.legit
        while [ $i -lt 14 ]; do echo "macro m$((i + 1)) m$i m$i end"; i=$((i + 1)); done >> app/main.legit
        echo m14 >> app/main.legit"#;
    let cases = [
        (
            "sed 's/n n add/n n sub/' ../project/lib/twice.legit > lib/twice.legit",
            "does not assemble to them",
        ),
        ("echo 'end end' >> app/main.legit", "has an error"),
        ("rm lib/twice.legit", "no such file"),
        ("rm app/main.legit", "cannot be read"),
        (&format!("{outside}; ln -sf ../../outside.legit lib/twice.legit"), "no such file"),
        (
            &format!(r#"{outside}; echo 'include "../../outside.legit"' > lib/twice.legit"#),
            "has an error",
        ),
        (
            &format!(r#"{outside}; echo "include \"$PWD/../outside.legit\"" > lib/twice.legit"#),
            "has an error",
        ),
        ("echo ../project/app/main.legit > .legit-source", "the commits decide"),
        ("head -c 40000000 /dev/zero > lib/twice.legit", "too large"),
        (bomb, "does not assemble to them"),
    ];
    for (reader, (edit, cause)) in READERS.into_iter().cycle().zip(cases) {
        let scratch = cloned(reader);
        scratch.shell(&format!("cd clone; {edit}; git commit -qa --amend --no-edit"));
        let warning = scratch.stderr(&["check", "clone"], 0);
        ["the commits decide", cause].iter().for_each(|part| assert_contains(&warning, part));
        assert_eq!(doubled(&scratch, "clone"), "66");
    }
}

#[test]
fn edited_commits_decide_and_harmless_edits_keep_the_source() {
    let scratch = cloned(READERS[0]);
    scratch.shell("cd clone; echo '# A note.' >> app/main.legit; git commit -qa -m '0 pop'");
    assert_eq!(scratch.stderr(&["check", "clone"], 0), "");
    assert_contains(&scratch.stdout(&["clone"]), "total");
    scratch.shell("git -C clone commit -q --allow-empty -m '62 put'");
    assert_contains(&scratch.stderr(&["check", "clone"], 0), "the commits decide");
    assert_eq!(doubled(&scratch, "clone"), ">66");
}

#[test]
fn a_source_that_no_tree_can_hold_stays_behind() {
    let scratch = cloned(READERS[0]);
    scratch.write(
        "absolute.legit",
        format!("include {:?}\ntwice(get) print-number", scratch.path("project/lib/twice.legit")),
    );
    scratch.write(
        "linked.legit",
        "include \"link/../lib/twice.legit\"\ninclude \"lib/twice.legit\"\ntwice(get) show",
    );
    scratch.shell(
        "ln -s project/app link; mkdir lib; echo 'macro show print-number end' > lib/twice.legit",
    );
    for name in ["absolute", "linked"] {
        let warning = scratch.stderr(&["assemble", &format!("{name}.legit"), "-o", name], 0);
        assert_contains(&warning, "the source is left out");
        let shown = scratch.shell(&format!("git -C {name} log -p"));
        assert!(
            !shown.contains(scratch.path("").to_str().unwrap()) && !shown.contains("diff --git")
        );
        assert_eq!(doubled(&scratch, name), "66");
    }
}

#[test]
fn the_name_of_the_home_folder_stays_at_home() {
    let scratch = cloned(READERS[0]);
    let files = scratch.shell(
        "HOME=$PWD/project/app legit-transpile assemble project/app/main.legit -o away
         git -C away ls-tree --name-only master",
    );
    assert_eq!(files, ".legit-source\nlib\nprogram\n");
}

/// It fails with a bad index for `i`, and with a recursion that is too deep for `r`.
const FAILING: &str = "array cells(4)
    proc down(n) down(n 1 add) n put end
    var key
    62 put get set key
    key 'r' eq if down(0) end
    cells(key 'i' eq 4 mul) put";

#[test]
fn a_failure_is_printed_as_the_commits_do() {
    let scratch = Scratch::new();
    scratch.write("p.legit", FAILING);
    scratch.write("bad", "i");
    scratch.stdout(&["assemble", "p.legit", "-o", "p"]);
    let bad_index = ">\nerror: index out of range for the array `cells` (0 to 3)\n";
    let too_deep = ">\nerror: the recursion of `down` is too deep\n";
    for (flags, input, expected) in [
        ("--no-source", "i", bad_index),
        ("--interpret", "i", bad_index),
        ("--no-source", "r", too_deep),
    ] {
        assert_eq!(
            scratch.shell(&format!("printf {input} | legit-transpile run p {flags} 2>&1")),
            expected
        );
    }
    for runner in scratch.back_ends("p", &[]) {
        assert_eq!(
            ["a", "i", "r"].map(|input| text(&runner.output(input))),
            [">\0", bad_index, too_deep]
        );
    }
    for runner in scratch.back_ends("p", &["--preload", scratch.path("bad").to_str().unwrap()]) {
        assert_eq!(text(&runner.output("")), bad_index);
    }

    scratch.write(
        "host.c",
        r#"#include "p.c"
        #include <stdio.h>
        static int get(void *context) { (void)context; return 'i'; }
        static int put(void *context, unsigned char byte) { (void)context; return putchar(byte) >= 0; }
        int main(void) {
            static uint64_t memory[1000];
            legit_callbacks callbacks = {get, put, NULL};
            return (int)legit_run(&callbacks, memory, 1000);
        }
        "#,
    );
    scratch.write(
        "host.rs",
        r#"mod p;
        fn main() {
            p::run(|| Some(b'i'), |byte| { print!("{}", byte as char); true }, &mut [0; 1000]).unwrap();
        }"#,
    );
    let output = scratch.shell(&format!(
        "legit-transpile p --freestanding -o p.c; {STRICT_C} host.c -o host; ./host
         legit-transpile p --freestanding --runtime embed -o p.rs; rustc --edition=2021 host.rs; ./host
         legit-transpile header > legit_rt.h; legit-transpile p --runtime link -o linked.c
         {STRICT_C} linked.c -o linked; ./linked < bad"
    ));
    assert_eq!(output, bad_index.repeat(3));
}
