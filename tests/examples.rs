//! Each example does what it says, and its repository agrees with its text.

use crate::support::{Scratch, example, text};
use std::fs;

fn names() -> Vec<String> {
    let files = fs::read_dir(example("")).unwrap().map(|entry| entry.unwrap().file_name());
    let names: Vec<String> =
        files.filter_map(|file| Some(file.to_str()?.strip_suffix(".legit")?.to_owned())).collect();
    assert!(names.len() >= 4);
    names
}

/// Every byte but zero, and more of them than the buffers hold.
fn long_input() -> Vec<u8> {
    (0..300_000_u32).map(|index| ((index + index / 1000) % 255 + 1) as u8).collect()
}

#[track_caller]
fn assert_gives(name: &str, inputs: &[&[u8]], expected: impl Fn(&[u8]) -> Vec<u8>) {
    let (scratch, flags) = (Scratch::new(), (!name.ends_with(".b")).then_some("--strict"));
    // A repository is compiled from the text that it carries, and from its commits alone.
    let forms =
        flags.iter().map(|&strict| vec![strict, "--no-source"]).chain([Vec::from_iter(flags)]);
    let runners = forms.flat_map(|flags| scratch.back_ends(&example(name), &flags));
    for runner in runners {
        for &input in inputs {
            let (actual, expected) = (runner.output(input), expected(input));
            let start = |bytes: &[u8]| text(&bytes[..bytes.len().min(300)]);
            assert!(actual == expected, "{runner:?}\n{}\n{}", start(&actual), start(&expected));
        }
    }
}

#[track_caller]
fn assert_filters(name: &str, expected: impl Fn(&[u8]) -> Vec<u8>) {
    let prose = b"one  Two <three> & \t\"four\"\n\nfive-six   Zz".repeat(9000);
    assert_gives(name, &[b"", b"a", b"Hello,  World!\n", &prose, &long_input()], expected);
}

#[test]
fn hello() {
    assert_gives("hello", &[b""], |_| b"Hello, world!\n".to_vec());
}

#[test]
fn cat() {
    assert_filters("cat", <[u8]>::to_vec);
}

#[test]
fn reverse() {
    assert_filters("reverse", |input| input.iter().rev().copied().collect());
}

#[test]
fn rot13() {
    let rotate = |&byte: &u8| match byte.to_ascii_lowercase() {
        b'a'..=b'm' => byte + 13,
        b'n'..=b'z' => byte - 13,
        _ => byte,
    };
    assert_filters("rot13", |input| input.iter().map(rotate).collect());
}

#[test]
fn upper() {
    assert_filters("upper", <[u8]>::to_ascii_uppercase);
}

#[test]
fn swapcase() {
    let swap = |&byte: &u8| if byte.is_ascii_alphabetic() { byte ^ 32 } else { byte };
    assert_filters("swapcase", |input| input.iter().map(swap).collect());
}

#[test]
fn unspace() {
    assert_filters("unspace", |input| input.iter().copied().filter(|&b| b != b' ').collect());
}

#[test]
fn untab() {
    assert_filters("untab", |input| {
        input.split(|&b| b == b'\t').collect::<Vec<_>>().join(&b"    "[..])
    });
}

#[test]
fn squeeze() {
    assert_filters("squeeze", |input| input.chunk_by(u8::eq).map(|run| run[0]).collect());
}

#[test]
fn words() {
    assert_filters("words", |input| {
        let count = input.split(|&byte| byte <= b' ').filter(|word| !word.is_empty()).count();
        format!("{count}\n").into()
    });
}

#[test]
fn capitalize() {
    assert_filters("capitalize", |input| {
        let mut output = input.to_vec();
        output
            .split_inclusive_mut(|&byte| byte <= b' ')
            .for_each(|word| word[0].make_ascii_uppercase());
        output
    });
}

fn numbers(input: &[u8]) -> Vec<u64> {
    text(input).split_whitespace().map(|number| number.parse().unwrap()).collect()
}

#[test]
fn squares() {
    assert_gives("squares", &[b"0 1", b"12 1\n", b"300 7"], |input| {
        let (count, divisor) = (numbers(input)[0], numbers(input)[1]);
        (1..=count).flat_map(|i| format!("{}\n", i * i / divisor).into_bytes()).collect()
    });
}

fn primes_up_to(limit: u64) -> impl Iterator<Item = u64> {
    (2..=limit).filter(|n| (2..=n.isqrt()).all(|factor| n % factor != 0))
}

#[test]
fn sieve() {
    assert_gives("sieve", &[b"0", b"2", b"97\n", b"30000"], |input| {
        format!("{}\n", primes_up_to(numbers(input)[0]).count()).into()
    });
}

