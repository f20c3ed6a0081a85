//! String literals and their escapes.

use legit_core::diagnostic::Diagnostic;
use legit_core::printable::quoted;
use std::ops::Range;

pub(super) const TYPOGRAPHIC_QUOTES: [char; 8] = ['“', '”', '„', '‟', '‘', '’', '«', '»'];

const SIMPLE_ESCAPES: [(char, u8); 11] = [
    ('a', 7),
    ('b', 8),
    ('t', 9),
    ('n', 10),
    ('v', 11),
    ('f', 12),
    ('r', 13),
    ('e', 27),
    ('\\', b'\\'),
    ('"', b'"'),
    ('#', b'#'),
];

/// The length of the string that opens `text`, with both quotes. A string ends with its line.
pub(super) fn length(text: &str) -> Option<usize> {
    let mut escaped = false;
    for (index, byte) in text.bytes().enumerate().skip(1) {
        match byte {
            b'\n' => return None,
            b'"' if !escaped => return Some(index + 1),
            _ => escaped = byte == b'\\' && !escaped,
        }
    }
    None
}

/// The values that a string pushes, given the text between its quotes.
pub(super) fn values(text: &str, mut report: impl FnMut(Range<usize>, Diagnostic)) -> Box<[i64]> {
    let mut values = Vec::new();
    let mut position = 0;
    while let Some(&byte) = text.as_bytes().get(position) {
        if byte != b'\\' {
            values.push(i64::from(byte));
            position += 1;
            continue;
        }
        let (length, problem) = escape(&text[position..], &mut values);
        if let Some(problem) = problem {
            report(position..position + length, problem);
        }
        position += length;
    }
    values.into()
}

/// Reads the escape that opens `text`. Returns its length, and what is wrong with it.
fn escape(text: &str, values: &mut Vec<i64>) -> (usize, Option<Diagnostic>) {
    let letter = text[1..].chars().next().unwrap_or('\\');
    if let Some(&(_, value)) = SIMPLE_ESCAPES.iter().find(|(name, _)| *name == letter) {
        values.push(i64::from(value));
        return (2, None);
    }
    let (sequence, rest) = text.split_at(1 + letter.len_utf8());
    let (read, help) = match letter {
        'x' => (
            rest.get(..2).and_then(hexadecimal).map(|byte| (2, vec![i64::from(byte)])),
            "write exactly two hexadecimal digits, as in `\\x0a`",
        ),
        'u' => (
            code_points(rest),
            "write a Unicode character as `\\u00e9`, or several as `\\u{48 e9}`",
        ),
        _ => {
            values.extend(sequence.bytes().map(i64::from));
            let help = match letter {
                '0' => "write `\\x00` for a zero, or `\\\\` for a backslash",
                _ => "write `\\\\` for a backslash",
            };
            let message = format!("unknown escape {} keeps its backslash", quoted(sequence));
            return (sequence.len(), Some(Diagnostic::warning(message).help(help)));
        }
    };
    match read {
        Some((length, read)) => {
            values.extend(read);
            (2 + length, None)
        }
        None => (2, Some(Diagnostic::error(format!("bad `{sequence}` escape")).help(help))),
    }
}

/// Reads the `HHHH` or `{H H}` that opens `text`. Returns its length and its code points.
fn code_points(text: &str) -> Option<(usize, Vec<i64>)> {
    let code_point = |digits: &str| Some(i64::from(char::from_u32(hexadecimal(digits)?)? as u32));
    let Some(list) = text.strip_prefix('{') else {
        return Some((4, vec![code_point(text.get(..4)?)?]));
    };
    let end = list.find(|c: char| !c.is_ascii_hexdigit() && !c.is_ascii_whitespace())?;
    let values = list[..end].split_ascii_whitespace().map(code_point).collect::<Option<_>>()?;
    list[end..].starts_with('}').then_some((end + 2, values))
}

fn hexadecimal(digits: &str) -> Option<u32> {
    let plain = digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    u32::from_str_radix(digits, 16).ok().filter(|_| plain)
}
