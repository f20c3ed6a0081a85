//! `for`, `elif`, `all` and `any`, tables, array parameters, and the library's procedures.

use crate::support::{CLI, Runner, Scratch, assert_contains, text};
use crate::text_form::output;

fn prints(program: &str, input: &str) -> String {
    output(&Scratch::new(), program, input)
}

fn errors(program: &str) -> String {
    let scratch = Scratch::new();
    scratch.write("p.legit", program);
    scratch.stderr(&["run", "p.legit"], 1)
}

#[test]
fn a_counter_belongs_to_its_body_and_its_bounds_run_once() {
    let program = "var i, n
        macro show i print-number end
        7 set i  3 set n
        for i in i 6 sub..n 1 add do
            0 set n
            i 2 eq if continue end
            for i in -1 .. i do show i 1 eq if break end end
            ' ' put
        end
        for k in 5 .. 5 do k put end
        show";
    assert_eq!(prints(program, ""), "-10 -101 7");
}

#[test]
fn a_counter_and_a_macros_variable_survive_a_recursion() {
    let program = "macro twice(code) var i  0 set i  while i 2 lt do code i 1 add set i end end
        proc down(n) -> 0
            for i in 0 .. n do twice(down(n 1 sub) i print-number) end
        end
        down(2)";
    assert_eq!(prints(program, ""), "000000001001");
}

#[test]
fn conditions_go_no_further_than_needed() {
    let program = "proc say(value) -> 1 value print-number value end
        all(say(2), say(0), say(3)) print-number ' ' put
        any(say(0), say(4), say(5)) print-number ' ' put
        for n in 0 .. 4 do n 0 eq if 'a' elif n 1 eq do 'b' elif say(n 2 sub) do 'c' else 'd' end put end";
    assert_eq!(prints(program, ""), "200 041 ab0d1c");
}

#[test]
fn arrays_are_passed_by_reference_through_a_recursion() {
    let program = r#"array a = 3 3 2 1, b(4), c(2, 2)
        proc move(n, array from, array to, array spare) -> 0
            n 0 eq if return end
            move(n 1 sub, from, spare, to)
            to(0) 1 add set to(0)  from(from(0)) set to(to(0))  from(0) 1 sub set from(0)
            move(n 1 sub, spare, to, from)
        end
        proc show(array cells, offset) for i in 0 .. length(cells) do cells(i) offset add put end end
        move(3, a, c, b)
        show(c, '0') show("", 0) show(" é ", 0) c(1, 0) print-number"#;
    assert_eq!(prints(program, ""), "3321 é 2");
}

#[test]
fn arrays_have_their_values_wherever_the_program_starts() {
    let scratch = Scratch::new();
    scratch.write("p.legit", "array a = \"xy\"\n0 set a(1)\nlater: a(1) put");
    for flags in ["", "--interpret"] {
        assert_eq!(
            scratch.shell(&format!("legit-transpile run p.legit --entry later {flags}")),
            "y"
        );
    }
}

#[test]
fn a_programs_own_names_hide_the_new_words() {
    let program = "var in, length, all
        const elif = 2
        macro for(n) n put end
        proc sort(any) any assert add end
        proc assert 1 end
        array fail(1)
        fail(0) 'a' add set length  for(sort(length) elif add in add all add)";
    assert_eq!(prints(program, ""), "d");
}

#[test]
fn read_line_keeps_what_fits_and_tells_the_end() {
    let program = "array line(4) var n
        while read-line(line) set n  n print-number  n 0 ge do
            for i in 0 .. n do line(i) put end '|' put
        end";
    assert_eq!(
        prints(program, "ab\r\n\nabcd\r\nabcdefg\na\rb\nx\r"),
        "2ab|0|4abcd|4abcd|3a\rb|2x\r|-1"
    );
}

#[test]
fn sort_orders_the_first_cells_only() {
    let program = "array a = 5 0x8000000000000000 5 0x7fffffffffffffff -1 0
        sort(a, 0) sort(a, -3) sort(a, 5)
        for i in 0 .. 6 do a(i) print-number ' ' put end";
    assert_eq!(prints(program, ""), "-9223372036854775808 -1 5 5 9223372036854775807 0 ");
}

