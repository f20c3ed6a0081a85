//! The Forth runtime of examples/forth: each word alone, its files, and a Forth grown from it.

use crate::support::{Runner, Scratch, assert_contains, example, text};
use std::fs;
use std::sync::LazyLock;

/// The interpreter, C and Rust.
static BUILT: LazyLock<[Runner; 3]> = LazyLock::new(|| {
    let scratch = Scratch::new();
    let kept = |Runner(mut words): Runner| {
        if let [binary] = &mut words[..] {
            let copy =
                std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(binary.file_name().unwrap());
            fs::copy(&binary, &copy).unwrap();
            *binary = copy;
        }
        Runner(words)
    };
    scratch.back_ends(&example("forth"), &["--strict"]).map(kept)
});

#[track_caller]
fn assert_prints(input: impl AsRef<[u8]>, expected: &str) {
    for runner in &*BUILT {
        assert_eq!(text(&runner.output(input.as_ref())), expected, "{runner:?}");
    }
}

fn tiny() -> String {
    fs::read_to_string(example("tiny.fs")).unwrap()
}

#[test]
fn hello_world() {
    assert_prints("kHtketkltkltkotk tkWtkotkrtkltkdtk!tk:k0-tQ", "Hello World!\n");
}

#[test]
fn the_registers_stay_off_the_tape() {
    for program in ["forth", "forth.legit"] {
        for flags in [&[][..], &["--preload", &example("tiny.fs")]] {
            let code = Scratch::new().stdout(&[&[&*example(program)], flags].concat());
            assert_contains(&code, "match tape.get(word)?");
            assert!(!code.contains("tape.set(-"), "{program} {flags:?}");
        }
    }
}

#[test]
fn the_words_for_memory_and_control() {
    // Appends the top of the stack to the dictionary.
    const PUT: &str = "h@!Ch@+h!";
    let word = |body: &str| format!("h@i,{body}kef,x").replace(',', PUT);
    for (input, expected) in [
        ("katCQkbt".to_owned(), "a"),
        ("katk".into(), "a"),
        ("k0C+t".into(), "8"),
        ("kah@!h@@tkbh@$h@?t".into(), "ab"),
        ("h@Ch@+h!h@-k9+t".into(), "1"),
        ("l@C+CC=+?tl@@C+?k0+t".into(), "(:"),
        ("kaktfxk~fk0+t".into(), "a0"),
        ("kakbd@tdC+Dt".into(), "ba"),
        ("rrC-Rr-k0+t".into(), "8"),
        (word("kLf,ka,ktf,"), "a"),
        (word("kef,ktf,") + "kbt", "b"),
        (word("kjf,CC+,kQf,") + "kct", "c"),
        ("CC-".to_owned() + &word("kJf,CC+,kQf,") + "kdt", "d"),
        ("C".to_owned() + &word("kJf,CC+,kQf,") + "kdt", ""),
        (word("kSf,C,ke,") + "?t", "e"),
        ("vk0+t@?t".into(), "1f"),
        ("V?tVk5k0-+?t".into(), "l:"),
        ("CC-@".into(), "\nforth: invalid address\n"),
        ("k~fx".into(), "\nforth: invalid address\n"),
        ("h@x".into(), "\nforth: that is not an execution token\n"),
        ("CCC-/".into(), "\nforth: division by zero\n"),
        ("h@i,d@,x".replace(',', PUT), "\nforth: stack overflow\n"),
    ] {
        for runner in &*BUILT {
            assert_eq!(text(&runner.output(&*input)), expected, "{input} on {runner:?}");
        }
    }
}

