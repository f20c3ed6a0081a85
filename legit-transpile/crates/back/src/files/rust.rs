//! Rust as the text of a file.

use super::format::formatted;
use super::runtime;
use crate::rust::{Audience, all_tables, function_tokens, opening};
use crate::structure::{Definition, Outline};
use crate::{NOTICE, Runtime};

pub fn function(function: &Definition<'_>) -> String {
    let tokens = function_tokens(function, Audience::People);
    formatted(tokens, &function.code.comments)
}

pub fn surroundings(outline: &Outline<'_>, runtime: Runtime) -> (String, String) {
    let (needs, is_freestanding) = (&outline.needs, outline.is_freestanding);
    let command = match (runtime, is_freestanding) {
        (Runtime::Link, false) if outline.interface().is_none() => {
            "cargo build --release, as src/main.rs or a module of a crate that depends on legit-rt"
        }
        (Runtime::Link, _) => {
            "cargo build --release, as a module of a crate that depends on legit-rt"
        }
        (Runtime::Embed, false) if outline.interface().is_some() => {
            "rustc -O --crate-type lib prog.rs, or as a module of any crate"
        }
        (Runtime::Embed, false) => "rustc -O prog.rs",
        (Runtime::Embed, true) => {
            "rustc -O --edition 2021 --crate-type lib prog.rs, or as a module of a no_std crate"
        }
    };
    let before = formatted(opening(outline, runtime, Audience::People), &[]);
    let mut after = all_tables(outline);
    if runtime == Runtime::Embed {
        after += &runtime::embedded(needs, is_freestanding);
    }
    (format!("// Build: {command}\n// {NOTICE}\n\n{before}"), after)
}
