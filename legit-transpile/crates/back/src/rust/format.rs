//! Formats tokens as text, with the comments and blank lines that tokens cannot hold.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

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
    pub(super) fn only_for_people(self, tokens: TokenStream) -> Option<TokenStream> {
        (self == Self::People).then_some(tokens)
    }

    pub(super) fn comment(self, index: usize) -> TokenStream {
        let index = Literal::usize_unsuffixed(index);
        self.only_for_people(quote!(__comment!(#index);)).unwrap_or_default()
    }

    /// A comment for a place where no statement can stand.
    pub(super) fn comment_as_attribute(self, index: usize) -> TokenStream {
        let index = Literal::usize_unsuffixed(index);
        self.only_for_people(quote!(#[__comment = #index])).unwrap_or_default()
    }

    pub(super) fn blank_line(self) -> Option<TokenStream> {
        self.only_for_people(quote!(__blank!();))
    }
}

pub(super) fn formatted(tokens: TokenStream, comments: &[String]) -> String {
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
