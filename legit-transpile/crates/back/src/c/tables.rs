//! Tables in C: constant arrays, bytecode, the preloaded state, and the loops that put that state in place.

use super::literal::{number, string};
use super::module::element_type;
use crate::structure::{InterpretedCode, PreloadedState};
use crate::tables::{BYTECODE_NOTE, NOTE, TEXT_ROW, array, as_text, bytecode_rows};
use legit_core::program::stack_code::Table;
use legit_ir::Width;
use std::sync::Arc;

pub(super) fn constant((name, table): &(String, Arc<Table>)) -> String {
    let width = Width::of_table(table);
    let opening = format!("static const {} {name}[] = ", element_type(width));
    let element =
        |&value: &i64| format!("{}{}", if value < 0 { "(legit_int)" } else { "" }, number(value));
    match as_text(table) {
        Some(text) => format!("{opening}{};\n\n", string(&text)),
        None => array(opening + "{", table.values.iter().map(element), "};\n"),
    }
}

pub(super) fn definitions(preloaded: PreloadedState<'_>) -> String {
    if preloaded.is_empty() {
        return String::new();
    }
    let PreloadedState { output, stack, cells } = preloaded;
    let cell = |(position, value)| format!("{{{}, {}}}", number(position), number(value));
    let opening =
        |name: &str, length: usize, row: &str| format!("static const {name}[{length}]{row} = {{");
    [
        format!("// {NOTE}\n"),
        lines(
            opening(
                "char preloaded_output",
                output.len().div_ceil(TEXT_ROW),
                &format!("[{}]", TEXT_ROW + 1),
            ),
            output.chunks(TEXT_ROW).map(string),
        ),
        array(
            opening("int64_t preloaded_stack", stack.len(), ""),
            stack.iter().copied().map(number),
            "};",
        ),
        array(
            opening("int64_t preloaded_cells", cells.len(), "[2]"),
            preloaded.cells_to_write().map(cell),
            "};",
        ),
        "\n".to_owned(),
    ]
    .concat()
}

pub(super) fn bytecode(InterpretedCode { ops, messages }: &InterpretedCode<'_>) -> String {
    let rows = bytecode_rows(ops).into_iter().map(|row| format!("\"{row}\""));
    let messages = messages.iter().map(|message| string(message.as_bytes()));
    [
        format!("// {BYTECODE_NOTE}\n"),
        lines("static const char bytecode[][LEGIT_ROW + 1] = {".to_owned(), rows),
        lines(
            "static const char *const messages[] = {".to_owned(),
            messages.chain(["NULL".to_owned()]),
        ),
        "\n".to_owned(),
    ]
    .concat()
}

/// Prints an array with one element per line, or nothing if there are no elements.
fn lines(opening: String, elements: impl Iterator<Item = String>) -> String {
    let lines: String = elements.map(|element| format!("    {element},\n")).collect();
    if lines.is_empty() { lines } else { format!("{opening}\n{lines}}};\n") }
}

/// The loops that put the preloaded tables in place. They need `io` to be declared. `owner` is the
/// prefix of the names of the stack and the tape.
pub(super) fn statements(preloaded: PreloadedState<'_>, owner: &str) -> String {
    let cell = "(legit_int)preloaded_cells[i]";
    let loops = [
        (
            preloaded.output.len(),
            format!(
                "legit_put(&io, (unsigned char)preloaded_output[i / {TEXT_ROW}][i % {TEXT_ROW}])"
            ),
        ),
        (
            preloaded.stack.len(),
            format!("legit_push(&{owner}stack, (legit_int)preloaded_stack[i])"),
        ),
        (preloaded.cells.len(), format!("legit_write(&{owner}tape, {cell}[0], {cell}[1])")),
    ];
    let show = |(count, body)| {
        format!("    for (size_t i = 0; i < {count}; i++) {{\n        {body};\n    }}\n")
    };
    loops.into_iter().filter(|(count, _)| *count > 0).map(show).collect()
}
