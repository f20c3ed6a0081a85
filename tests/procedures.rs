//! Variables, arrays and procedures: what they do, and what is said about mistakes in them.

use crate::support::{Scratch, assert_contains, text};
use crate::text_form::output;

#[test]
fn the_forms_do_what_the_manual_says() {
    let show = "proc show(n) n print-number ' ' put end\n";
    for (program, expected) in [
        ("var x show(x) 5 set x show(x)", "0 5 "),
        ("array a(2 3 mul) 7 set a(get '0' sub) show(a(5)) get put", "7 b"),
        ("proc two(a, b) b a end two(get, get) put put", "5b"),
        ("proc f var n n 1 add dup set n end show(f) show(f())", "1 1 "),
        ("proc double dup add end 21 double print-number", "42"),
        ("var n proc f(n) 9 set n end 1 set n f(n) show(n)", "1 "),
        (
            "show('\\n') show('\\'') show(' ') show('#') show('\\0') show(0xFf)",
            "10 39 32 35 0 255 ",
        ),
        ("const N = 1 4 shl 3 mul 5 div 0x10 or\nshow(N) print('a' \"b\")", "25 ab"),
        ("show(1 64 shl) show(0 8 sub 99 shr) show(2 7 max) show(0 2 sub abs)", "0 -1 7 2 "),
        ("proc f(n) n if else goto out end f(n 1 sub) end f(3) out: show(1)", "1 "),
        ("proc f again: get dup branch out again\nout: end f show(0) again:", "0 "),
        ("macro up(v) v 1 add set v end proc f(k) up(k) k end show(f(1))", "2 "),
        // The program's own cells and the head leave the variables alone.
        (
            "var x 1 set x 3 left 2 write x 3 right show(0) show(load(0 3 sub)) print-number",
            "0 2 1",
        ),
        ("var x 1 set x 60 while dup do 9 over negate poke 1 sub end show(x)", "1 "),
        ("const SCRATCH = 2\nvar x 1 set x 9 store(0 3 sub) show(x)", "1 "),
    ] {
        assert_eq!(
            output(&Scratch::new(), &format!("{show}{program}"), "5b"),
            expected,
            "{program}"
        );
    }
}

#[test]
fn older_programs_keep_their_own_meaning_for_the_new_words() {
    let program = r#"
        macro set(cell) store(cell) end
        macro var print("v") end
        macro or(target) if goto target end end
        macro twice(proc) proc proc end
        const array = 65
        const 0x41 = 66
        array set(1) load(1) put 0x41 put twice(var) 1 or(break) print("never")
        break: goto return
        return:"#;
    assert_eq!(output(&Scratch::new(), program, ""), "ABvv");
}

#[test]
fn an_open_bracket_after_a_variable_is_only_a_warning() {
    let scratch = Scratch::new();
    scratch.write("prog.legit", "var x (\n65 set x x put");
    assert_eq!(scratch.stdout(&["run", "prog.legit"]), "A");
    assert_contains(&scratch.stderr(&["check", "prog.legit"], 0), "is ignored");
}

#[test]
fn recursion_goes_deep_and_a_bad_index_stops_the_run_on_every_back_end() {
    let scratch = Scratch::new();
    let program = "array flags(4)
        proc sum(n) n if sum(n 1 sub) n add else 0 end end
        sum(100000) print-number
        flags(get) put";
    scratch.write("prog.legit", program);
    for runner in scratch.back_ends("prog.legit", &[]) {
        let ended = runner.run([4]);
        assert_eq!((text(&ended.stdout), ended.status.code()), ("5000050000".into(), Some(1)));
        assert_contains(&text(&ended.stderr), "the array `flags` (0 to 3) in line 4");
    }
    scratch.write("endless.legit", "proc down(n)\n  down(n) n pop\nend down(1)");
    assert_contains(&scratch.stderr(&["run", "endless.legit"], 1), "`down` is too deep in line 2");
}

#[test]
fn a_call_takes_no_copy_of_its_procedure() {
    let scratch = Scratch::new();
    let words = |calls: usize| {
        let program =
            "proc f(n) n n mul 7 mod print-number end\n".to_owned() + &"f(get)\n".repeat(calls);
        scratch.write("prog.legit", program);
        scratch.stdout(&["disassemble", "prog.legit"]).split_whitespace().count()
    };
    assert!(words(102) - words(2) < 100 * 16);
}

