//! The numbers that only the text form can write: `'A'`, `'\n'`, `0x41` and `-5`.

use crate::string;
use legit_core::diagnostic::Diagnostic;
use legit_core::printable::quoted;

/// The length of the character that opens `text`, with both quotes, if it is closed.
pub fn character_length(text: &str) -> Option<usize> {
    let inside = text.strip_prefix('\'')?;
    let first = inside.chars().take(if inside.starts_with('\\') { 2 } else { 1 });
    let skipped: usize = first.map(char::len_utf8).sum();
    Some(skipped + inside[skipped..].find('\'')? + 2).filter(|_| !text.starts_with("'' "))
}

/// `None` if `word` does not start like one of these numbers.
pub fn value(word: &str) -> Option<Result<i64, Diagnostic>> {
    if let Some(digits) = word.strip_prefix('-') {
        return match digits.strip_prefix("0x") {
            Some(digits) => Some(hexadecimal(word, digits).map(i64::wrapping_neg)),
            None => word.parse().ok().map(Ok),
        };
    }
    match word.strip_prefix("0x").or_else(|| word.strip_prefix("0X")) {
        Some(digits) => Some(hexadecimal(word, digits)),
        None => Some(character(word, word.strip_prefix('\'')?)),
    }
}

/// The digits give the bits, so the numbers from 2⁶³ on are negative.
fn hexadecimal(word: &str, digits: &str) -> Result<i64, Diagnostic> {
    if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        return Err(Diagnostic::error(format!("{} is not a hexadecimal number", quoted(word)))
            .help("write digits and the letters from a to f after `0x`, as in `0x1f`"));
    }
    u64::from_str_radix(digits, 16).map(u64::cast_signed).map_err(|_| {
        Diagnostic::error(format!("the number {} does not fit in 64 bits", quoted(word)))
            .help("64 bits are 16 hexadecimal digits")
    })
}

fn character(word: &str, rest: &str) -> Result<i64, Diagnostic> {
    let unclosed =
        || Diagnostic::error("unclosed character").help("close it with `'`, as in `'A'`");
    let inside = rest.strip_suffix('\'').filter(|&inside| inside != "\\").ok_or_else(unclosed)?;
    let mut problem = None;
    let values = match inside {
        "\\'" => [i64::from(b'\'')].into(),
        "\\0" => [0].into(),
        _ if inside.starts_with('\\') => string::values(inside, |_, found| problem = Some(found)),
        _ => inside.bytes().map(i64::from).collect(),
    };
    match (problem, &*values) {
        (Some(problem), _) => Err(Diagnostic {
            help: problem.help,
            ..Diagnostic::error(format!("{} has a bad escape", quoted(word)))
        }),
        (None, &[value]) => Ok(value),
        (None, values) => Err(Diagnostic::error(format!(
            "{} is {} bytes, and not one",
            quoted(word),
            values.len()
        ))
        .help("a text goes in double quotes, and `print(\"text\")` prints it")),
    }
}
