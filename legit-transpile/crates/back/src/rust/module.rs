//! The functions of a module in Rust, and the arrays and globals that they use.

use super::expression::cell_type;
use super::printer::{ErrorType, RustPrinter};
use crate::structure::{ArrayHome, Callee, NamedArray, RuntimeNeeds, SliceLength};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

/// Global arrays of up to this many cells in total lie on the stack. Beyond that, all are boxed.
const MAX_UNBOXED: usize = 4096;
/// Making an instance should not touch memory that no call may ever use.
const MAX_UNBOXED_IN_LIBRARY: usize = 256;

fn are_boxed(globals: &[&NamedArray], is_library: bool) -> bool {
    let most = if is_library { MAX_UNBOXED_IN_LIBRARY } else { MAX_UNBOXED };
    globals.iter().filter_map(|global| global.length).sum::<usize>() > most
}

/// The type that holds the globals, if there are any.
pub(super) fn globals_type(
    globals: &[&NamedArray],
    is_library: bool,
    allows: bool,
) -> Option<TokenStream> {
    let is_boxed = are_boxed(globals, is_library);
    let fields = globals.iter().map(|global| {
        let (name, cell) = (format_ident!("{}", global.name), cell_type(global.width));
        let kind = match global.length.map(Literal::usize_unsuffixed) {
            None => quote!(#cell),
            Some(length) if is_boxed => quote!(Box<[#cell; #length]>),
            Some(length) => quote!([#cell; #length]),
        };
        let unread = (allows && !global.is_read).then(|| quote!(#[allow(dead_code)]));
        quote!(#unread #name: #kind)
    });
    (!globals.is_empty()).then(|| {
        quote! {
            /// The variables and arrays that functions share.
            struct Globals { #(#fields),* }
        }
    })
}

/// Declares the globals in the main program.
pub(super) fn globals(globals: &[&NamedArray], needs: &RuntimeNeeds) -> Option<TokenStream> {
    let mutable = needs.writes_globals.then(|| quote!(mut));
    new_globals(globals, false).map(|globals| quote!(let globals = &#mutable #globals;))
}

/// An expression for the globals as they start.
pub(super) fn new_globals(globals: &[&NamedArray], is_library: bool) -> Option<TokenStream> {
    let is_boxed = are_boxed(globals, is_library);
    let fields = globals.iter().map(|global| {
        let name = format_ident!("{}", global.name);
        match global.length.map(Literal::usize_unsuffixed) {
            None => quote!(#name: 0),
            Some(_) if is_boxed => quote!(#name: legit_rt::array()?),
            Some(length) => quote!(#name: [0; #length]),
        }
    });
    (!globals.is_empty()).then(|| quote!(Globals { #(#fields),* }))
}

impl RustPrinter<'_> {
    pub(super) fn local_arrays(&self) -> TokenStream {
        let declare = |array: &NamedArray| {
            let (name, mutable) =
                (format_ident!("{}", array.name), array.is_written.then(|| quote!(mut)));
            let (cell, length) =
                (cell_type(array.width), array.length.map(Literal::usize_unsuffixed));
            quote!(let #mutable #name = legit_rt::array::<#cell, #length>()?;)
        };
        self.code.local_arrays().map(declare).collect()
    }

    /// Takes the length of each slice, or shows the compiler what that is.
    pub(super) fn slice_lengths(&self) -> TokenStream {
        let statement = |slice: &NamedArray| {
            let (name, mutable) =
                (format_ident!("{}", slice.name), slice.is_written.then(|| quote!(mut)));
            Some(match slice.home {
                ArrayHome::Slice(SliceLength::Varies(length)) => {
                    let binding = self.binding(length?, false);
                    quote!(let #binding = #name.len() as i64;)
                }
                _ => {
                    let length = slice.length.map(Literal::usize_unsuffixed);
                    quote!(let #name = &#mutable #name[..#length];)
                }
            })
        };
        self.code.slices().filter_map(statement).collect()
    }

    /// Prints a function's attributes and signature.
    pub(super) fn function_head(&self, signature: &Callee) -> TokenStream {
        let (effects, lifetime) = (signature.effects, self.is_freestanding.then(|| quote!(<'_>)));
        let mutable = effects.writes_globals.then(|| quote!(mut));
        let io = if signature.takes_any_io { quote!(impl ByteIo) } else { quote!(Io<'_, '_>) };
        let shared = [
            effects.io.then(|| quote!(io: &mut #io)),
            effects.stack.then(|| quote!(stack: &mut Stack #lifetime)),
            effects.tape.then(|| quote!(tape: &mut Tape #lifetime)),
            effects.uses_globals().then(|| quote!(globals: &#mutable Globals)),
        ];
        let own = self.code.parameters.iter().map(|&parameter| self.binding(parameter, true));
        let slices = self.code.slices().map(|slice| {
            let (name, cell) = (format_ident!("{}", slice.name), cell_type(slice.width));
            let mutable = slice.is_written.then(|| quote!(mut));
            quote!(#name: &#mutable [#cell])
        });
        let parameters = shared.into_iter().flatten().chain(slices).chain(own);
        let numbers = (0..signature.results).map(|_| quote!(i64));
        let values = if signature.results == 1 { quote!(i64) } else { quote!((#(#numbers),*)) };
        let result = match ErrorType::of(signature) {
            Some(ErrorType::Error) => Some(quote!(-> Result<#values, Error>)),
            Some(ErrorType::TooDeep) => Some(quote!(-> Result<#values, TooDeep>)),
            None => (signature.results > 0).then(|| quote!(-> #values)),
        };
        let inlining = match signature.is_inlined {
            true => Some(quote!(#[inline(always)])),
            false => signature.is_unrolled.then(|| quote!(#[inline])),
        };
        let name = format_ident!("{}", signature.name);
        let level = signature.is_unrolled.then(|| quote!(<L: Level>));
        quote!(#inlining fn #name #level(#(#parameters),*) #result)
    }
}
