//! Turns the IR's graph into loops and ifs over named variables, ready to be printed.
//!
//! The method is that of "Beyond Relooper" (Ramsey, 2022), which needs a reducible graph:
//! [`untangle`] makes one, and [`limit_nesting`] bounds the depth, so code here may recurse.

mod build;
mod coalesce;
mod dispatch;
mod inline;
mod landings;
mod layout;
mod mutability;
mod names;
mod scope;
mod tidy;
mod tree;

pub(crate) use dispatch::{limit_nesting, untangle};
pub(crate) use landings::add_landings;
pub(crate) use tree::*;

use crate::ir::{Cfg, Function};
use crate::program::Program;

pub(crate) fn structure(program: &Program, function: &Function) -> Structured {
    let cfg = Cfg::new(function);
    let mut structured = build::build(program, function, &cfg);
    tidy::tidy(&mut structured);
    scope::declare_variables(&mut structured);
    mutability::mark_mutable(&mut structured);
    names::choose_names(program, &mut structured);
    structured
}