/// With no budget, the library's own text hands over to heapsort after its first few partitions.
#[test]
fn sort_agrees_with_the_standard_one_on_every_shape_of_input() {
    let library = include_str!("../legit-transpile/crates/front/src/text/library.legit");
    let own = &library[library.find("macro sort(").unwrap()..];
    let hurried = own.replace("budget count dup add add", "count dup add");
    assert_ne!(own, hurried);
    let main = "array a(700)\nvar n\nwhile read-number set n  n do
        for i in 0 .. n do read-number set a(i) end
        sort(a, n) for i in 0 .. n do a(i) print-number ' ' put end end";
    let shapes: [fn(i64, i64) -> i64; 7] = [
        |i, _| i,
        |i, _| -i,
        |i, n| i.min(n - i),
        |_, _| 7,
        |i, n| (i * i + n) % 3,
        |i, n| (i ^ n).wrapping_mul(0x5851_f42d_4c95_7f2d),
        |i, n| [i64::MIN, i64::MAX, i, i64::MIN][((i * i + i / 3 + n) % 4) as usize],
    ];
    let (mut input, mut expected) = (String::new(), String::new());
    let listed = |values: &[i64]| values.iter().map(|it| it.to_string() + " ").collect::<String>();
    for (length, shape) in (1..60).chain([255, 700]).flat_map(|n| shapes.map(|it| (n, it))) {
        let mut values: Vec<i64> = (0..length).map(|i| shape(i, length)).collect();
        input += &format!("{length} {}", listed(&values));
        values.sort_unstable();
        expected += &listed(&values);
    }
    let scratch = Scratch::new();
    for program in [main.to_owned(), format!("{main}\n{hurried}")] {
        scratch.write("p.legit", &program);
        let ran = scratch.cli(&["run", "p.legit"]).write_stdin(&*input).output().unwrap();
        assert!(ran.stdout == expected.as_bytes(), "{}", text(&ran.stderr));
    }
}

#[test]
fn arrays_are_passed_as_slices() {
    let scratch = Scratch::new();
    scratch.write("p.legit", include_str!("programs/slices.legit"));
    let [rust, c] = ["rust", "c"].map(|lang| scratch.stdout(&["p.legit", "--lang", lang]));
    assert_contains(&rust, "fn count(text: &[u8], wanted: i64)");
    assert_contains(&rust, "fn fill(cells: &mut [i64], value: i64)");
    assert_contains(&c, " counted_fill(legit_int *cells, ");
    let interpreter =
        Runner(vec![CLI.clone(), "run".into(), "--interpret".into(), scratch.path("p.legit")]);
    for level in ["-O0", "-O2"] {
        let [_, c, rust] = scratch.back_ends("p.legit", &[level]);
        for input in ["asx\x02\x0924", "nib\x07\x1025", "nib\x07\x1030"] {
            let expected = interpreter.run(input);
            assert_eq!([c.run(input), rust.run(input)], [expected.clone(), expected]);
        }
    }
    let failure = text(&interpreter.run("nib\x07\x1025").stderr);
    assert_contains(&failure, "`cells` (0 to 4) in line 26: the index is 5, and the size is 5");
}

