//! Emits the tokens that only human readers need: comments, blank lines and `allow`s.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

/// Who the tokens are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Audience {
    People,
    /// The tokens go from the macro straight to rustc. rustc does not lint an expansion, and an
    /// `allow` there would be an error in a crate that forbids the lint.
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
