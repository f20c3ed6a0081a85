//! `test`, and the `test` blocks of a text.

use crate::support::{Scratch, assert_contains, text};

const PROGRAM: &str = r#"include "lib.legit"
array digits = 3 1 4
var count
proc down(n) -> 1
    n not if digits(n 7 add) return end
    down(n 1 sub) n add
end
print("main")
test "sets"  5 set count  9 set digits(0)  assert(get not) end
test "starts afresh"
    var own
    assert(all(count not, own not, digits(0) 3 eq))
end
test "fails deep down"
    print("so far" 10)
    down(2) pop
end
test "recurses"  down(30) pop end
test "spins"  while 1 do end end
test "quits"  quit end
"#;

fn with_program() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("p.legit", PROGRAM);
    scratch.write(
        "lib.legit",
        "proc twice(n) n n add end\ntest \"twice\"\n    assert(twice(2) 5 eq)\nend",
    );
    scratch
}

#[test]
fn a_failure_shows_its_line_its_calls_and_its_output() {
    let scratch = with_program();
    let run = scratch.cli(&["test", "p.legit", "--timeout", "0.5"]).assert().code(1).stderr("");
    insta::assert_snapshot!("program-tests", text(&run.get_output().stdout));
}

#[test]
fn a_filter_chooses_tests_in_a_repository_too() {
    let scratch = with_program();
    scratch.stdout(&["assemble", "p.legit", "-o", "p"]);
    assert_eq!(
        scratch.stdout(&["test", "p", "afresh"]),
        "test starts afresh (line 10) ... ok\n1 passed, 0 failed, 6 filtered out\n"
    );
    assert_eq!(scratch.stdout(&["test", "p", "--no-source"]), "0 passed, 0 failed\n");
}

#[test]
fn tests_are_no_part_of_the_program_but_are_checked() {
    let scratch = Scratch::new();
    let program = "while get dup do write 1 right end\n";
    scratch.write("p.legit", program);
    let plain = scratch.stdout(&["p.legit"]);
    scratch.write("p.legit", format!("{program}test \"t\" var x  assert(x not) end"));
    assert_eq!(scratch.stdout(&["p.legit"]), plain);
    scratch.stdout(&["check", "--strict", "p.legit"]);
    assert_contains(&scratch.stdout(&["test", "p.legit"]), "1 passed");

    scratch.write("p.legit", "proc one 1 end\ntest \"t\" assert(one) end");
    scratch.stdout(&["check", "--strict", "p.legit"]);
    scratch.write("p.legit", "65 put\ntest \"t\" missing end");
    assert_eq!(scratch.stdout(&["run", "p.legit"]), "A");
    for command in ["check", "test"] {
        assert_contains(&scratch.stderr(&[command, "p.legit"], 1), "unknown word `missing`");
    }
    scratch.write("p.legit", "test \"t\"\n    1 pop\n65 put");
    assert_contains(&scratch.stderr(&["run", "p.legit"], 1), "this test has no `end`");
}

#[test]
fn a_name_or_a_program_may_be_called_test() {
    let scratch = Scratch::new();
    for program in [
        "var test  65 set test  test \"B\" put put",
        "proc f(test) test \"B\" put put end  f(65)",
        "for test in 65 .. 66 do test \"B\" put put end",
        "macro test 65 end  test \"B\" put put",
    ] {
        scratch.write("test", program);
        assert_eq!(scratch.stdout(&["run", "test"]), "BA");
    }
    assert_eq!(
        scratch.stdout(&["test", "--lang", "c"]),
        scratch.stdout(&["./test", "--lang", "c"])
    );
}