#[test]
fn arithmetic_agrees_with_rust() {
    type Operation = fn(u64, u64) -> u64;
    let left: Operation = |a, b| if b < 64 { a << b } else { 0 };
    let right: Operation = |a, b| if b < 64 { a >> b } else { 0 };
    let operations: [(&str, Operation); 16] = [
        ("+", u64::wrapping_add),
        ("-", u64::wrapping_sub),
        ("*", u64::wrapping_mul),
        ("/", |a, b| a / b),
        ("/dC+D", |a, b| a % b),
        ("&", |a, b| a & b),
        ("|", |a, b| a | b),
        ("^", |a, b| a ^ b),
        ("<", |a, b| u64::from((a as i64) < b as i64)),
        ("u", |a, b| u64::from(a < b)),
        ("=", |a, b| u64::from(a == b)),
        ("(", left),
        ("{", left),
        (")", right),
        ("}", right),
        ("%", |a, b| (a as i64 >> b.min(63)) as u64),
    ];
    let mut rng = fastrand::Rng::with_seed(7);
    let edges = [0, 1, 8, 63, 64, 65, 255, 256, 1 << 56, 1 << 63, u64::MAX >> 1, u64::MAX];
    let mut operand = || match rng.u8(..4) {
        0 => rng.u64(..) >> rng.u8(..64),
        1 => !(rng.u64(..) >> rng.u8(..64)),
        2 => rng.u64(..256) >> rng.u8(..3),
        _ => rng.u64(..),
    };
    let mut pairs: Vec<(u64, u64)> = (0..150).map(|_| (operand(), operand())).collect();
    pairs.extend(edges.iter().flat_map(|&a| edges.map(|b| (a, b))));
    pairs.extend((0..300).step_by(7).flat_map(|a| [(a, 64), (a, 8), (operand(), a % 64)]));

    // A number is pushed by its bits, with `+` alone. The result must then differ by nothing.
    let push = |number: u64| {
        let bits = (0..64 - number.leading_zeros()).rev();
        let step = |bit: u32| if number >> bit & 1 == 1 { "d@+k1k0-+" } else { "d@+" };
        "CC-".to_owned() + &bits.map(step).collect::<String>()
    };
    for (word, operation) in operations {
        let pairs: Vec<_> =
            pairs.iter().filter(|(_, b)| *b != 0 || !word.starts_with('/')).collect();
        let check = |&&(a, b): &&(u64, u64)| {
            format!("{}{}{word}{}=k0+t", push(a), push(b), push(operation(a, b)))
        };
        // The interpreter takes a share, for the sake of time.
        for (runner, stride) in BUILT.iter().zip([9, 1, 1]) {
            let pairs: Vec<_> = pairs.iter().step_by(stride).collect();
            let verdicts = runner.output(pairs.iter().copied().map(check).collect::<String>());
            assert_eq!(verdicts.len(), pairs.len(), "{word} on {runner:?}");
            let wrong = pairs.iter().zip(verdicts).find(|&(_, verdict)| verdict != b'1');
            assert_eq!(wrong, None, "{word} on {runner:?}");
        }
    }
    assert_prints("kakb=k0+tkaka=k0+t", "01");
}

#[test]
fn the_small_forth_prints_the_twentieth_fibonacci_number() {
    let program = r#"
        : fib ( n -- n ) dup 2 < if exit then 1- dup recurse swap 1- recurse + ;
        : show ." fib: " fib . ;  20 show  -7 negate -1 * . oops"#;
    assert_prints(tiny() + program + "\n", "fib: 6765 -7 oops ?\n");
}

#[test]
fn the_heap_gives_zeroed_blocks_and_takes_them_back() {
    let program = "
        100 (allocate) constant p   100 (allocate) constant q
        q p - 99 > .  7 p 99 + c!  p (free) p (free) 0 (free)
        100 (allocate) dup p = . 99 + c@ .  100 (allocate) p = .
        -1 (allocate) .  50000000 (allocate) 49999999 + 5 over c! c@ . ";
    assert_prints(tiny() + program, "1 1 0 0 0 5 ");
}

#[test]
fn files_come_from_the_archive() {
    let archive = "\x01first\0one two\0firs\0\0second\0three\0\0";
    let program = r#"
        16 (allocate) constant buffer  variable file
        : open ( flags "name" -- ) W N swap (open) dup file ! . ;
        : read ( size -- ) buffer swap file @ (read) dup . buffer swap 1 (write) drop ;
        v . 8 + @ type  0 open first 4 read 9 read 9 read  0 open second 9 read
        buffer 1 file @ (write) .  file @ (close) . file @ (close) . 1 read  cr
        0 open firs 9 read  0 open fir  0 open three  1 open first  999 (close) . cr
        : ask 16 read 16 read 16 read ;  0 open /dev/tty ask
a line
and"#;
    let expected =
        "2 first3 4 one 3 two0 4 5 three-1 0 -1 -1 \n4 0 -1 -1 -1 -1 \n5 7 a line\n3 and0 ";
    assert_prints([archive, &tiny(), program].concat(), expected);
    assert_prints("\x01\0vk0+t", "1");
    assert_prints("\x01cut\0short", "");
}

#[test]
fn the_launcher_packs_the_files_that_it_is_given() {
    let (scratch, launcher, tiny) = (Scratch::new(), example("forth.sh"), example("tiny.fs"));
    scratch.write("a b", "text");
    let program = "v drop 8 + @ dup type 0 (open) constant z  h @ 99 + dup 9 z (read) 1 (write)";
    let run = format!("echo '{program}' | sh '{launcher}' '{tiny}' 'a b'");
    assert_eq!(scratch.shell(&run), "a btext");
    let packed = scratch.shell(&format!("sh '{launcher}' --pack 'a b' /dev/tty 'a b'"));
    assert_eq!(packed, "\x01/dev/tty\0\0a b\0text\0\0text");

    scratch.write("binary", "a\0b");
    for (file, cause) in [("binary", "has a zero byte"), ("gone", "cannot read the file gone")] {
        assert_contains(&scratch.shell(&format!("! sh '{launcher}' '{tiny}' {file} 2>&1")), cause);
    }
}