#[test]
fn mistakes_are_shown_where_they_are_written() {
    let scratch = Scratch::new();
    let program = "const SIZE = 4
var count, count
var start = 5
array none(0), huge(1 40 shl), cells(SIZE), odd
proc area(width, height)
    array inner(2)
    width hieght mul
end";
    let uses = "const SIZE = 4
var count
array cells(SIZE)
proc area(width, height) width height mul end
1 set SIZE  1 set cuont  1 set
area(1) area(1,) aera(1, 2) width
cells count(1) i cells[0] var p q
break return
'ab' 0xfg print(count)
macro m var z end m";
    let reports = [program, uses].map(|text| {
        scratch.write("bad.legit", text);
        scratch.stderr(&["check", "bad.legit"], 1)
    });
    insta::assert_snapshot!("declarations", reports.join("\n"));
}

#[test]
fn check_warns_of_uneven_stacks_and_unused_names() {
    let scratch = Scratch::new();
    let program = "const SPARE = 1
var idle, _kept
array table(3)
proc pair 1 2 end
proc arms(n, extra) n if pair else 3 end end
proc grows(n) while n do n n 1 sub set n end end
proc early(n) n if return end 1 end
proc leaves(n) while n do 1 break end end
proc lonely(n) n if lonely(n 1 sub) end end
proc fine(n) n 2 lt if n return end n 9 gt if quit end fine(n 1 sub) fine(n 2 sub) add end
arms(get, 0) grows(get) early(get) leaves(get) fine(get) get if table(3) end
fine(pair) table(1 pop)";
    scratch.write("odd.legit", program);
    insta::assert_snapshot!("lints", scratch.stderr(&["check", "odd.legit"], 0));
}

#[test]
fn a_lost_head_and_absurd_sizes_are_refused() {
    let scratch = Scratch::new();
    let nested = "a(".repeat(100_000) + "0" + &")".repeat(100_000);
    let locals: String = (0..2000).map(|index| format!("var v{index}\n")).collect();
    for (program, message) in [
        ("var x get right x", "position of the head"),
        ("var x while get do 1 right x pop end", "position of the head"),
        ("proc f 1 right end f f", "position of the head"),
        ("var x get right read 1 set x", "position of the head"),
        ("var x 0x7000000000000000 left x", "position of the head"),
        (&format!("array a(1) {nested}"), "nested more than 2000 deep"),
        (&format!("proc f\n{locals}end"), "more than 1000 variables"),
        ("array a(600000000), b(600000000)", "`b` is too large"),
        ("const N = 1 0 div", "divides by zero"),
        ("proc f proc g end end", "inside another"),
        ("proc f if end", "has no `end`"),
        ("proc", "lacks a name"),
        ("var return", "cannot be defined"),
        ("proc f inner: end goto inner", "there is no label"),
    ] {
        scratch.write("prog.legit", program);
        assert_contains(&scratch.stderr(&["check", "prog.legit"], 1), message);
    }
}

#[test]
fn calls_nest_as_deep_as_the_manual_says() {
    let scratch = Scratch::new();
    let nested = "f(".repeat(2000) + "0" + &")".repeat(2000);
    scratch.write("prog.legit", format!("proc f(n) n 1 add end {nested} print-number"));
    assert_eq!(scratch.stdout(&["run", "prog.legit"]), "2000");
    assert_eq!(scratch.stdout(&["run", "--interpret", "prog.legit"]), "2000");
}

#[test]
fn an_overflow_names_one_line_however_the_text_is_run() {
    let scratch = Scratch::new();
    let start = "const BIG = 0x7fffffffffffffff\narray a(2) BIG set a(0)
        macro big\nBIG\nend
        proc same(n) n end
        proc deep(n) n if BIG deep(\n0) add else BIG end end\n";
    for ending in ["big 2 mul", "big 1 max 1 add", "1 a(\nget) add", "1 same(\nBIG) add", "deep(1)"]
    {
        scratch.write("prog.legit", format!("{start}{ending} put"));
        let run = ["run", "--overflow=trap", "prog.legit", "--interpret"];
        assert_eq!(scratch.stderr(&run[..3], 1), scratch.stderr(&run, 1), "{ending}");
    }
}

#[test]
fn a_picture_has_the_lines_as_they_were_written() {
    let scratch = Scratch::new();
    let program = "proc square(n)\n    n n mul\nend\nwhile get dup do # bytes\n    square(dup) print-number\nend";
    scratch.write("prog.legit", program);
    insta::assert_snapshot!("written", scratch.stdout(&["graph", "prog.legit", "--format=dot"]));
}
