//! Tables in Rust: constant arrays, bytecode, the preloaded state, and the loops that put that state in place.

use super::expression::cell_type;
use crate::structure::{InterpretedCode, PreloadedState};
use crate::tables::{BYTECODE_NOTE, NOTE, TEXT_ROW, array, as_text, bytecode_rows};
use legit_core::program::stack_code::Table;
use legit_ir::Width;
use proc_macro2::TokenStream;
use quote::quote;
use std::sync::Arc;

pub(super) fn constant((name, table): &(String, Arc<Table>)) -> String {
    let kind = cell_type(Width::of_table(table));
    let opening = format!("\nstatic {name}: [{kind}; {}] = ", table.values.len());
    match as_text(table) {
        Some(text) => format!("{opening}*b\"{}\";\n", text.escape_ascii()),
        None => array(opening + "[", table.values.iter().map(i64::to_string), "];"),
    }
}

/// The preloaded tables, as text, since `prettyplease` would give each cell a line.
pub(super) fn definitions(preloaded: PreloadedState<'_>) -> String {
    if preloaded.is_empty() {
        return String::new();
    }
    let PreloadedState { output, stack, cells } = preloaded;
    let cell = |(position, value)| format!("({position}, {value})");
    let opening = |name: &str, kind: &str, length: usize| {
        format!("static PRELOADED_{name}: [{kind}; {length}] = [")
    };
    [
        format!("\n// {NOTE}\n"),
        text(output),
        array(opening("STACK", "i64", stack.len()), stack.iter().map(i64::to_string), "];"),
        array(
            opening("CELLS", "(i64, i64)", cells.len()),
            preloaded.cells_to_write().map(cell),
            "];",
        ),
    ]
    .concat()
}

fn text(output: &[u8]) -> String {
    let row = |row: &[u8]| {
        let row = row.escape_ascii().to_string();
        // A line continuation skips leading whitespace, so a leading space must be escaped.
        format!(
            "\\\n    {}",
            row.strip_prefix(' ').map_or(row.clone(), |rest| format!("\\x20{rest}"))
        )
    };
    let rows: String = output.chunks(TEXT_ROW).map(row).collect();
    if rows.is_empty() { rows } else { format!("static PRELOADED_OUTPUT: &[u8] = b\"{rows}\";\n") }
}

pub(super) fn bytecode(InterpretedCode { ops, messages }: &InterpretedCode<'_>) -> String {
    let messages: String = messages.iter().map(|message| format!("\n    {message:?},")).collect();
    let rows = bytecode_rows(ops).join("\n");
    let end = if messages.is_empty() { "" } else { "\n" };
    format!(
        "\n// {BYTECODE_NOTE}\nstatic BYTECODE: &str = \"\n{rows}\";\n\
         static MESSAGES: &[&str] = &[{messages}{end}];\n"
    )
}

/// Prints the preloaded output. This must come before `io` borrows the streams.
pub(super) fn printing(preloaded: PreloadedState<'_>) -> Option<TokenStream> {
    (!preloaded.output.is_empty()).then(|| quote!(Io::new(streams).print(PRELOADED_OUTPUT)?;))
}

pub(super) fn storing(preloaded: PreloadedState<'_>) -> TokenStream {
    let stack = (!preloaded.stack.is_empty()).then(|| {
        quote!(for &value in &PRELOADED_STACK {
            stack.push(value)?;
        })
    });
    let cells = (!preloaded.cells.is_empty()).then(|| {
        quote!(for &(position, value) in &PRELOADED_CELLS {
            tape.set(position, value)?;
        })
    });
    quote!(#stack #cells)
}
