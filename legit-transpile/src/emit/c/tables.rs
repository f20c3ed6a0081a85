//! Preloaded tables in C, and the loops that put them in place.

use super::expression::signed;
use crate::emit::tables::{NOTE, array};
use crate::structure::Restoring;

pub(super) fn definitions(restoring: Restoring<'_>) -> String {
    if restoring.is_empty() {
        return String::new();
    }
    let Restoring { output, stack, cells } = restoring;
    let cell = |(position, value)| format!("{{{}, {}}}", signed(position), signed(value));
    let opening =
        |name: &str, length: usize, row: &str| format!("static const {name}[{length}]{row} = {{");
    [
        format!("// {NOTE}\n"),
        array(
            opening("unsigned char preloaded_output", output.len(), ""),
            output.iter().map(u8::to_string),
            "};",
        ),
        array(
            opening("int64_t preloaded_stack", stack.len(), ""),
            stack.iter().copied().map(signed),
            "};",
        ),
        array(
            opening("int64_t preloaded_cells", cells.len(), "[2]"),
            restoring.cells_to_write().map(cell),
            "};",
        ),
        "\n".to_owned(),
    ]
    .concat()
}

/// They use `io`. `owner` is what stands before the names of the stack and the tape.
pub(super) fn statements(restoring: Restoring<'_>, owner: &str) -> String {
    let cell = "(legit_int)preloaded_cells[i]";
    let loops = [
        (restoring.output.len(), "legit_put(&io, preloaded_output[i])".to_owned()),
        (
            restoring.stack.len(),
            format!("legit_push(&{owner}stack, (legit_int)preloaded_stack[i])"),
        ),
        (restoring.cells.len(), format!("legit_write(&{owner}tape, {cell}[0], {cell}[1])")),
    ];
    let show = |(count, body)| {
        format!("    for (size_t i = 0; i < {count}; i++) {{\n        {body};\n    }}\n")
    };
    loops.into_iter().filter(|(count, _)| *count > 0).map(show).collect()
}
