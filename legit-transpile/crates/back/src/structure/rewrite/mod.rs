//! Rewrites the tree of statements into what a person would write. Each file is one step.

mod branch_values;
mod chains;
mod characters;
mod conditions;
mod counters;
mod gotos;
mod guards;
mod loops;
mod mutability;
mod progress;
mod reuse;
mod scope;
mod tables;
mod tidy;

use super::tree::FunctionTree;

/// `loops_end` says that this is already known of all its loops.
pub(super) fn rewrite(code: &mut FunctionTree, loops_end: bool) {
    loops::shape(code);
    tidy::tidy(code);
    conditions::join(&mut code.body);
    guards::hoist(code);
    counters::find(code);
    chains::link(code);
    progress::mark(code, loops_end);
    tables::gather(&mut code.body, &code.arrays);
    reuse::name_after_globals(code);
    scope::declare_variables(code);
    characters::rewrite(code);
    reuse::share_variables(code);
    mutability::mark_mutable(code);
    branch_values::mark(code);
    gotos::mark(code);
}
