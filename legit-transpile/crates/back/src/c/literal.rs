//! Literals in C.

use std::fmt::Write;

pub(super) fn number(value: i64) -> String {
    if value == i64::MIN { "INT64_MIN".to_owned() } else { value.to_string() }
}

pub(super) fn character(byte: u8) -> String {
    match byte {
        b'\'' | b'\\' => format!("'\\{}'", char::from(byte)),
        b'\n' => "'\\n'".to_owned(),
        b'\t' => "'\\t'".to_owned(),
        b' '..=b'~' => format!("'{}'", char::from(byte)),
        _ => byte.to_string(),
    }
}

pub(super) fn string(text: &[u8]) -> String {
    let mut literal = String::from('"');
    for &byte in text {
        _ = match byte {
            b'\n' => write!(literal, "\\n"),
            b'\t' => write!(literal, "\\t"),
            b'"' | b'\\' => write!(literal, "\\{}", char::from(byte)),
            // Two question marks could start a trigraph.
            b'?' if literal.ends_with('?') => write!(literal, "\\?"),
            b' '..=b'~' => write!(literal, "{}", char::from(byte)),
            _ => write!(literal, "\\{byte:03o}"),
        };
    }
    literal + "\""
}