#[test]
fn fizzbuzz() {
    let line = |n: u32| match (n % 3, n % 5) {
        (0, 0) => "FizzBuzz\n".to_owned(),
        (0, _) => "Fizz\n".to_owned(),
        (_, 0) => "Buzz\n".to_owned(),
        _ => format!("{n}\n"),
    };
    assert_gives("fizzbuzz", &[b""], |_| (1..=100).map(line).collect::<String>().into());
}

#[test]
fn primes() {
    assert_gives("primes", &[b"1", b"2", b"1000\n"], |input| {
        primes_up_to(numbers(input)[0])
            .flat_map(|prime| format!("{prime}\n").into_bytes())
            .collect()
    });
}

#[test]
fn brainfuck() {
    let far_left = format!("+{0}++.{1}.", "<".repeat(5000), ">".repeat(5000));
    let cases: [(&[u8], &[u8]); 8] = [
        (b"", b""),
        (b"++++++++[>++++++++<-]>+. a comment +.", b"AB"),
        (b">,[>,]<[.<]!stressed!", b"!desserts"),
        (b"-.+.-[>+<-]>++.[-]-[-[-]]+-.,.", b"\xff\0\x01\0\0"),
        (b"[.[.].]+[[-]>+++[<+>-]<.[-]]", b"\x03"),
        (far_left.as_bytes(), b"\x02\x01"),
        (b"+[.", b"unmatched bracket\n"),
        (b"+].", b"unmatched bracket\n"),
    ];
    let expected = |input: &[u8]| cases.iter().find(|case| case.0 == input).unwrap().1.to_vec();
    assert_gives("brainfuck", &cases.map(|case| case.0), expected);
}

#[test]
fn mandelbrot() {
    let picture = concat!(
        "          .:.   \n",
        "       ..::@*:. \n",
        "    .:::+@@@@@*.\n",
        "  @@@@@@@@@@@@:.\n",
        "    .:::+@@@@@*.\n",
        "       ..::@*:. \n",
        "          .:.   \n",
    );
    assert_gives("mandelbrot", &[b"16\n"], |_| picture.into());
}

#[test]
fn sudoku() {
    const SOLVED: &str = "534678912\n672195348\n198342567\n859761423\n426853791\n713924856\n\
                          961537284\n287419635\n345286179\n";
    const NONE: &str = "There is no solution.\n";
    let puzzle = "53..7.... 6..195... .98....6. 8...6...3 4..8.3..1 7...2...6 060000280 \
                  000419005 000080079";
    let cases = [
        (puzzle.to_owned(), SOLVED),
        (SOLVED.to_owned(), SOLVED),
        // The first of these clashes with no other clue, so it takes a search to refute it.
        (puzzle.replacen('.', "1", 1), NONE),
        (puzzle.replacen('.', "5", 1), NONE),
        ("53..7".to_owned(), "The puzzle has fewer than 81 cells.\n"),
    ];
    let inputs = cases.each_ref().map(|case| case.0.as_bytes());
    assert_gives("sudoku", &inputs, |input| {
        cases.iter().find(|case| case.0.as_bytes() == input).unwrap().1.into()
    });
}

