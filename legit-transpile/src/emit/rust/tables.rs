//! Preloaded tables in Rust, and the loops that put them in place.

use crate::emit::tables::{NOTE, array};
use crate::structure::Restoring;
use proc_macro2::TokenStream;
use quote::quote;

/// As text, since `prettyplease` would take a line for each cell.
pub(super) fn definitions(restoring: Restoring<'_>) -> String {
    if restoring.is_empty() {
        return String::new();
    }
    let Restoring { output, stack, cells } = restoring;
    let cell = |(position, value)| format!("({position}, {value})");
    let opening = |name: &str, kind: &str, length: usize| {
        format!("static PRELOADED_{name}: [{kind}; {length}] = [")
    };
    [
        format!("\n// {NOTE}\n"),
        array(opening("OUTPUT", "u8", output.len()), output.iter().map(u8::to_string), "];"),
        array(opening("STACK", "i64", stack.len()), stack.iter().map(i64::to_string), "];"),
        array(
            opening("CELLS", "(i64, i64)", cells.len()),
            restoring.cells_to_write().map(cell),
            "];",
        ),
    ]
    .concat()
}

/// It must come before `io` borrows the streams.
pub(super) fn printing(restoring: Restoring<'_>) -> Option<TokenStream> {
    (!restoring.output.is_empty()).then(|| quote!(Io::new(streams).print(&PRELOADED_OUTPUT)?;))
}

pub(super) fn storing(restoring: Restoring<'_>) -> TokenStream {
    let stack = (!restoring.stack.is_empty()).then(|| {
        quote!(for &value in &PRELOADED_STACK {
            stack.push(value)?;
        })
    });
    let cells = (!restoring.cells.is_empty()).then(|| {
        quote!(for &(position, value) in &PRELOADED_CELLS {
            tape.set(position, value)?;
        })
    });
    quote!(#stack #cells)
}
