//! Helpers that both languages use to print tables: constant arrays, those of `--preload`, and bytecode.

use legit_core::program::stack_code::Table;
use legit_ir::bytecode::Op;
use std::fmt::Write;

pub(super) const NOTE: &str =
    "What the program prints and stores before it reads any input that is still to come.";
pub(super) const BYTECODE_NOTE: &str = "The code that would take longer to compile than it is likely to run. The runtime interprets it.";
/// The most characters in a line of bytecode. The runtime's `LEGIT_ROW` is the same.
const ROW: usize = 96;
/// The bytes in a line of a long text.
pub(super) const TEXT_ROW: usize = 64;
const WIDTH: usize = 100;

/// Prints an array with as many elements per line as fit, or nothing if there are no elements.
pub(super) fn array(
    opening: String,
    elements: impl Iterator<Item = String>,
    closing: &str,
) -> String {
    let (mut text, mut column) = (opening, WIDTH);
    let mut elements = elements.peekable();
    if elements.peek().is_none() {
        return String::new();
    }
    for element in elements {
        if column + element.len() + 2 > WIDTH {
            text += "\n   ";
            column = 3;
        }
        text.extend([" ", &element, ","]);
        column += element.len() + 2;
    }
    text + "\n" + closing + "\n"
}

/// The bytes of `table`, if it reads well as a string on one line.
pub(super) fn as_text(table: &Table) -> Option<Vec<u8>> {
    let is_text = |byte: &u8| (b' '..=b'~').contains(byte) || b"\n\t".contains(byte);
    let bytes = table.values.iter().map(|&value| u8::try_from(value).ok().filter(is_text));
    bytes.collect::<Option<Vec<u8>>>().filter(|bytes| bytes.len() <= TEXT_ROW)
}

/// Encodes the operations in the text form that the runtime decodes, cut into lines.
pub(super) fn bytecode_rows(ops: &[Op]) -> Vec<String> {
    let (mut rows, mut word) = (vec![String::new()], String::new());
    for op in ops {
        let numbers = [op.value, op.at.into(), op.factor.into()];
        let count = numbers.iter().rposition(|&number| number != 0).map_or(0, |last| last + 1);
        word.clear();
        word.push(op.code.letter());
        for (index, number) in numbers[..count].iter().enumerate() {
            _ = write!(word, "{}{number}", if index > 0 { "," } else { "" });
        }
        match rows.last_mut() {
            Some(row) if row.is_empty() => *row += &word,
            Some(row) if row.len() + word.len() < ROW => row.extend([" ", &word]),
            _ => rows.push(word.clone()),
        }
    }
    rows
}
