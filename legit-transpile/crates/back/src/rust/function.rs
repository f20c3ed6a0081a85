//! Prints one function as Rust.

use super::audience::Audience;
use super::file::{self, unit_params};
use super::printer::RustPrinter;
use super::{lints, module, tables};
use crate::structure::{
    Definition, DefinitionKind, FunctionTree, Role, RuntimeCalls, Stmt, Var, walk,
};
use legit_rt::source::Component;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use rustc_hash::FxHashSet;

pub fn function_tokens(function: &Definition<'_>, audience: Audience) -> TokenStream {
    let Definition {
        ref code,
        ref needs,
        ref kind,
        is_freestanding,
        allows_unsafe,
        is_wrapped,
        calls,
        preloaded,
        ..
    } = *function;
    let signature =
        if let DefinitionKind::Procedure(signature) = kind { Some(&**signature) } else { None };
    let (lone_cells, boxes_errors) = (lone_cells(code), needs.has(Component::Compact));
    let printer = RustPrinter {
        audience,
        code,
        signature,
        borrows_memories: !matches!(kind, DefinitionKind::Main(_))
            && calls != RuntimeCalls::IoAndMemory,
        lone_cells,
        is_freestanding,
        allows_unsafe,
        boxes_errors,
    };
    let (kernels, body, blank) =
        (printer.kernels(), printer.function_body(), audience.blank_line());
    let allowances =
        lints::allowances(code, signature).and_then(|lints| audience.only_for_people(lints));
    let mutable = needs.transfers.then(|| quote!(mut));
    let io = needs.io.then(|| match needs.has(Component::Compact) {
        true => quote!(let #mutable io = legit_rt::Compact(Io::new(streams));),
        false if needs.has(Component::Guard) => {
            quote!(let #mutable io = legit_rt::Guarded::<Io>::io(streams);)
        }
        false => quote!(let #mutable io = Io::new(streams);),
    });
    match kind {
        DefinitionKind::Procedure(signature) => {
            let comment = code.heading.map(|heading| audience.comment_as_attribute(heading));
            let (head, lengths) = (printer.function_head(signature), printer.slice_lengths());
            quote!(#blank #comment #allowances #head { #kernels #lengths #body })
        }
        DefinitionKind::Main(globals) => {
            let printing = tables::printing(preloaded);
            let signature =
                file::signature(needs, needs.io || printing.is_some(), is_freestanding, is_wrapped);
            let (memories, storing) =
                (file::memories(needs, is_freestanding, true), tables::storing(preloaded));
            let (globals, arrays) = (
                module::globals(&globals.iter().collect::<Vec<_>>(), needs),
                printer.local_arrays(),
            );
            let arrays = quote!(#globals #arrays);
            let gap = blank
                .as_ref()
                .filter(|_| io.is_some() || !memories.is_empty() || !arrays.is_empty());
            quote! {
                #blank #kernels #allowances
                #signature { #printing #io #memories #arrays #storing #gap #body }
            }
        }
        DefinitionKind::Unit(name) => {
            let (name, params) = (format_ident!("{name}"), unit_params(needs, is_freestanding));
            let compact = |name: TokenStream, is_used: bool| {
                (is_used && calls == RuntimeCalls::IoAndMemory)
                    .then(|| quote!(let mut #name = legit_rt::Compact(#name);))
            };
            let stack = compact(quote!(stack), needs.has(Component::Stack));
            let tape = compact(quote!(tape), needs.has(Component::Tape));
            let error =
                if needs.has(Component::Compact) { quote!(Box<Error>) } else { quote!(Error) };
            let params = params.iter().map(|(name, kind)| quote!(#name: #kind));
            quote! {
                #blank
                #allowances
                #[inline(never)]
                fn #name(#(#params),*) -> Result<(), #error> { #kernels #io #stack #tape #body }
            }
        }
    }
}

/// The windows of one cell that a pattern can bind, since they are defined where they are declared.
fn lone_cells(code: &FunctionTree) -> FxHashSet<Var> {
    let mut cells = FxHashSet::default();
    walk(&code.body, &mut |stmt| match *stmt {
        Stmt::Define(window, _) if code.variables[window].role == Role::Window(1) => {
            _ = cells.insert(window)
        }
        _ => {}
    });
    cells
}
