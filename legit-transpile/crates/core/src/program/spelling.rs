//! Writes instructions as the reference interpreter needs them, and as a terminal can show them.

use super::{Commit, Instruction, Word};
use std::fmt::Write;

pub fn number(value: i64) -> String {
    match value {
        i64::MIN => format!("0 {} sub 1 sub", i64::MAX),
        0.. => value.to_string(),
        _ => format!("0 {} sub", -value),
    }
}

pub fn numbers(values: &[i64]) -> String {
    values.iter().map(|&value| number(value)).collect::<Vec<_>>().join(" ")
}

/// A string, or numbers if not all are ASCII: the reference would decode those.
pub fn text(values: &[i64]) -> String {
    let mut literal = String::from('"');
    for &value in values {
        _ = match u8::try_from(value).map(char::from) {
            Ok('\n') => write!(literal, "\\n"),
            Ok('\t') => write!(literal, "\\t"),
            Ok(special @ ('"' | '\\')) => write!(literal, "\\{special}"),
            Ok(plain @ ' '..='~') => write!(literal, "{plain}"),
            Ok('\0'..='\x7f') => write!(literal, "\\x{value:02x}"),
            _ => return numbers(values),
        };
    }
    literal + "\""
}

/// A word in plain legit, even if it was read with a warning. A mistake stays as it is.
pub fn word(commit: &Commit, word: &Word) -> String {
    match &word.instruction {
        Instruction::InputEnded => "1".to_owned(),
        Instruction::Fail(_) => crate::printable::printable(&commit.code[word.span.clone()]),
        instruction => shown(instruction),
    }
}

/// An instruction for people to read, whether plain legit has it or not.
pub fn shown(instruction: &Instruction) -> String {
    match instruction {
        Instruction::Number(value) => number(*value),
        Instruction::Text(values) => text(values),
        Instruction::InputEnded => "input-ended".to_owned(),
        Instruction::Abort(abort) => {
            abort.instructions().iter().map(shown).collect::<Vec<_>>().join(" ")
        }
        _ => {
            let named = Instruction::NAMED.iter().find(|(_, named)| named == instruction);
            named.map_or("fail", |(name, _)| name).to_owned()
        }
    }
}
