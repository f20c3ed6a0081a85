//! Writing a result harms nothing that the user has.
#![cfg(target_os = "linux")]

use crate::support::{Scratch, assert_contains};

fn prepared() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("p.legit", "65 put\n");
    scratch
}

#[test]
fn what_is_no_plain_file_is_written_to() {
    let scratch = prepared();
    let text = scratch.stdout(&["disassemble", "p.legit"]);
    scratch.shell("ln -s /dev/stdout link");
    for redirection in [
        "- >> log",
        "/dev/stdout >> log",
        "/dev/fd/1 >> log",
        "link >> log",
        "/dev/stderr 2>> log",
        "/dev/fd/3 3>> log",
        "/proc/self/fd/5 5>> log",
    ] {
        scratch.shell(&format!(
            "echo keep > log; legit-transpile disassemble p.legit -o {redirection}"
        ));
        assert_eq!(scratch.read("log"), format!("keep\n{text}"), "{redirection}");
    }
    scratch.shell("{ echo a; legit-transpile disassemble p.legit -o /dev/stdout; echo b; } > log");
    assert_eq!(scratch.read("log"), format!("a\n{text}b\n"));
    let through_pipe =
        "mkfifo pipe; legit-transpile disassemble p.legit -o pipe & cat pipe; test -p pipe";
    assert_eq!(scratch.shell(through_pipe), text);
    assert_eq!(scratch.shell("legit-transpile build p.legit -o - > p; chmod +x p; ./p"), "A");
    assert_contains(&scratch.stderr(&["assemble", "p.legit", "-o", "-"], 1), "`--script`");
    assert!(!scratch.path("-").exists());
}

#[test]
fn a_replaced_file_keeps_its_mode_and_its_links() {
    let scratch = prepared();
    for (command, before, after) in
        [("", 600, 600), ("graph", 664, 664), ("build", 600, 700), ("build", 710, 710)]
    {
        let script = format!(
            "echo old > out; chmod {before} out; legit-transpile {command} p.legit -o out; stat -c %a out"
        );
        assert_eq!(scratch.shell(&script), format!("{after}\n"), "{command}");
    }
    scratch.shell("ln -s new.c link.c; legit-transpile p.legit -o link.c; test -L link.c");
    assert_contains(&scratch.read("new.c"), "int main");
    let again = "legit-transpile assemble p.legit -o repo; chmod 700 repo
                 legit-transpile assemble --force p.legit -o repo; stat -c %a repo";
    assert_eq!(scratch.shell(again), "700\n");
}

#[test]
fn an_extension_that_contradicts_the_output_is_refused() {
    let scratch = prepared();
    scratch.shell("ln -s keep.b innocent");
    for (command, name, flag) in [
        (None, "keep.b", Some("--lang=rust")),
        (None, "innocent", Some("--lang=rust")),
        (None, "p.cpp", Some("--lang=c")),
        (None, "other.legit", Some("--dump-ir")),
        (Some("graph"), "g.PNG", Some("--format=svg")),
        (Some("graph"), "g.rs", Some("--format=dot")),
        (Some("build"), "p.c", Some("--emit=exe")),
        (Some("disassemble"), "keep.bf", None),
    ] {
        scratch.write(name, "kept");
        let mut arguments: Vec<&str> = command.into_iter().chain(["p.legit", "-o", name]).collect();
        assert_contains(&scratch.stderr(&arguments, 1), "contradicts");
        assert_eq!(scratch.read(name), "kept");
        if let Some(flag) = flag {
            arguments.push(flag);
            scratch.stdout(&arguments);
            assert!(std::fs::read(scratch.path(name)).unwrap() != b"kept", "{name}");
        }
    }
    scratch.stdout(&["p.legit", "-o", "notes.txt"]);
}

#[test]
fn no_input_is_overwritten() {
    let scratch = prepared();
    scratch.write("script", "66 put");
    scratch.write("p", "a note");
    scratch.stdout(&["assemble", "p.legit", "-o", "repo"]);
    assert_eq!(scratch.stderr(&["build", "script"], 0), "wrote ./script.out\n");
    assert_eq!(scratch.stderr(&["build", "p.legit"], 0), "wrote ./p.out\n");
    assert_contains(
        &scratch.stderr(&["repo", "-o", "repo/refs/heads/master"], 1),
        "program's repository",
    );
    assert_contains(
        &scratch.stderr(&["graph", "p.legit", "--profile=p", "-o", "p"], 1),
        "`--profile`",
    );
    assert_eq!(scratch.read("script") + &scratch.read("p"), "66 puta note");
}

#[test]
fn a_signal_leaves_no_temporary_folder() {
    use std::os::unix::process::ExitStatusExt;
    let scratch = prepared();
    scratch.write("long.legit", "get put\n".repeat(200_000));
    scratch.write("slow-cc", "#!/bin/sh\nexec sleep 5\n");
    scratch.shell("chmod +x slow-cc; mkdir out");
    let commands: [&[&str]; 2] = [
        &["assemble", "long.legit", "-o", "out/long"],
        &["build", "p.legit", "--cc=./slow-cc", "-o", "out/p"],
    ];
    for (arguments, (name, number)) in
        commands.into_iter().cycle().zip([("INT", 2), ("TERM", 15), ("HUP", 1)])
    {
        let mut command = scratch.command("env");
        command.arg("--default-signal").arg(&*crate::support::CLI).args(arguments);
        let mut child = command.env("TMPDIR", scratch.path("out")).spawn().unwrap();
        let is_empty = || scratch.path("out").read_dir().unwrap().next().is_none();
        while is_empty() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::yield_now();
        }
        scratch.shell(&format!("kill -{name} {}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert!(is_empty(), "{name}");
    }
}
