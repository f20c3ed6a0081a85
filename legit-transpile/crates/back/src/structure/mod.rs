//! Turns the IR's graph into a tree of statements over named variables, and makes every decision
//! about that tree which does not depend on a language's syntax.
//!
//! Each function goes through `build`, `rewrite` and `names`, and `outline` drives that. The pass
//! `limit-nesting` bounds the tree's depth, so code here may recurse.

mod build;
mod interface;
mod items;
mod names;
mod needs;
mod outline;
mod rewrite;
mod slices;
mod tree;

pub use interface::{ExportedFunction, Interface};
pub use legit_core::program::abort::IndexError;
pub use needs::RuntimeNeeds;
pub use outline::{
    Definition, DefinitionKind, InterpretedCode, Outline, PreloadedState, RuntimeCalls,
};
pub use tree::*;
