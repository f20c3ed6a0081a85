//! Transpiles the program, and wraps the result so that Cargo knows when to do it again.

use crate::invocation::{Invocation, ModuleForm};
use crate::runtime;
use legit_back::tokens;
use legit_core::diagnostic::Diagnostics;
use legit_front::Form;
use legit_source::Source;
use legit_source::watch::watched_files;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use std::path::{Path, PathBuf};
use syn::{Error, LitStr, Result};

/// What errors call a program that is in the call. Its includes are relative to the crate.
const INLINE_NAME: &str = "<text>";

pub fn expand(invocation: Invocation) -> Result<TokenStream> {
    let Invocation { module, literal, is_inline, mut read, emit } = invocation;
    let root = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let path = root.join(if is_inline { INLINE_NAME.to_owned() } else { literal.value() });
    read.preload = read.preload.map(|file| root.join(file));
    let program = if is_inline {
        read.from.get_or_insert(Form::Text);
        Source::read_bytes(literal.value().as_bytes(), &path, |file| std::fs::read(file), &read)
    } else {
        Source::read(&path, &read, &Default::default())
    };
    let program = program
        .map_err(|rejected| Error::new(literal.span(), report(&rejected, "error: ", &root)))?;
    if let Some(obstacle) = program.library_obstacle().filter(|_| emit.is_library()) {
        return Err(Error::new(literal.span(), obstacle));
    }

    let (code, runtime) = (tokens(program.code_as(emit.is_library()), &emit), runtime::import());
    let (tracking, warnings) = (tracking(&program, &path), warnings(&program, &literal, &root));
    Ok(match module {
        Some(ModuleForm { modifiers, name }) => quote! {
            #modifiers mod #name { #runtime #code #tracking #warnings }
        },
        None => quote! {{
            mod program {
                #runtime #code #tracking #warnings

                pub(super) fn run_inline() {
                    legit_rt::run_inline(program);
                }
            }
            program::run_inline();
        }},
    })
}

/// The report as rustc would word it: with paths from `root`, and without the heading that rustc
/// is about to print itself.
fn report(diagnostics: &Diagnostics, heading: &str, root: &Path) -> String {
    let mut text = diagnostics.to_string();
    for lead in ["--> ", "`"] {
        text = text.replace(&format!("{lead}{}", root.join("").display()), lead);
    }
    text.strip_prefix(heading)
        .map_or_else(|| format!("the legit program has errors\n\n{text}"), str::to_owned)
}

/// Stable Rust tracks only the files that a crate includes. Their bytes must go no further, since
/// a repository's `config` may hold a token. rustc writes the body of every constant into a
/// library's metadata, but nothing of a private function that is never called.
fn tracking(program: &Source, path: &Path) -> TokenStream {
    let files = watched_files(program, &std::path::absolute(path).unwrap_or_default());
    let files = files.iter().filter_map(|file| file.to_str());
    quote! {
        const _: () = {
            fn _track_files() {
                #(let _: &[u8] = ::core::include_bytes!(#files);)*
            }
        };
    }
}

/// Using something deprecated is the only way to warn on stable Rust.
fn warnings(program: &Source, literal: &LitStr, root: &Path) -> Option<TokenStream> {
    (!program.warnings().is_empty()).then(|| {
        let note = report(program.warnings(), "warning: ", root);
        let usage = quote_spanned!(literal.span()=> LEGIT_WARNING);
        quote! {
            #[deprecated(note = #note)]
            const LEGIT_WARNING: () = ();
            const _: () = #usage;
        }
    })
}
