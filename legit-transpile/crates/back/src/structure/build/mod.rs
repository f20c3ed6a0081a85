//! Turns a function of the IR into a tree of statements over variables.
//!
//! The method is that of "Beyond Relooper" (Ramsey, 2022). It needs a reducible graph, which the
//! pass `make-reducible` gives it.

mod coalesce;
mod comments;
mod control;
mod envelope;
mod inline;
mod offsets;
mod operations;
mod operators;

pub(super) use comments::safe_comment;
pub(super) use control::build;
