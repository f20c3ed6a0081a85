//! The state of the Rust printer. The other files add its methods for each kind of syntax.

use super::audience::Audience;
use crate::structure::{Callee, CalleeEffects, FunctionTree, Var};
use proc_macro2::TokenStream;
use quote::quote;
use rustc_hash::FxHashSet;

pub(super) struct RustPrinter<'a> {
    pub audience: Audience,
    pub code: &'a FunctionTree,
    /// The signature is `None` unless the code is a procedure.
    pub signature: Option<&'a Callee>,
    /// Whether `stack` and `tape` are references already, and not the values themselves.
    pub borrows_memories: bool,
    pub lone_cells: FxHashSet<Var>,
    pub is_freestanding: bool,
    pub allows_unsafe: bool,
    pub boxes_errors: bool,
}

/// Where the runtime's functions are.
pub(super) fn runtime_path(is_freestanding: bool) -> TokenStream {
    if is_freestanding { quote!(legit_rt::freestanding) } else { quote!(legit_rt) }
}

/// The error in the `Result` that a procedure returns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ErrorType {
    Error,
    /// This error is small enough to be returned in registers, which makes recursion much faster.
    TooDeep,
}

impl ErrorType {
    /// The error type of `callee`, or `None` if it cannot fail.
    pub fn of(callee: &Callee) -> Option<Self> {
        let CalleeEffects { io, stack, tape, fails, checks_depth, .. } = callee.effects;
        if io || stack || tape || fails {
            Some(Self::Error)
        } else {
            checks_depth.then_some(Self::TooDeep)
        }
    }
}

impl RustPrinter<'_> {
    pub fn error_type(&self) -> Option<ErrorType> {
        self.signature.map_or(Some(ErrorType::Error), ErrorType::of)
    }

    /// A mutable reference to the stack or the tape.
    pub fn lend(&self, memory: TokenStream) -> TokenStream {
        if self.borrows_memories { memory } else { quote!(&mut #memory) }
    }
}
