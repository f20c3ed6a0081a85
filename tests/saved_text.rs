//! A text file means the same however it was saved.

use crate::support::{Scratch, assert_contains};

const PROGRAM: &str = "# Grüße\nconst A = 65\ntop: A put\n\"é\" put put\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn marks_encodings_and_line_ends_make_no_difference() {
    let (scratch, marked) = (Scratch::new(), format!("\u{feff}{PROGRAM}"));
    scratch.write("plain.legit", PROGRAM);
    for (name, bytes) in [
        ("mark.legit", marked.clone().into_bytes()),
        ("little.legit", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("big.legit", utf16(&marked, u16::to_be_bytes)),
        ("unmarked.legit", utf16(PROGRAM, u16::to_le_bytes)),
        ("crlf.legit", PROGRAM.replace('\n', "\r\n").into()),
        ("cr.legit", PROGRAM.replace('\n', "\r").into()),
        ("tabs.legit", PROGRAM.replace(' ', "\t").into()),
        ("unended.legit", PROGRAM.trim_end().into()),
        ("LOUD.LEGIT", PROGRAM.into()),
    ] {
        scratch.write(name, bytes);
        assert_eq!(
            scratch.stdout(&[name, "--strict", "-O0"]),
            scratch.stdout(&["plain.legit", "-O0"]),
            "{name}"
        );
    }
}

#[test]
fn a_legacy_code_page_is_fine_in_comments_and_in_doubt_in_strings() {
    let scratch = Scratch::new();
    scratch.write("comment.legit", b"# Gr\xfc\xdfe\n65 put");
    assert_eq!(scratch.stdout(&["run", "--strict", "comment.legit"]), "A");
    scratch.write("string.legit", b"\"\xe9\" put");
    assert_contains(&scratch.stderr(&["run", "string.legit"], 1), "save it as UTF-8");
}

#[test]
fn a_terminals_colour_code_is_named_as_the_cause() {
    let scratch = Scratch::new();
    for (name, program) in [("green.legit", "65 put"), ("green.b", "+.")] {
        scratch.write(name, format!("\u{1b}[32m{program}\u{1b}[0m\n"));
        assert_contains(&scratch.stderr(&["run", name], 1), "colour code");
    }
}
