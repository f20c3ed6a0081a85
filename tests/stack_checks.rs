//! What `check` says of the stack, and the results that a procedure declares.

use crate::support::{Scratch, assert_contains};
use serde_json::Value;

const NAMES: &str = "var _, a, b array cells(4) get set a get set b cells(a) b put put\n";

/// The severity, the underlined word, the message and the help of each finding.
fn findings(scratch: &Scratch, program: &str) -> Vec<String> {
    let program = format!("{NAMES}{program}");
    scratch.write("p.legit", &program);
    let output = scratch.cli(&["check", "p.legit", "--format", "json"]).output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let shown = |finding: &Value| {
        let [line, start, end] = ["line", "column", "end_column"]
            .map(|key| finding["location"][key].as_u64().unwrap() as usize - 1);
        let [severity, message, help] =
            ["severity", "message", "help"].map(|key| finding[key].as_str().unwrap());
        format!(
            "{severity} at {}: {message}; {help}",
            &program.lines().nth(line).unwrap()[start..end]
        )
    };
    report["diagnostics"].as_array().unwrap().iter().map(shown).collect()
}

#[test]
fn each_slip_gets_one_warning_at_its_word_and_still_runs() {
    let scratch = Scratch::new();
    for (program, word, part) in [
        ("a add set b", "add", "lacks an operand"),
        ("a eq b if 1 put end", "eq", "write `b eq`"),
        ("a mul cells(1) set b", "mul", "write `cells(1) mul`"),
        ("set a 5", "a", "write `5 set a`"),
        ("while a 3 lt do\na 1 add\nend", "add", "`set a`"),
        ("for i in 0 .. 3 do for j in 0 .. 3 do i j mul end end", "mul", "nothing takes"),
        ("proc f(n) n put end f(3) set a", "f", "leaves nothing on the stack for `set a`"),
        ("a if 1 2 else 3 end put", "if", "arms of this `if`"),
        ("while get do a if 5 end set b end", "if", "arms of this `if`"),
        ("a if 1 elif b do 2 end put", "if", "arms of this `if`"),
        ("proc f(x, y)\nx sub y\nend f(1, 2) put", "sub", "second operand"),
        (
            "proc f(n) for i in 0 .. n do\ni add set a\nend end proc g f(2) end g",
            "add",
            "lacks an operand",
        ),
        ("proc square dup mul end 3 square put\nsquare put", "square", "lacks an operand"),
        ("0 \"ih\" print-string\na add put", "add", "lacks an operand"),
        ("a 4 lt cells(a) 0 eq and put", "and", "`all(TEST, USE)`"),
        ("a 0 lt cells(a 1 sub) or put", "or", "`any(TEST, USE)`"),
        ("a 10 ne a and put", "and", "lowest bit"),
        ("proc f(n) n b 1 gt and end f(7) put", "and", "lowest bit"),
    ] {
        let found = findings(&scratch, program);
        assert_eq!(found.len(), 1, "{program}: {found:#?}");
        [&format!("warning at {word}:"), part]
            .iter()
            .for_each(|part| assert_contains(&found[0], part));
        assert_eq!(scratch.stderr(&["p.legit", "--strict", "-o", "p.c"], 0), "");
    }
}

#[test]
fn the_stack_may_be_used_on_purpose() {
    let scratch = Scratch::new();
    for program in [
        "0 while get dup do end pop while dup do put end pop",
        "for _ in 0 .. 3 do read-number end add add put",
        "0 a 0 lt if '-' end print-string",
        "while get set a a do a '+' eq if add elif a '*' eq do mul else a end end put",
        "proc square dup mul end proc fourth square square end 3 fourth put",
        "proc digits(n) while n 10 mod '0' add n 10 div set n n do end end 0 digits(a) print-string",
        "proc show(n) -> 0 0 while n 10 mod '0' add n 10 div set n n do end print-string end show(a)",
        "proc next -> 1 while 1 do get dup if return end pop end end next put",
        "proc pick(n) -> 1 n if 1 else fail(\"no\") end end pick(a) put",
        "proc pair -> 2 1 2 end pair add put",
        "a 1 and if 1 put end a 2 mod b 0 gt and put a b and put",
        "var more 1 set more while a 9 lt more and do a b lt set more end",
        "a b ne cells(a) cells(b) eq and put all(a 4 lt, cells(a)) put",
    ] {
        assert_eq!(findings(&scratch, program), [""; 0], "{program}");
    }
}

#[test]
fn every_command_enforces_the_declared_results() {
    let scratch = Scratch::new();
    for (procedures, word, part) in [
        ("proc f(n) -> 1 n if 1 return end end", "end", "leaves nothing"),
        ("proc f(n) -> 1 n if 1 2 return end 3 end", "return", "leaves 2 values"),
        ("proc f(n) -> 0 n if 1 end end", "end", "0 to 1 values"),
        ("proc f(n) -> 1 n add end", "add", "lacks an operand"),
        ("proc f(n) -> 1 n if 1 end 2 add end", "add", "may take a value"),
        ("proc f(n) -> 1 for _ in 0 .. n do 1 end end", "end", "depends on the run"),
        ("proc f(n) -> 1 again: n get if goto again end end", "end", "depends on the run"),
        ("proc f(n) -> 1 n if f(n 1 sub) 1 else 0 end end", "end", "1 to 2 values"),
        ("proc two 1 2 end proc f(n) -> 1 n put two end", "end", "leaves 2 values"),
    ] {
        let found = findings(&scratch, &format!("{procedures}\n1 f(a)"));
        assert_eq!(found.len(), 1, "{procedures}: {found:#?}");
        [&format!("error at {word}:"), part]
            .iter()
            .for_each(|part| assert_contains(&found[0], part));
        assert_contains(&scratch.stderr(&["run", "--lenient", "p.legit"], 1), part);
    }
}

#[test]
fn an_unused_recursion_in_an_included_file_is_not_unreachable() {
    let scratch = Scratch::new();
    scratch.write("lib.legit", "proc show(n) n put end\nproc down(n)\nn 0 eq if 1 put return end\nshow(n) down(n 1 sub)\nend");
    scratch.write("p.legit", "include \"lib.legit\"\nshow(1)");
    assert_eq!(scratch.stderr(&["check", "p.legit"], 0), "");
}
