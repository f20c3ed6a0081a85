//! Brainfuck as a source language.

use crate::support::{Scratch, assert_contains, example, text};
use legit_macros::legit;

/// Prints 1 for each of 2^8 and 2^16 that is not zero in a cell.
const WIDTHS: &str = "++++++++++++++++[->++++++++++++++++<]>[>>>+<<<[->+>+<<]]>>>.[-]
    <<[->[-<<+<+>>>]<<<[->>>+<<<]>>]<[[-]>>>+<<<]>>>.";

#[test]
fn debug_shows_the_tree_and_the_sequence_and_then_runs() {
    let scratch = Scratch::new();
    scratch.write("p.b", ">>+[<>[+-]]");
    let run = scratch.cli(&["run", "p.b", "--debug", "--max-steps", "1000"]).assert().code(1);
    insta::assert_snapshot!("debug", text(&run.get_output().stdout));
    assert_contains(&text(&run.get_output().stderr), "still running after 1000 steps");

    scratch.write("p.legit", "2\ntop: \"a\" put 1 sub dup branch done top\ndone: quit");
    insta::assert_snapshot!("debug_legit", scratch.stdout(&["run", "p.legit", "--debug"]));
}

#[test]
fn mistakes_are_reported_at_their_line_and_column() {
    let scratch = Scratch::new();
    scratch.write("p.bf", "+ é ]\r\n[[-] add\n");
    insta::assert_snapshot!("unmatched", scratch.stderr(&["run", "p.bf"], 1));
    scratch.write("p.bf", "+ \t\n+ twice.");
    assert_eq!(scratch.stdout(&["run", "p.bf"]), "\x02");
    let strict = scratch.stderr(&["run", "p.bf", "--strict"], 1);
    assert_contains(&strict, "is not a Brainfuck command");
    assert_contains(&strict, "p.bf:2:3");
}

#[test]
fn cells_wrap_at_their_size() {
    let scratch = Scratch::new();
    scratch.write("p.b", WIDTHS);
    for (bits, expected) in [("8", [0, 0]), ("16", [1, 0]), ("32", [1, 1]), ("64", [1, 1])] {
        for runner in scratch.back_ends("p.b", &["--cell-bits", bits]) {
            assert_eq!(runner.output(""), expected, "{runner:?} with {bits} bits");
        }
        scratch.stdout(&["assemble", "p.b", "--cell-bits", bits, "-o", bits]);
        assert_eq!(scratch.stdout(&["run", bits, "--strict"]).as_bytes(), expected);
    }
}

#[test]
fn the_end_of_input_differs_from_a_zero_byte() {
    let scratch = Scratch::new();
    scratch.write("p.b", "+++,.<+++,.");
    for (eof, expected) in [("zero", 0), ("unchanged", 3), ("minus-one", 255)] {
        for runner in scratch.back_ends("p.b", &["--eof", eof]) {
            assert_eq!(runner.output([0]), [0, expected], "{runner:?} with {eof}");
        }
    }
    let assemble = ["assemble", "p.b", "--eof", "unchanged", "-o", "repo"];
    assert_contains(&scratch.stderr(&[&assemble[..], &["--strict"]].concat(), 1), "zero byte");
    assert_contains(&scratch.stderr(&assemble, 0), "warning: plain legit cannot tell");
    assert_eq!(scratch.stdout(&["run", "repo"]), "\x03\x03");
}

#[test]
fn every_command_takes_it() {
    let (scratch, program) = (Scratch::new(), example("powers.b"));
    assert_eq!(scratch.stderr(&["check", &program], 0), "");
    assert_contains(&scratch.stdout(&["graph", &program, "--format", "dot"]), "digraph");
    scratch.write("p.legit", scratch.stdout(&["disassemble", &program]));
    assert_eq!(scratch.stdout(&["run", "p.legit"]), "1\n");
    let debugged = scratch.cli(&["debug", &program]).write_stdin("continue\n").assert().success();
    assert_contains(&text(&debugged.get_output().stdout), "1\n");
}

#[test]
fn the_macro_takes_it() {
    legit!(mod powers = "examples/powers.b", cell_bits = 16);
    legit!(mod count = "tests/programs/count.b", eof = minus_one);
    let mut output = Vec::new();
    powers::run(&[b'x'; 100][..], &mut output).unwrap();
    assert_eq!(text(&output), format!("{}\n", 1_u128 << 100));
    output.clear();
    count::run(&b"a\0b"[..], &mut output).unwrap();
    assert_eq!(output, b"\x03");
}

#[test]
fn any_depth_of_nesting_works() {
    let (scratch, depth) = (Scratch::new(), 100_000);
    scratch.write("p.b", format!("+{}.-{}", "[".repeat(depth), "]".repeat(depth)));
    assert!(scratch.stdout(&["run", "p.b", "--debug"]).ends_with("=== RUN ===\n\x01"));
    scratch.write("p.b", format!(",{}.-{}", "[".repeat(500), "]".repeat(500)));
    scratch.stdout(&["build", "p.b", "-o", "p"]);
    assert_eq!(scratch.shell("printf '\\002' | ./p"), "\x02\x01");
}
