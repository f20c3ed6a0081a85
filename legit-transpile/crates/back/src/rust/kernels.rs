//! The tables of the bulk kernels, in Rust.

use super::printer::RustPrinter;
use crate::structure::KernelNames;
use crate::{AUTOMATON_NOTE, FILTER_NOTE};
use legit_ir::{Action, Transition};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};
use std::ops::RangeInclusive;

impl RustPrinter<'_> {
    pub(super) fn kernels(&self) -> TokenStream {
        let [filter_note, automaton_note] =
            [FILTER_NOTE, AUTOMATON_NOTE].map(|note| format!(" {note}"));
        let code = self.code;
        let filters = code.filters.iter().zip(&code.temporaries.filters).map(|(filter, names)| {
            let [name, table] = identifiers(names);
            let rules = filter.rules.iter().map(rule);
            quote! {
                #[doc = #filter_note]
                const #table: &[Rule] = &[#(#rules),*];
                static #name: Filter = Filter::new(#table);
            }
        });
        let automata =
            code.automata.iter().zip(&code.temporaries.automata).map(|(automaton, names)| {
                let [name, table] = identifiers(names);
                let states = automaton.states.iter().map(|state| {
                    let transitions = state.iter().map(transition);
                    quote!(&[#(#transitions),*])
                });
                quote! {
                    #[doc = #automaton_note]
                    const #table: &[&[Transition]] = &[#(#states),*];
                    static #name: Automaton = Automaton::new(#table);
                }
            });
        let (all, blank) = (filters.chain(automata), self.audience.blank_line());
        quote!(#(#all #blank)*)
    }
}

/// The identifiers of a kernel and of its table.
pub(super) fn identifiers(names: &KernelNames) -> [Ident; 2] {
    [&names.kernel, &names.rows].map(|name| format_ident!("{name}"))
}

fn rule((bytes, action): &(RangeInclusive<u8>, Action)) -> TokenStream {
    let (first, last) = (byte(*bytes.start()), byte(*bytes.end()));
    match action {
        Action::Shift(0) => quote!(Rule::copy(#first..=#last)),
        Action::Shift(shift) => {
            let shift = Literal::i8_unsuffixed(*shift);
            quote!(Rule::shift(#first..=#last, #shift))
        }
        Action::Replace(text) => {
            let text = Literal::byte_string(text);
            quote!(Rule::replace(#first..=#last, #text))
        }
    }
}

fn transition(transition: &Transition) -> TokenStream {
    let (rule, next) = (rule(&transition.rule), Literal::usize_unsuffixed(transition.next));
    let counts = transition.counts.iter().map(|&count| Literal::u8_unsuffixed(count));
    quote!(#rule.then(#next, &[#(#counts),*]))
}

fn byte(byte: u8) -> Literal {
    if byte.is_ascii_graphic() || byte == b' ' {
        Literal::byte_character(byte)
    } else {
        Literal::u8_unsuffixed(byte)
    }
}