#[test]
fn each_failure_names_its_line_and_a_bad_index_its_value() {
    let scratch = Scratch::new();
    scratch.write(
        "p.legit",
        "array grid(2, 3), digits = \"0123\"\nvar n\nread-number set n\nassert(n 1 ne)
        n 2 eq if fail(\"two is in the way\") end
        n 3 eq if grid(0, n) put end
        n 9 eq if sort(grid, n) end
        n 9 gt if digits(n) put end\ndigits(n) put",
    );
    let range = "index out of range for the array";
    let cases = [
        ("1", "an assertion failed in line 4".to_owned()),
        ("2", "two is in the way in line 5".to_owned()),
        ("3", format!("{range} `grid` (0 to 2) in line 6: the index is 3, and the size is 3")),
        ("9", format!("{range} `grid` (0 to 5) in line 7: the index is 8, and the size is 6")),
        ("12", format!("{range} `digits` (0 to 3) in line 8: the index is 12, and the size is 4")),
        ("-7", format!("{range} `digits` (0 to 3) in line 9: the index is -7, and the size is 4")),
    ];
    for runner in scratch.back_ends("p.legit", &[]) {
        for (input, message) in &cases {
            let run = runner.run(*input);
            assert_eq!(
                (run.status.code(), text(&run.stderr)),
                (Some(1), format!("error: {message}\n"))
            );
        }
    }
    scratch.stdout(&["assemble", "p.legit", "-o", "p"]);
    for flags in ["", "--no-source"] {
        let printed = scratch.shell(&format!("echo 2 | legit-transpile run p {flags}"));
        assert_eq!(printed, "\nerror: two is in the way in line 5\n");
    }
}

#[test]
fn the_generated_code_has_the_same_forms() {
    let scratch = Scratch::new();
    scratch.write(
        "p.legit",
        r#"array vowels = "aeiou", line(80)
        var n
        while read-line(line) set n  n 0 gt do
            all(n 2 gt, line(0) '#' eq) if
                print("comment")
            elif line(1) 'x' gt do
                for i in 0 .. length(vowels) do vowels(i) n add put end
            else
                print("other")
            end
        end"#,
    );
    let [rust, c] =
        ["rust", "c"].map(|lang| scratch.stdout(&["p.legit", "--lang", lang, "--runtime", "link"]));
    for part in [
        "[0] == b'#'",
        " && ",
        "} else if ",
        "for i in 0..5",
        r#"static VOWELS_TABLE: [u8; 5] = *b"aeiou";"#,
    ] {
        assert_contains(&rust, part);
    }
    for part in [
        "[0] == '#'",
        " && ",
        "} else if (",
        "for (",
        r#"static const uint8_t VOWELS_TABLE[] = "aeiou";"#,
    ] {
        assert_contains(&c, part);
    }
}

#[test]
fn a_misuse_gets_one_error() {
    for (program, message) in [
        ("proc f(array a) 1 set a(0) end f(\"x\")", "would change a string"),
        ("proc f(array a) a(0) put end var x f(x)", "`f` takes an array here"),
        ("proc f(array a) a(0) putt end", "unknown word `putt`"),
        ("proc f(a) a(0) put end f(1)", "written `array a`"),
        ("array g(2, 2) g(1) put", "takes two indices"),
        ("array g(2, 2, 2) g(1) put", "more than two dimensions"),
        ("array a(2) = 1 2 3\na(0) put", "has 3 values for 2 cells"),
        ("array a = 1, 2", "no commas"),
        ("for i in 0 to 3 do i put end", "this `for` is incomplete"),
        ("for n in 0 .. 3 do end n put", "belongs to its `for` loop"),
        ("for put in 0 .. 3 do end", "`put` cannot be defined"),
        ("get if 1 put elif get end", "has no `do`"),
        ("all() put", "takes conditions"),
        ("const SCRATCH = 9\nproc f -> many end", "`->` takes the number"),
        ("macro SCRATCH var x 9 end 1 2 swap put", "`SCRATCH` cannot use variables"),
        ("array left(4) 1 set left(0) left(0) put", "`left` cannot be defined"),
        ("get if print(\"Fizz) end", "no closing quote"),
        ("print(“Fizz”)", "typographic quotes"),
        ("include \"none.legit\"\nf(1) g(2)", "cannot read"),
    ] {
        let report = errors(program);
        assert_contains(&report, message);
        assert_eq!(report.lines().filter(|line| line.starts_with("error")).count(), 1, "{report}");
    }
}

#[test]
fn a_missing_end_is_blamed_by_the_indentation() {
    let program = "proc count(n)
    for i in 0 .. n do
        i 2 mod if
            i print-number
        elif i do
            ' ' put
        end
        while get do
            1 put
        end
    end
end
get if
    count(3)
end
";
    let lines: Vec<&str> = program.lines().collect();
    let scratch = Scratch::new();
    scratch.write("p.legit", "include \"lib.legit\"\narray a(3)\nproc f(n) a(n) end\nf(1) put");
    for (end, opener) in [(7, 3), (10, 8), (11, 2), (12, 1), (15, 13)] {
        let blanked =
            lines.iter().zip(1..).map(|(line, number)| if number == end { "" } else { line });
        scratch.write("lib.legit", blanked.collect::<Vec<_>>().join("\n"));
        let report = scratch.stderr(&["check", "p.legit"], 1);
        assert_contains(&report, &format!("lib.legit:{opener}:"));
        assert_eq!(report.matches("error").count(), 1, "{report}");
        assert!(end == 15 || report.contains(&format!("before line {}", end + 1)), "{report}");
    }
}
