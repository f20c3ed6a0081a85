//! Generated code reads as a person would write it, and still does what the program does.

use crate::support::{Scratch, assert_contains, example, is_installed};

/// The Rust and the C, without their runtimes.
fn generated(scratch: &Scratch, program: &str) -> [String; 2] {
    ["rust", "c"].map(|lang| scratch.stdout(&[program, "--lang", lang, "--runtime", "link"]))
}

#[test]
fn the_manual_shows_what_is_generated() {
    let blocks = include_str!("../docs/generated-code.md").split("```").skip(1).step_by(2);
    let blocks: Vec<&str> = blocks.map(|block| block.split_once('\n').unwrap().1).collect();
    let scratch = Scratch::new();
    scratch.write("p.legit", blocks[0]);
    let [rust, c] = generated(&scratch, "p.legit");
    assert_contains(&rust, blocks[1]);
    assert_contains(&c, blocks[2]);
    assert_contains(&scratch.stdout(&[&example("squeeze"), "--no-source"]), blocks[3]);
    for runner in scratch.back_ends("p.legit", &[]) {
        assert_eq!(runner.output("10"), b"63\n");
    }
    scratch.write("recursive.legit", blocks[4]);
    assert_contains(&generated(&scratch, "recursive.legit")[1], blocks[5]);
    let fibonacci = "proc fib(n) n 2 lt if n return end fib(n 1 sub) fib(n 2 sub) add end";
    scratch.write("fib.legit", format!("{fibonacci} fib(read-number) print-number"));
    let [rust, c] = generated(&scratch, "fib.legit");
    assert_contains(&rust, "fn fib<L: Level>(n: i64, depth: i64)");
    assert_contains(&c, "int64_t shallow_fib(int64_t n) {");
}

#[test]
fn a_cell_has_the_name_of_the_constant_that_addresses_it() {
    let scratch = Scratch::new();
    let text = "const RUNNING-SUM = 3
        while get dup do load(RUNNING-SUM) add dup put store(RUNNING-SUM) end";
    scratch.write("p.legit", text);
    generated(&scratch, "p.legit").iter().for_each(|code| assert_contains(code, "running_sum"));
}

#[test]
fn a_character_that_is_only_printed_does_not_stand_for_other_numbers() {
    let scratch = Scratch::new();
    scratch.write("p.legit", "get 4 add 6 add put '\\n' put");
    generated(&scratch, "p.legit").iter().for_each(|code| assert_contains(code, " + 10"));
}

#[test]
fn numbers_are_read_and_printed_by_one_call_each() {
    let with_variables = "var n, i, j, total  read-number set n\nwhile i n lt do\n0 set j\n\
        while j i lt do i j mod total add set total  j 1 add set j end\ni 1 add set i end\ntotal print-number";
    let with_cells = "read-number store(0)\nwhile load(1) load(0) lt do\n0 store(2)\n\
        while load(2) load(1) lt do load(1) load(2) mod load(3) add store(3)  load(2) 1 add store(2) end\n\
        load(1) 1 add store(1) end\nload(3) print-number";
    for text in [with_variables, with_cells] {
        let scratch = Scratch::new();
        scratch.write("p.legit", text);
        for code in generated(&scratch, "p.legit") {
            let count = |part: &str| code.matches(part).count();
            let calls = [count("read_number("), count("print_number("), count("    for ")];
            assert_eq!(calls, [1, 1, 2], "{code}");
            assert!(code.lines().count() <= 50 && !code.contains(" left "), "{code}");
        }
        for runner in scratch.back_ends("p.legit", &[]) {
            assert_eq!(runner.output(" 6\n"), b"21");
        }
    }
}

#[test]
fn the_examples_have_characters_plain_operators_and_functions() {
    let scratch = Scratch::new();
    let [rust, c] = generated(&scratch, &example("rot13"));
    assert!(!rust.contains("wrapping_") && !c.contains("(int64_t)"), "{rust}{c}");
    let [rust, c] = generated(&scratch, &example("brainfuck"));
    assert!(rust.contains("b'+' =>") && c.contains("case '+':"), "{rust}{c}");
    let [rust, c] = generated(&scratch, &example("sudoku.legit"));
    assert_contains(&rust, "fn row(cell: i64) -> i64 {\n    cell / 9\n}");
    assert_contains(&c, "int64_t row(int64_t cell) {\n    return cell / 9;\n}");
}

#[test]
fn parameters_and_temporaries_have_names_from_the_source() {
    let scratch = Scratch::new();
    scratch.write(
        "p.legit",
        "var seed, i  array items(9)
         proc random(limit, spare) seed 5 mul 1 add set seed  seed limit mod end
         proc order(a, b) items(a) items(b) lt if 1 put end end
         read-number set seed
         while i 9 lt do random(get, 0) set items(i)  i 1 add set i end
         order(get, get) order(get, 1)",
    );
    let [rust, c] = generated(&scratch, "p.legit");
    for wanted in ["limit: i64, _spare: i64", "let seed = ", "let items_at_a = ", "let limit = "] {
        assert_contains(&rust, wanted);
    }
    for wanted in ["proc_random(int64_t limit, int64_t spare)", " order("] {
        assert_contains(&c, wanted);
    }
}

#[test]
fn the_copies_of_a_variable_keep_its_name() {
    let scratch = Scratch::new();
    // The loop stays as the fallback of a formula.
    scratch.write(
        "product.legit",
        "var doubled, halved, product  read-number set doubled  read-number set halved
         while halved do
             halved 2 mod if product doubled add set product end
             doubled dup add set doubled  halved 2 div set halved
         end
         product print-number",
    );
    // In a library, a deep recursion keeps its variables in frames.
    scratch.write(
        "frames.legit",
        "export proc paths(width, height) -> 1
             width 1 lt height 1 lt or if 1 return end
             paths(width 1 sub, height) paths(width, height 1 sub) xor
         end",
    );
    for (arguments, wanted) in
        [(&["product.legit"][..], "halved /= 2;"), (&["frames.legit", "--library"], " depth_2 = ")]
    {
        let code = scratch.stdout(&[arguments, &["--lang", "c", "--runtime", "link"]].concat());
        assert_contains(&code, wanted);
        assert!(!code.contains(" v0 ") && !code.contains(" value "), "{code}");
    }
}

#[test]
fn a_function_does_not_cost_its_loop_a_kernel() {
    let scratch = Scratch::new();
    let upper = "proc upper(c) c 'a' ge c 'z' le and if c 32 sub else c end end\n";
    scratch.write("p.legit", format!("{upper}var c while get dup set c do upper(c) put end"));
    assert_contains(&generated(&scratch, "p.legit")[0], "io.filter(");
}

#[test]
fn a_loop_that_never_ends_is_kept_where_c_may_assume_that_it_does() {
    if !is_installed("clang") {
        return;
    }
    let scratch = Scratch::new();
    scratch.write("p.legit", "var n  get set n  while n do n n mul set n end  print(\"ended\")");
    let script = "legit-transpile p.legit -o p.c; clang -std=c17 -O2 p.c -o p
                  printf 2 | ./p; printf 3 | timeout 1 ./p || echo \" $?\"";
    assert_eq!(scratch.shell(script), "ended 124\n");
}
