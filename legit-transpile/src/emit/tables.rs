//! The tables that `--preload` leaves, as far as generated code needs them.

use super::Needs;
use crate::program::Program;
use legit_rt::source::Part;

pub(super) const NOTE: &str =
    "What the program had printed and stored by the end of its preloaded input.";
const WIDTH: usize = 100;

/// What is put in place before the program starts.
#[derive(Clone, Copy, Default)]
pub(super) struct Restoring<'a> {
    pub output: &'a [u8],
    pub stack: &'a [i64],
    pub cells: &'a [(i64, i64)],
}

impl<'a> Restoring<'a> {
    pub fn of(program: &'a Program, needs: &Needs) -> Self {
        let tables = program.tables();
        Self {
            output: &tables.output,
            stack: if needs.has(Part::Stack) { &tables.stack } else { &[] },
            cells: if needs.has(Part::Tape) { &tables.cells } else { &[] },
        }
    }

    pub fn is_empty(self) -> bool {
        self.output.is_empty() && self.stack.is_empty() && self.cells.is_empty()
    }

    /// The cells in the order to write them: the two ends first, so that the tape grows just once.
    pub fn cells_to_write(self) -> impl Iterator<Item = (i64, i64)> {
        let (lower, highest) = self.cells.split_at(self.cells.len().saturating_sub(1));
        highest.iter().chain(lower).copied()
    }
}

/// The elements of an array, as many to a line as fit. Empty if there are none.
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
