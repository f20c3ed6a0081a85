//! Finds `legit-rt` under whatever name the user's `Cargo.toml` gives it.
//!
//! Cargo tells rustc that name as `--extern NAME=.../liblegit_rt-HASH.rlib`, and a macro runs
//! inside rustc. That is exact for inherited and target-specific dependencies too, and needs no
//! TOML parser.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use std::path::Path;

const USUAL_NAME: &str = "legit_rt";

/// What makes the runtime known by its usual name, if it has another.
pub fn import() -> Option<TokenStream> {
    let arguments = std::env::args_os().map(|argument| argument.to_string_lossy().into_owned());
    // Cargo moves a long command line into a file, one argument a line.
    let arguments = arguments.flat_map(|argument| match argument.strip_prefix('@') {
        Some(file) => {
            std::fs::read_to_string(file).unwrap_or_default().lines().map(str::to_owned).collect()
        }
        None => vec![argument],
    });
    let names: Vec<String> = arguments.filter_map(|argument| name_in(&argument)).collect();
    let name = names.first().filter(|_| names.iter().all(|name| name != USUAL_NAME))?;
    let name = format_ident!("r#{name}");
    Some(quote!(extern crate #name as legit_rt;))
}

/// The name in an argument `NAME=PATH`, if the path is that of the runtime.
fn name_in(argument: &str) -> Option<String> {
    let (name, path) = argument.trim_start_matches("--extern=").split_once('=')?;
    let library = Path::new(path).file_stem()?.to_str()?.split('-').next()?.strip_prefix("lib")?;
    // Options such as `priv:` may come before the name.
    let name = name.rsplit(':').next()?;
    let is_identifier = name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    (library == USUAL_NAME && is_identifier).then(|| name.to_owned())
}
