//! Turns the IR's graph into a tree of statements over named variables, and makes every decision
//! about that tree which does not depend on a language's syntax.
//!
//! The method is that of "Beyond Relooper" (Ramsey, 2022). It needs a reducible graph, which the
//! pass `make-reducible` gives it. The pass `limit-nesting` bounds the depth, so code here may
//! recurse.

mod branch_values;
mod build;
mod characters;
mod coalesce;
mod comments;
mod conditions;
mod counters;
mod declarations;
mod envelope;
mod expression;
mod function;
mod gotos;
mod identifiers;
mod inline;
mod loops;
mod mutability;
mod names;
mod needs;
mod operations;
mod progress;
mod reserved;
mod scope;
mod sums;
mod tables;
mod tidy;
mod tree;

pub use declarations::Signature;
pub use expression::*;
pub use function::{Calls, Function, Interpreted, Kind, Outline, Restoring};
pub use legit_core::program::module::IndexError;
pub use names::KernelNames;
pub use needs::Needs;
pub use sums::{Sign, signed_terms};
pub use tree::*;

use legit_core::program::Program;

/// Takes the statements as they are built through all the steps that follow.
fn finish(program: &Program, code: &mut Structured, setting: names::Setting) {
    loops::shape(code);
    tidy::tidy(code);
    conditions::join(&mut code.body);
    counters::find(code);
    progress::mark(code);
    tables::gather(&mut code.body, &code.arrays);
    scope::declare_variables(code);
    characters::rewrite(code);
    mutability::mark_mutable(code);
    branch_values::mark(code);
    gotos::mark(code);
    names::choose_names(program, code, setting);
}
