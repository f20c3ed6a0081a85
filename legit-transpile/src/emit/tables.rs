//! What the tables that `--preload` leaves have in common in both languages.

pub(super) const NOTE: &str =
    "What the program had printed and stored by the end of its preloaded input.";
const WIDTH: usize = 100;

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
