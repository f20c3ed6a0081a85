//! `fmt`.

use crate::support::{ROOT, Scratch, assert_contains};
use fastrand::Rng;
use legit_front::ReadOptions;
use legit_front::files::Disk;
use legit_front::text::ReadText;
use legit_front::text::editor::format;
use std::path::PathBuf;

const UNTIDY: &str = "# Top.  \n  proc f( a,b )->\n";

const MESSY: &str = "\
  # Adds.\t
 proc f( a,b ) -> 1
a if# why
\t\tb put     1 put
  elif a do
 # nothing
      else
again:
 f (  a ,
b
  ) pop
   end  0 end

top:
  \" a  ( \"   put  # one
                  # two
for i in 0..3 do
' ' put end";

const TIDY: &str = "\
# Adds.
proc f(a, b) -> 1
    a if # why
        b put  1 put
    elif a do
        # nothing
    else
    again:
        f(a,
            b
        ) pop
    end  0 end

top:
    \" a  ( \"  put  # one
                   # two
for i in 0 .. 3 do
    ' ' put end
";

pub fn texts_in(folder: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(format!("{ROOT}/{folder}")).unwrap().map(|it| it.unwrap().path());
    let mut texts =
        Vec::from_iter(paths.filter(|it| it.extension().is_some_and(|it| it == "legit")));
    texts.sort();
    texts
}

#[test]
fn the_examples_are_formatted() {
    let mut texts = [texts_in("examples"), texts_in("examples/embedding")].concat();
    texts.push(format!("{ROOT}/legit-transpile/crates/front/src/text/library.legit").into());
    Scratch::new().cli(&["fmt", "--check"]).args(texts).assert().success();
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    let scratch = Scratch::new();
    let encodings: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("# é\n{text}").into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| [b"# \xe9\r", text.replace('\n', "\r").as_bytes(), b"\x1a"].concat(),
        |text| format!("\u{feff}# 😀\n{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        scratch.write("p.legit", encode(MESSY));
        assert_eq!(scratch.stderr(&["fmt", "--check", "p.legit"], 1), "p.legit is not formatted\n");
        scratch
            .cli(&["fmt", "-"])
            .write_stdin(encode(MESSY))
            .assert()
            .success()
            .stdout(encode(TIDY));
        scratch.stdout(&["fmt", "p.legit"]);
        assert_eq!(std::fs::read(scratch.path("p.legit")).unwrap(), encode(TIDY));
        scratch.stdout(&["fmt", "--check", "p.legit"]);
    }
}

#[test]
fn what_does_not_parse_is_left_alone() {
    let scratch = Scratch::new();
    for broken in
        [UNTIDY, " 1 if", " end", " put(1", " \"a  ", " 1 put // a   b", " while 1 end", " else"]
    {
        scratch.write("bad.legit", broken);
        scratch.write("good.legit", " unknown   word\ninclude  \"missing\"\n");
        assert_contains(&scratch.stderr(&["fmt", "bad.legit", "good.legit"], 1), "bad.legit:");
        assert_eq!(scratch.read("bad.legit"), broken);
        assert_eq!(scratch.read("good.legit"), "unknown  word\ninclude  \"missing\"\n");
    }
    scratch.write("p.b", " + +");
    assert_contains(&scratch.stderr(&["fmt", "p.b"], 1), "is not a text");
}

/// Each text gets random white space, and every other one some stray tokens too.
#[test]
fn formatting_keeps_the_program_and_is_idempotent() {
    let pieces = [
        " ", "  ", "\t", "    ", "\u{a0}", "\n", "\r\n", "\r", "#", "(", ")", ",", "\"", "'", "..",
        "x:", " end ",
    ];
    let texts = [texts_in("examples"), texts_in("tests/programs")].concat();
    let (mut valid, mut changed) = (0, 0);
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let path = rng.choice(&texts).unwrap();
        let mut text = String::new();
        for character in std::fs::read_to_string(path).unwrap().chars() {
            text.push(character);
            if " \n(,".contains(character) && rng.u8(..8) == 0 {
                text += pieces[rng.usize(..4)];
            } else if seed % 2 == 1 && rng.u16(..600) == 0 {
                text += rng.choice(pieces).unwrap();
            }
        }
        let program = |bytes: &[u8]| {
            let read = ReadText::read(bytes, path, &Disk, &ReadOptions::default()).ok()?;
            let commits = read.commits().commits;
            Some(Vec::from_iter(
                commits.iter().cloned().map(|it| (it.origin, it.labels, it.next, it.code)),
            ))
        };
        let Ok(formatted) = format(text.as_bytes(), path, &Disk) else { continue };
        assert!(format(&formatted, path, &Disk).unwrap() == formatted, "seed {seed}");
        let before = program(text.as_bytes());
        assert!(program(&formatted) == before, "seed {seed}");
        valid += usize::from(before.is_some());
        changed += usize::from(formatted != text.as_bytes());
    }
    assert!(valid > 200 && changed > 300, "weak samples: {valid} are valid, {changed} change");
}
