//! Prints Rust, through `quote` and `prettyplease`.

mod condition;
mod expression;
mod file;
mod kernels;
mod lints;
mod module;
mod runtime;
mod statement;
mod tables;

pub use file::{surrounding_tokens, surroundings};

use crate::structure::{
    Calls, Function, Kind, Needs, Role, Signature, Stmt, Structured, Var, walk,
};
use legit_rt::source::Component;
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use rustc_hash::FxHashSet;

/// `prettyplease` drops comments and blank lines, so macros and attributes stand in for them. Each
/// pair goes around the index of a comment.
const COMMENT_MARKS: [[&str; 2]; 2] = [["__comment!(", ");"], ["#[__comment = ", "]"]];
const BLANK_MARK: &str = "__blank!();";

/// Who the tokens are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Audience {
    People,
    /// rustc, straight from the macro. It does not lint an expansion, and an `allow` there would be
    /// an error in a crate that forbids the lint.
    Compiler,
}

impl Audience {
    fn only_for_people(self, tokens: TokenStream) -> Option<TokenStream> {
        (self == Self::People).then_some(tokens)
    }

    fn comment(self, index: usize) -> TokenStream {
        let index = Literal::usize_unsuffixed(index);
        self.only_for_people(quote!(__comment!(#index);)).unwrap_or_default()
    }

    /// For a place where no statement can stand.
    fn comment_as_attribute(self, index: usize) -> TokenStream {
        let index = Literal::usize_unsuffixed(index);
        self.only_for_people(quote!(#[__comment = #index])).unwrap_or_default()
    }

    fn blank_line(self) -> Option<TokenStream> {
        self.only_for_people(quote!(__blank!();))
    }
}

struct Printer<'a> {
    audience: Audience,
    code: &'a Structured,
    /// `None` unless the code is a function of a module.
    signature: Option<&'a Signature>,
    lone_cells: FxHashSet<Var>,
    is_freestanding: bool,
    allows_unsafe: bool,
    boxes_errors: bool,
}

pub fn function(function: &Function<'_>) -> String {
    let tokens = function_tokens(function, Audience::People);
    formatted(tokens, &function.code.comments)
}

pub fn function_tokens(function: &Function<'_>, audience: Audience) -> TokenStream {
    let Function {
        ref code,
        ref needs,
        ref kind,
        is_freestanding,
        allows_unsafe,
        calls,
        restoring,
    } = *function;
    let signature = if let Kind::Procedure(signature) = kind { Some(&**signature) } else { None };
    let (lone_cells, boxes_errors) = (lone_cells(code), needs.has(Component::Compact));
    let printer = Printer {
        audience,
        code,
        signature,
        lone_cells,
        is_freestanding,
        allows_unsafe,
        boxes_errors,
    };
    let (kernels, body, blank) =
        (printer.kernels(), printer.function_body(), audience.blank_line());
    let allowances = lints::allowances(code).and_then(|lints| audience.only_for_people(lints));
    let mutable = needs.transfers.then(|| quote!(mut));
    let io = needs.io.then(|| match needs.has(Component::Compact) {
        true => quote!(let #mutable io = legit_rt::Compact(Io::new(streams));),
        false => quote!(let #mutable io = Io::new(streams);),
    });
    match kind {
        Kind::Procedure(signature) => {
            let comment = code.heading.map(|heading| audience.comment_as_attribute(heading));
            let head = printer.function_head(signature);
            quote!(#comment #allowances #head { #kernels #body } #blank)
        }
        Kind::Main(globals) => {
            let printing = tables::printing(restoring);
            let signature = file::signature(needs, needs.io || printing.is_some(), is_freestanding);
            let (memories, storing) =
                (file::memories(needs, is_freestanding), tables::storing(restoring));
            let (globals, arrays) = (module::globals(globals, needs), printer.local_arrays());
            let arrays = quote!(#globals #arrays);
            let blank =
                blank.filter(|_| io.is_some() || !memories.is_empty() || !arrays.is_empty());
            quote!(#kernels #allowances #signature { #printing #io #memories #arrays #storing #blank #body })
        }
        Kind::Unit(index) => {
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

/// The windows of one cell that a pattern can bind, since they are defined where they are declared.
fn lone_cells(code: &Structured) -> FxHashSet<Var> {
    let mut cells = FxHashSet::default();
    walk(&code.body, &mut |stmt| match *stmt {
        Stmt::Define(window, _) if code.variables[window].role == Role::Window(1) => {
            _ = cells.insert(window)
        }
        _ => {}
    });
    cells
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
        let marked = COMMENT_MARKS.iter().find_map(|[before, after]| {
            content.strip_prefix(before)?.strip_suffix(after)?.parse::<usize>().ok()
        });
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
