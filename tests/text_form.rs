//! Control flow, constants, macros and includes, and their mistakes.

use crate::support::{Scratch, assert_contains, text};

/// What `program` prints for `input`, both as text and as the repository that it assembles to.
#[track_caller]
pub fn output(scratch: &Scratch, program: &str, input: &str) -> String {
    scratch.write("prog.legit", program);
    scratch.stdout(&["assemble", "--strict", "--force", "prog.legit", "-o", "prog"]);
    let [direct, assembled] = ["prog.legit", "prog"].map(|path| {
        let run = scratch
            .cli(&["run", "--strict", "--no-source", path])
            .write_stdin(input)
            .assert()
            .success();
        text(&run.get_output().stdout)
    });
    assert_eq!(direct, assembled);
    assert!(!scratch.stderr(&["check", "prog"], 0).contains("the commits decide"));
    direct
}

#[test]
fn conditions_and_loops_nest() {
    let program = r#"
        while get dup do
            dup "a" sub if
                dup "b" sub if put else pop 3 while dup do "B" put 1 sub end pop end
            else
                goto end
            end
        end
        print("never")
        end: print("!")"#;
    assert_eq!(output(&Scratch::new(), program, "xbyaz"), "xBBBy!");
}

#[test]
fn constants_are_worked_out() {
    let program = r##"
        const BASE = "0"
        const DOWN = 2 5 sub
        const WORD = "a, (b) #" 10
        BASE 9 add DOWN add put print(WORD "é" WORD) print("") print("\x00 and so on")"##;
    assert_eq!(output(&Scratch::new(), program, ""), "6a, (b) #\néa, (b) #\n\0 and so on");
}

#[test]
fn a_constant_has_the_value_that_a_run_computes() {
    let scratch = Scratch::new();
    let edges = [i64::MIN, i64::MIN + 1, -7, -1, 1, 2, 63, 64, i64::MAX];
    let (mut folded, mut computed) = (String::new(), String::new());
    for word in ["mod", "div", "shl", "shr", "and", "or", "xor"] {
        for (a, b) in edges.into_iter().flat_map(|a| edges.map(|b| (a, b))) {
            if (word, a, b) != ("div", i64::MIN, -1) {
                let name = format!("C{}", folded.len());
                folded += &format!("const {name} = {a} {b} {word}\nshow({name})\n");
                computed += &format!("const {name} = {a} {b}\nshow({name} {word})\n");
            }
        }
    }
    let [folded, computed] = [folded, computed].map(|program| {
        scratch.write("prog.legit", program + "proc show(n) n print-number 10 put end");
        scratch.stdout(&["run", "--interpret", "prog.legit"])
    });
    assert_eq!(folded, computed);
    let remainder = "const R = -9223372036854775808 -1 mod\nR print-number";
    assert_eq!(output(&scratch, remainder, ""), "0");
}

#[test]
fn macros_take_words_and_labels_and_keep_their_own() {
    let program = r#"
        twice(twice(stars(2) print(" "))) unless(0, done) print("never")
        again: quit
        entry(done) twice(1 if goto again end)
        macro twice(body) body body end
        macro unless(test, target) test if else goto target end end
        macro entry(name) name: print("!") end
        macro stars(count)
            count
        again:
            "*" put 1 sub dup branch out again
        out:
            pop
        end"#;
    assert_eq!(output(&Scratch::new(), program, ""), "** ** ** ** !");
}

#[test]
fn an_argument_may_be_any_part_of_a_form() {
    for (program, expected) in [
        ("macro id(x) x end proc f 0 id(if) 65 put id(end) 66 put end f", "B"),
        ("macro otherwise else end 0 if 65 otherwise 66 end put", "B"),
        ("macro on(f) f(65) end proc show(n) n put end on(show)", "A"),
        ("macro into(how) how x end var x 65 into(set) x put", "A"),
        ("macro pick(all)\nbranch all\nend 1 pick(a b)\na: 65 put\nb: 66 put", "B"),
        ("macro SCRATCH 0 peek pop get pop get peek pop 9 end 65 66 swap put put", "AB"),
    ] {
        assert_eq!(output(&Scratch::new(), program, ""), expected, "{program}");
    }
}

#[test]
fn own_names_hide_the_librarys_but_not_from_it() {
    let program = r#"
        const SCRATCH = 10
        macro swap print("mine ") end
        swap 1 2 lt print-number "x" 0 over pop pop pop 9 left read put"#;
    assert_eq!(output(&Scratch::new(), program, ""), "mine 1x");
}