#[test]
fn calculator() {
    let dialogues = [
        ("", ""),
        (
            "1 + 2 * 3\n(1+2)*3\n10 - 4 - 3\n\n  # nothing\n\t-7 / 2\n-7 % 2 # odd\n",
            "7\n9\n3\n-3\n-1\n",
        ),
        ("2^3^2\n-2^2\n(-2)^3\n0^0\n1 - --1\n3^39\n", "512\n-4\n-8\n1\n0\n4052555153018976267\n"),
        ("let a = 6\nlet ab = a + 1\nlet a = a * ab\na - ab\n", "6\n7\n42\n35\n"),
        ("gcd(-12, 18, 27)\nabs(-5)\nmin(3, max(1, 2), 4)\nmedian(9, 1, 5, 7)\n", "3\n5\n2\n5\n"),
        ("1 + 1\r\n\r\n2 *\r\n3", "2\nerror at 3:4: expected a number, a name or (\n3\n"),
    ];
    let mut cases = dialogues.map(|(input, output)| (input.to_owned(), output.to_owned())).to_vec();

    let errors = [
        ("1 / (2 - 2)", 3, "division by zero"),
        ("1 % 0", 3, "division by zero"),
        ("(1 + 2", 7, "expected )"),
        ("1 $ 2", 3, "expected an operator"),
        ("max 1", 5, "expected ("),
        ("max(1, min(2 3))", 14, "expected , or )"),
        ("abs(1, 2)", 1, "abs takes one argument"),
        ("2 ^ -1", 3, "the exponent is negative"),
        ("2 ^ 63", 3, "the result is too large"),
        ("-9223372036854775807 - 1", 22, "the result is too large"),
        ("9223372036854775808", 1, "the number is too large"),
        ("seventeen_letters", 1, "the name is too long"),
        ("let 1 = 2", 5, "expected a name"),
        ("let min = 2", 5, "the name is reserved"),
        ("let x 2", 7, "expected ="),
        ("let x = x", 9, "unknown name"),
        ("x", 1, "unknown name"),
    ];
    let (mut input, mut output) = (String::new(), String::new());
    for (line, (source, column, reason)) in (1..).zip(errors) {
        input += &format!("{source}\n");
        output += &format!("error at {line}:{column}: {reason}\n");
    }
    cases.push((input + "max(4, 5)\n", output + "5\n"));

    // A line may have 200 bytes, without its end.
    let too_long = |line: u32| format!("error at {line}:201: the line is too long\n");
    cases.push((
        format!("{:>200}\r\n{:>201}\n{:>300}\n4\n{:>201}", 1, 2, 3, 5),
        format!("1\n{}{}4\n{}", too_long(2), too_long(3), too_long(5)),
    ));
    cases.push((
        (0..65).map(|n| format!("let v{n} = 1\n")).collect::<String>() + "let v63 = v0 + 1\n",
        "1\n".repeat(64) + "error at 65:5: too many variables\n2\n",
    ));

    let inputs: Vec<&[u8]> = cases.iter().map(|case| case.0.as_bytes()).collect();
    assert_gives("calculator", &inputs, |input| {
        cases.iter().find(|case| case.0.as_bytes() == input).unwrap().1.clone().into()
    });
}

#[test]
fn powers() {
    assert_gives("powers.b", &[b"", b"1234", &[1; 127]], |input| {
        format!("{}\n", 1_u128 << input.len()).into()
    });
}

#[test]
fn decimal() {
    assert_gives("decimal.b", &[b"", &long_input()[..600]], |input| {
        input.iter().flat_map(|byte| format!("{byte:03}\n").into_bytes()).collect()
    });
}

#[test]
fn the_quine_prints_the_commands_that_make_it() {
    let scratch = Scratch::new();
    let commands = scratch.stdout(&["run", &example("quine")]);
    assert_gives("quine", &[b""], |_| commands.clone().into());
    scratch.write("make.sh", &commands);
    let refs = scratch.shell("mkdir copy; cd copy; sh ../make.sh; git show-ref");
    assert_eq!(refs, scratch.shell(&format!("git -C '{}' show-ref", example("quine"))));
    assert_eq!(scratch.stdout(&["run", "copy"]), commands);
}

#[test]
fn check_finds_nothing_in_any() {
    let scratch = Scratch::new();
    for path in names().into_iter().flat_map(|name| [example(&name), example(&name) + ".legit"]) {
        assert_eq!(scratch.stderr(&["check", &path], 0), "");
    }
}

#[test]
fn each_repository_is_what_its_text_assembles_to() {
    let scratch = Scratch::new();
    let refs = |path: &std::path::Path| {
        let repository = git2::Repository::open(path).unwrap();
        let refs = repository.references().unwrap().map(Result::unwrap);
        let mut refs: Vec<_> = refs.map(|r| (r.name_bytes().to_vec(), r.target())).collect();
        refs.sort();
        refs
    };
    for name in names() {
        let flags = (name == "quine").then_some("--no-source");
        let text = example(&format!("{name}.legit"));
        scratch.stdout(&[&["assemble", &text, "-o", &name], flags.as_slice()].concat());
        assert_eq!(refs(&scratch.path(&name)), refs(example(&name).as_ref()), "{name}");
    }
}

#[test]
fn generated_code_is_as_reviewed() {
    let scratch = Scratch::new();
    let others = ["powers.b", "decimal.b", "mandelbrot.legit", "sudoku.legit"].map(String::from);
    let is_short = |name: &String| !["calculator", "forth", "sudoku"].contains(&name.as_str());
    for name in names().into_iter().filter(is_short).chain(others) {
        for lang in ["rust", "c"] {
            let code = scratch.stdout(&[
                &example(&name),
                "--no-source",
                "--lang",
                lang,
                "--runtime",
                "link",
            ]);
            insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
                insta::assert_snapshot!(format!("{name}-{lang}"), code);
            });
        }
    }
}
