//! Prints Rust, through `quote` and `prettyplease`.

mod expression;
mod file;
mod kernels;
mod lints;
mod runtime;
mod statement;
mod tables;

pub(crate) use file::{surrounding_tokens, surroundings};

use crate::structure::{Calls, Function, Needs, Structured};
use legit_rt::source::Component;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

/// `prettyplease` drops comments and blank lines, so calls of these macros stand in for them.
const COMMENT_MARK: &str = "__comment!(";
const BLANK_MARK: &str = "__blank!();";

/// Who the tokens are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Audience {
    People,
    /// rustc, straight from the macro. It does not lint an expansion, and an `allow` there would be
    /// an error in a crate that forbids the lint.
    Compiler,
}

impl Audience {
    fn only_for_people(self, tokens: TokenStream) -> Option<TokenStream> {
        (self == Self::People).then_some(tokens)
    }

    fn blank_line(self) -> Option<TokenStream> {
        self.only_for_people(quote!(__blank!();))
    }
}

struct Printer<'a> {
    audience: Audience,
    code: &'a Structured,
    is_freestanding: bool,
    boxes_errors: bool,
}

pub(crate) fn function(function: &Function<'_>) -> String {
    let tokens = function_tokens(function, Audience::People);
    formatted(tokens, &function.code.comments)
}

pub(crate) fn function_tokens(function: &Function<'_>, audience: Audience) -> TokenStream {
    let Function { ref code, ref needs, unit, is_freestanding, calls, restoring } = *function;
    let printer =
        Printer { audience, code, is_freestanding, boxes_errors: needs.has(Component::Compact) };
    let (kernels, body, blank) =
        (printer.kernels(), printer.function_body(), audience.blank_line());
    let allowances =
        lints::allowances(&code.body).and_then(|lints| audience.only_for_people(lints));
    let mutable = needs.transfers.then(|| quote!(mut));
    let io = needs.io.then(|| match needs.has(Component::Compact) {
        true => quote!(let #mutable io = legit_rt::Compact(Io::new(streams));),
        false => quote!(let #mutable io = Io::new(streams);),
    });
    match unit {
        None => {
            let printing = tables::printing(restoring);
            let signature = file::signature(needs, needs.io || printing.is_some(), is_freestanding);
            let (memories, storing) =
                (file::memories(needs, is_freestanding), tables::storing(restoring));
            let arrays = printer.arrays();
            let blank =
                blank.filter(|_| io.is_some() || !memories.is_empty() || !arrays.is_empty());
            quote!(#kernels #allowances #signature { #printing #io #memories #arrays #storing #blank #body })
        }
        Some(index) => {
            let (name, params) =
                (format_ident!("unit_{index}"), unit_params(needs, is_freestanding));
            let compact = |name: TokenStream, is_used: bool| {
                (is_used && calls == Calls::IoAndMemory)
                    .then(|| quote!(let mut #name = legit_rt::Compact(#name);))
            };
            let stack = compact(quote!(stack), needs.has(Component::Stack));
            let tape = compact(quote!(tape), needs.has(Component::Tape));
            let error =
                if needs.has(Component::Compact) { quote!(Box<Error>) } else { quote!(Error) };
            let params = params.iter().map(|(name, kind, _)| quote!(#name: #kind));
            quote! {
                #blank
                #allowances
                #[inline(never)]
                fn #name(#(#params),*) -> Result<(), #error> { #kernels #io #stack #tape #body }
            }
        }
    }
}

/// The name and type of each parameter of a unit, and the argument for it.
fn unit_params(
    needs: &Needs,
    is_freestanding: bool,
) -> Vec<(TokenStream, TokenStream, TokenStream)> {
    let lifetime = is_freestanding.then(|| quote!(<'_>));
    let (width, cell) = (needs.widths.tape, expression::cell_type(needs.widths.tape));
    let tape = match (width.is_narrow(), is_freestanding) {
        (false, _) => lifetime.clone(),
        (true, false) => Some(quote!(<#cell>)),
        (true, true) => Some(quote!(<'_, #cell>)),
    };
    let all = [
        (needs.io, (quote!(streams), quote!(&mut Streams<'_>), quote!(streams))),
        (
            needs.has(Component::Stack),
            (quote!(stack), quote!(&mut Stack #lifetime), quote!(&mut stack)),
        ),
        (needs.has(Component::Tape), (quote!(tape), quote!(&mut Tape #tape), quote!(&mut tape))),
        (needs.resumes, (quote!(start), quote!(Place), quote!(start))),
        (needs.leaves, (quote!(next), quote!(&mut Place), quote!(&mut next))),
    ];
    all.into_iter().filter_map(|(is_needed, param)| is_needed.then_some(param)).collect()
}

fn formatted(tokens: TokenStream, comments: &[String]) -> String {
    let file = syn::parse2(tokens).expect("the printer writes valid Rust");
    let mut text = String::new();
    for line in prettyplease::unparse(&file).lines() {
        let content = line.trim_start();
        let marked = content
            .strip_prefix(COMMENT_MARK)
            .and_then(|rest| rest.strip_suffix(");")?.parse::<usize>().ok());
        if let Some(index) = marked {
            text += &line[..line.len() - content.len()];
            text += "// ";
            text += &comments[index];
        } else if content != BLANK_MARK {
            text += line;
        }
        text.push('\n');
    }
    text
}

/// Where the runtime's functions are.
fn runtime_path(is_freestanding: bool) -> TokenStream {
    if is_freestanding { quote!(legit_rt::freestanding) } else { quote!(legit_rt) }
}
