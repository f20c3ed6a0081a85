//! Turns the IR's graph into a tree of statements over named variables, and makes every decision
//! about that tree which does not depend on a language's syntax.
//!
//! The method is that of "Beyond Relooper" (Ramsey, 2022). It needs a reducible graph, which the
//! pass `make-reducible` gives it. The pass `limit-nesting` bounds the depth, so code here may
//! recurse.

mod branch_values;
mod build;
mod coalesce;
mod function;
mod gotos;
mod inline;
mod mutability;
mod names;
mod needs;
mod scope;
mod sums;
mod tidy;
mod tree;

pub(crate) use function::{Calls, Function, Interpreted, Outline, Restoring};
pub(crate) use needs::Needs;
pub(crate) use sums::{Sign, signed_terms};
pub(crate) use tree::*;

use crate::ir::{self, Cfg};
use crate::program::Program;

fn structure(program: &Program, function: &ir::Function) -> Structured {
    let mut code = build::build(program, function, &Cfg::new(function));
    tidy::tidy(&mut code);
    scope::declare_variables(&mut code);
    mutability::mark_mutable(&mut code);
    names::choose_names(program, &mut code);
    branch_values::mark(&mut code);
    gotos::mark(&mut code);
    code
}