#[test]
fn a_file_is_included_once_and_relative_to_its_includer() {
    let scratch = Scratch::new();
    scratch.write("lib/a.legit", "include \"b.legit\"\nmacro a b b end");
    scratch.write("lib/b.legit", "macro b \"b\" put end\nprint(\"once \")");
    assert_eq!(
        output(&scratch, "include \"lib/a.legit\"\ninclude \"lib/b.legit\"\na", ""),
        "once bb"
    );
}

#[test]
fn files_may_include_each_other() {
    let scratch = Scratch::new();
    scratch.write(
        "odd.legit",
        "include \"prog.legit\"\ninclude \"./odd.legit\"\nprint(\"odd \")
         proc is-odd(n) n if is-even(n 1 sub) else 0 end end",
    );
    let program = "print(\"main \")\ninclude \"odd.legit\"
        proc is-even(n) n if is-odd(n 1 sub) else 1 end end
        is-even(10) print-number is-even(7) print-number";
    assert_eq!(output(&scratch, program, ""), "main odd 10");
}

#[test]
fn a_procedure_or_a_bracket_may_span_files() {
    let scratch = Scratch::new();
    scratch.write("head.legit", "proc twice(n)\n n");
    scratch.write("argument.legit", "20 1 add");
    let program = "include \"head.legit\"\nn add end
        twice(\ninclude \"argument.legit\"\n) print-number";
    assert_eq!(output(&scratch, program, ""), "42");

    scratch.write("head.legit", "macro twice dup");
    scratch.write("prog.legit", "include \"head.legit\"\nadd end");
    assert_contains(&scratch.stderr(&["check", "prog.legit"], 1), "head.legit:1");
}

#[test]
fn a_macro_hides_a_keyword_in_the_files_before_its_own() {
    let scratch = Scratch::new();
    scratch.write("first.legit", "var 1 put");
    scratch.write("second.legit", "macro var print(\"v\") end");
    let program = "include \"first.legit\"\ninclude \"second.legit\"\nvar";
    assert_eq!(output(&scratch, program, ""), "v\u{1}v");
}

#[test]
fn a_tag_jump_lets_the_words_after_it_run_whole() {
    let scratch = Scratch::new();
    for (words, expected) in
        [("6 7 mul", "42"), ("3 3 eq", "1"), ("9 set x x 2 divmod add", "5"), ("square(5)", "25")]
    {
        let program =
            format!("var x\nproc square(n) n n mul end\n[show] {words}\n0\nshow: print-number");
        scratch.write("prog.legit", program);
        scratch.stdout(&["assemble", "--force", "prog.legit", "-o", "prog"]);
        for arguments in
            [&["prog", "--no-source"][..], &["prog.legit"], &["prog.legit", "--interpret"]]
        {
            assert_eq!(scratch.stdout(&[&["run"], arguments].concat()), expected, "{words}");
        }
    }
}

#[test]
#[cfg(unix)]
fn an_include_is_sought_beside_a_link_and_then_beside_its_real_file() {
    let scratch = Scratch::new();
    scratch.write("real/main.legit", "include \"a.legit\"\ninclude \"b.legit\"");
    scratch.write("real/a.legit", "print(\"real a, \")");
    scratch.write("far/b.legit", "include \"c.legit\"");
    scratch.write("far/c.legit", "include \"../real/main.legit\"\nprint(\"far c\")");
    scratch.shell(
        "mkdir bin; ln -s ../real/main.legit bin/main.legit; ln -s bin/main.legit tool
         ln -s ../far/b.legit real/b.legit",
    );
    for link in ["bin/main.legit", "tool"] {
        assert_eq!(scratch.stdout(&["run", link]), "real a, far c");
    }
    scratch.write("bin/a.legit", "print(\"near a, \")");
    assert_eq!(scratch.stdout(&["run", "bin/main.legit"]), "near a, far c");
    scratch.shell("rm far/c.legit");
    assert_contains(&scratch.stderr(&["run", "bin/main.legit"], 1), "c.legit`: No such file");
}

#[test]
fn mistakes_are_shown_through_their_expansions() {
    let scratch = Scratch::new();
    scratch.write("lib.legit", "macro inner(x)\n    x putt\nend\nmacro outer inner(1) end\n");
    let program =
        "include \"lib.legit\"\nouter outer\nload(1, 2) lod(3) swpa\nconst add = get\nelse\nget if";
    scratch.write("bad.legit", program);
    insta::assert_snapshot!("expansions", scratch.stderr(&["check", "bad.legit"], 1));
}

#[test]
fn runaways_and_malformed_definitions_get_one_clear_error() {
    let scratch = Scratch::new();
    let doubling: String = (0..60).map(|n| format!("macro m{n} m{0} m{0} end\n", n + 1)).collect();
    let chain: String = (0..500).map(|n| format!("macro m{n} m{} end\n", n + 1)).collect();
    let constants: String = (0..60).map(|n| format!("const C{} = C{n} C{n}\n", n + 1)).collect();
    for (program, message) in [
        ("macro a b end macro b a end a", "the macro `a` uses itself"),
        ("macro apply(f) f(f) end apply(apply)", "expand to more than"),
        (&format!("{doubling}macro m60 end m0"), "expand to more than"),
        (&format!("{chain}m0"), "nested more than 100 deep"),
        (&format!("const C0 = 1\n{constants}"), "too long"),
        ("const R = 1 0 mod", "divides by zero"),
        ("const R = -9223372036854775808 -1 div", "overflows 64 bits"),
        ("include \"absent.legit\"", "cannot read `absent.legit`"),
        ("include \".\"", "is not a file"),
        ("macro a if end", "this macro has no `end`"),
        ("macro a(x x) end", "bad parameters"),
        ("macro a end const a = 1", "defined twice"),
        ("load(1", "no closing `)`"),
        ("while end", "has no `do`"),
    ] {
        scratch.write("prog.legit", program);
        assert_contains(&scratch.stderr(&["check", "prog.legit"], 1), message);
    }
}

#[test]
fn nesting_has_no_limit() {
    let scratch = Scratch::new();
    scratch.write("deep.legit", "1 if ".repeat(50_000) + "65 put " + &"else end ".repeat(50_000));
    assert_eq!(scratch.stdout(&["run", "deep.legit"]), "A");
}

#[test]
fn no_data_collides_with_the_librarys_scratch_cells() {
    let fill = |step: &str| {
        format!(
            "9000 while dup do dup dup {step} poke 1 sub end
             9000 while dup do swap over {step} peek add swap 1 sub end pop print-number"
        )
    };
    let walk = "9000 while dup do dup write 1 right 1 sub end
                while 1 left read do read 3 mul add end print-number";
    for (program, expected) in [
        ("7 store(0) 1 4000 poke load(0) print-number", "7"),
        ("7 store(0) 1 read-number poke load(0) print-number", "7"),
        ("7 store(0 4000 sub) 1 2 swap 6 7 mul load(0 4000 sub) print-number", "7"),
        ("4000 left 7 write 4000 right 1 2 swap 4000 left read print-number", "7"),
        ("7 write 4000 right 6 7 mul print-number 4000 left read print-number", "427"),
        (&fill(""), "40504500"),
        (&fill("negate"), "40504500"),
        (&fill("4500 sub"), "40504500"),
        (walk, "121513500"),
    ] {
        assert_eq!(output(&Scratch::new(), program, "4000"), expected, "{program}");
    }
}

#[test]
fn an_argument_of_the_library_runs_once() {
    for (program, expected) in [
        ("3 store(0) load(load(0)) pop load(0) print-number", "3"),
        ("5 store(2) 2 store(0) 9 store(load(load(0))) load(5) print-number", "9"),
        ("8 store(get) load(\"a\") print-number get put", "8b"),
        ("4 store(1) load(print(\"!\") 1) print-number", "!4"),
    ] {
        assert_eq!(output(&Scratch::new(), program, "ab"), expected, "{program}");
    }
}

#[test]
fn a_habit_from_another_language_gets_its_spelling_here() {
    let scratch = Scratch::new();
    for (program, hint) in [
        ("const I = 0\nload(i)", "did you mean `I`?"),
        ("1 drop", "write `pop`"),
        ("1 2 +", "write `add`"),
        ("6 7 *", "write `mul`"),
        ("1 put // the end", "a comment starts with `#`"),
        ("put(65)", "write `65 put`"),
        ("1 if 2 endif", "`end` closes"),
    ] {
        scratch.write("prog.legit", program);
        assert_contains(&scratch.stderr(&["check", "--strict", "prog.legit"], 1), hint);
    }
}
