//! The command line's contract: streams, statuses, files and messages.

use crate::support::repository::Graph;
use crate::support::{STRICT_C, Scratch, assert_contains, example};

#[test]
fn the_language_follows_the_flag_and_then_the_extension() {
    let (scratch, hello) = (Scratch::new(), example("hello"));
    assert_contains(&scratch.stdout(&[&hello]), "pub fn run(");
    assert_contains(&scratch.stdout(&[&hello, "--lang", "c"]), "int main(void)");
    scratch.stdout(&[&hello, "-o", "a.c"]);
    scratch.stdout(&[&hello, "-o", "b.c", "--lang", "rust"]);
    assert_contains(&scratch.read("a.c"), "int main(void)");
    assert_contains(&scratch.read("b.c"), "pub fn run(");
}

#[test]
fn the_command_that_a_file_opens_with_builds_it() {
    let scratch = Scratch::new();
    scratch.write("all.legit", include_str!("programs/every_part.legit"));
    for (file, runtime) in [("prog.c", "embed"), ("prog.c", "link"), ("prog.rs", "embed")] {
        scratch.stdout(&["all.legit", "--overflow=trap", "--runtime", runtime, "-o", file]);
        let code = scratch.read(file);
        let command = code.lines().next().unwrap().strip_prefix("// Build: ").unwrap();
        let script = format!("rm -f prog; {command} 2>&1; printf 'abc\\0def' | ./prog");
        assert_eq!(scratch.shell(&script), "bcdfed3", "{file}, {runtime}");
    }
    scratch.shell(&format!("{STRICT_C} -O2 prog.c"));
    scratch.stdout(&[&example("reverse"), "--runtime=embed", "-o", "copies.rs"]);
    for edition in ["2015", "2018", "2021", "2024"] {
        let rustc = format!("rustc --edition={edition} -Dwarnings --emit=metadata");
        scratch.shell(&format!("{rustc} prog.rs && {rustc} copies.rs"));
    }
}

#[test]
fn output_does_not_depend_on_the_path() {
    let scratch = Scratch::new();
    scratch.shell(&format!("git clone -q '{}' elsewhere", example("rot13")));
    assert_eq!(scratch.stdout(&["elsewhere"]), scratch.stdout(&[&example("rot13")]));
    assert_eq!(scratch.stdout(&["elsewhere/.git"]), scratch.stdout(&["elsewhere"]));
}

#[test]
fn all_mistakes_are_shown_in_one_run() {
    let scratch = Scratch::new();
    let graph = r#"
        commits = [["a", "get wirte", "b", "c"], ["b", '"\0" PUT [lop]'], ["c", '"oops put']]
        tags = { loop = "a" }"#;
    Graph::parse(graph).write(&scratch.path("typos"));
    insta::assert_snapshot!("repository", scratch.stderr(&["check", "typos"], 1));
    scratch.write("typos.legit", "top: get dupe\n    branch tpo\ntop:\n    goto tpo\n");
    insta::assert_snapshot!("text", scratch.stderr(&["check", "typos.legit"], 1));
    assert_eq!(scratch.stderr(&["check", &example("rot13")], 0), "");
}

#[test]
fn a_path_that_is_no_program_is_named() {
    let scratch = Scratch::new();
    scratch.shell("git init -q -b master outer; mkdir outer/inner; touch notes.txt");
    for (path, cause) in [
        ("absent", "cannot read `absent`"),
        ("absent.legit", "cannot read `absent.legit`"),
        ("notes.txt", "not a legit program"),
        ("outer", "no commits"),
        ("outer/inner", "not a Git repository"),
    ] {
        assert_contains(&scratch.stderr(&[path], 1), cause);
    }
}

#[test]
fn wrong_usage_has_status_2() {
    let (scratch, hello) = (Scratch::new(), example("hello"));
    for arguments in [&[][..], &["run"], &[&hello, "--lang=go"], &[&hello, "-O3"], &["--lang=c"]] {
        assert_contains(&scratch.stderr(arguments, 2), "--help");
    }
    assert_contains(&scratch.stderr(&[&hello, "--passes=flod"], 2), "promote-stack, fold");
}

#[test]
fn passes_can_be_chosen_and_their_result_shown() {
    let scratch = Scratch::new();
    scratch.write("sum.legit", "60 5 add put");
    let dump = |flag| scratch.stdout(&["sum.legit", "--dump-ir", flag]);
    assert_contains(&dump("-O0"), "push 60");
    assert_contains(&dump("--passes=promote-stack"), "sum 60, 5");
    assert_contains(&dump("--passes=promote-stack,fold"), "put 65");
    assert_contains(&dump("-O2"), "print \"A\"");
}

#[test]
fn max_steps_ends_an_endless_run() {
    let scratch = Scratch::new();
    scratch.write("spin.legit", "top: goto top");
    assert_contains(&scratch.stderr(&["run", "spin.legit", "--max-steps=99"], 1), "99 steps");
}

