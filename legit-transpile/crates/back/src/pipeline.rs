//! The one place that runs the stages in order: optimize, structure and print.

use crate::rust::{self, Audience};
use crate::structure::{Definition, Outline};
use crate::{EmitOptions, Lang};
use legit_ir::Code;
use legit_opt::{Event, LibraryOptions, Optimized, Target, optimize_library};
use proc_macro2::TokenStream;

pub(crate) fn optimized<'a>(
    code: Code<'a>,
    options: &EmitOptions,
    observe: &mut dyn FnMut(Event<'_>),
) -> Optimized<'a> {
    let target = if options.freestanding { Target::Freestanding } else { Target::Hosted };
    let library =
        LibraryOptions { has_fuel: options.fuel, has_buffers: options.lang == Lang::Rust };
    optimize_library(
        code,
        &options.passes,
        target,
        options.is_library().then_some(library),
        observe,
    )
}

/// The items of a Rust module that links the runtime, for the macro.
pub fn tokens(code: Code<'_>, options: &EmitOptions) -> TokenStream {
    let options = &EmitOptions { lang: Lang::Rust, ..options.clone() };
    let print = |items: &mut TokenStream, function: &Definition<'_>| {
        items.extend(rust::function_tokens(function, Audience::Compiler))
    };
    generate(&optimized(code, options, &mut |_| {}), options, print, |items, outline| {
        items.extend(rust::surrounding_tokens(outline))
    })
}

/// Structures and prints one function at a time, which saves much memory.
pub(crate) fn generate<Output: Default>(
    optimized: &Optimized<'_>,
    options: &EmitOptions,
    print: impl Fn(&mut Output, &Definition<'_>),
    surround: impl FnOnce(&mut Output, &Outline<'_>),
) -> Output {
    let (mut output, mut outline) = (Output::default(), Outline::new(optimized, options));
    for id in outline.functions() {
        print(&mut output, &outline.add(id));
    }
    surround(&mut output, &outline);
    output
}
