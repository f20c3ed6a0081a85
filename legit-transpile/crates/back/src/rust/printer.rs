//! The state of the Rust printer. The other files add its methods for each kind of syntax.

use super::format::Audience;
use crate::structure::{Callee, FunctionTree, Var};
use proc_macro2::TokenStream;
use quote::quote;
use rustc_hash::FxHashSet;

pub(super) struct RustPrinter<'a> {
    pub audience: Audience,
    pub code: &'a FunctionTree,
    /// `None` unless the code is a function of a module.
    pub signature: Option<&'a Callee>,
    pub lone_cells: FxHashSet<Var>,
    pub is_freestanding: bool,
    pub allows_unsafe: bool,
    pub boxes_errors: bool,
}

/// Where the runtime's functions are.
pub(super) fn runtime_path(is_freestanding: bool) -> TokenStream {
    if is_freestanding { quote!(legit_rt::freestanding) } else { quote!(legit_rt) }
}