#[test]
fn nothing_that_exists_is_lost() {
    let scratch = Scratch::new();
    scratch.write("a.legit", "65 put");
    scratch.write("bad.legit", "bogus");
    scratch.write("full/keep", "kept");
    assert_contains(&scratch.stderr(&["a.legit", "-o", "a.legit"], 1), "the program itself");
    assert_contains(&scratch.stderr(&["assemble", "a.legit", "-o", "full"], 1), "not an empty");
    scratch.stderr(&["bad.legit", "-o", "full/keep"], 1);
    assert_eq!(scratch.read("a.legit"), "65 put");
    assert_eq!(scratch.shell("ls -A full; cat full/keep"), "keep\nkept");
}

#[test]
fn completions_and_the_manual_know_every_command() {
    let scratch = Scratch::new();
    assert_contains(&scratch.stdout(&["completions", "bash"]), "--max-steps");
    let manual = scratch.stdout(&["man"]);
    [".TH legit-transpile 1", "OPTIONS OF ASSEMBLE", r"\-\-force"]
        .iter()
        .for_each(|part| assert_contains(&manual, part));
}

#[test]
fn freestanding_files_build_as_they_say_with_nothing_around_them() {
    let scratch = Scratch::new();
    scratch.write("all.legit", include_str!("programs/every_part.legit"));
    for file in ["prog.c", "prog.rs"] {
        scratch.stdout(&[
            "all.legit",
            "--freestanding",
            "--overflow=trap",
            "--runtime=embed",
            "-o",
            file,
        ]);
        let code = scratch.read(file);
        scratch.shell(code.strip_prefix("// Build: ").unwrap().split([',', '\n']).next().unwrap());
    }
    scratch.write("lib.rs", "#![no_std]\npub mod prog;");
    scratch.shell("rustc --edition=2024 -Dwarnings --crate-type=lib lib.rs");
}

#[test]
fn a_misspelt_command_or_a_missing_program_gets_a_suggestion() {
    let scratch = Scratch::new();
    scratch.write("p.legit", "65 put");
    for (word, command) in [("biuld", "`build`"), ("rn", "`run`"), ("compile", "`build`")] {
        assert_contains(&scratch.stderr(&[word, "p.legit"], 2), command);
    }
    assert!(!scratch.stderr(&["run"], 2).contains("`.`"));
    scratch.shell("git init -q .");
    for arguments in [&[][..], &["run"], &["check"], &["--lang=c"]] {
        assert_contains(&scratch.stderr(arguments, 2), "give `.` as the program");
    }
}

#[test]
fn a_wrong_result_can_be_bisected() {
    let (scratch, program) = (Scratch::new(), "primes".to_owned());
    scratch.stdout(&["assemble", "--no-source", &example("primes.legit"), "-o", &program]);
    let code = |flag: &str| scratch.stdout(&[&program, flag]);
    assert_eq!(code("--max-passes=0"), code("-O0"));
    assert_eq!(code("--max-passes=100000"), code("-O2"));

    let steps = scratch.stdout(&[&program, "--dump-ir", "--after-each"]);
    let runs: Vec<&str> =
        steps.lines().filter_map(|line| line.strip_prefix("; after run ")).collect();
    assert_eq!(runs[..2], ["1: promote-stack", "2: fold"]);
    let last: usize = runs.last().unwrap().split(':').next().unwrap().parse().unwrap();
    assert_eq!(code(&format!("--max-passes={last}")), code("-O2"));
    assert_ne!(code(&format!("--max-passes={}", last - 1)), code("-O2"));
    assert_eq!(
        code(steps.lines().find_map(|line| line.split_once("as from ")).unwrap().1),
        code("-O2")
    );
    assert_contains(&scratch.stderr(&[&program, "--after-each"], 2), "--dump-ir");
}

#[test]
fn a_list_of_passes_runs_in_its_order_and_takes_every_released_name() {
    let scratch = Scratch::new();
    scratch.write("p.legit", "get write 1 right get write read put 1 left read put");
    let list = "promote-stack,share-checks,fold,narrow-memory,merge-blocks";
    let steps = scratch.stdout(&["p.legit", "--dump-ir", "--after-each", "--passes", list]);
    // Those that choose a representation come last, since no pass undoes another.
    let in_order = "promote-stack,fold,merge-blocks,narrow-memory,share-checks";
    assert_contains(&steps, &format!("as from --passes={in_order}\n"));
    let released = "promote-stack,fold,remove-dead,merge-blocks,thread-branches,forward-cells,drop-stores,\
        promote-loop-cells,promote-fixed-cells,apply-ranges,find-wraps,close-loops,drop-guards,skip-turns,\
        evaluate-loops,evaluate-start,narrow-memory,find-scans,find-filters,find-automata,join-constants,\
        join-bounds,share-checks";
    scratch.stdout(&["build", "p.legit", "--passes", released, "-o", "listed"]);
    assert_eq!(scratch.shell("printf ab | ./listed"), "ba");
}
