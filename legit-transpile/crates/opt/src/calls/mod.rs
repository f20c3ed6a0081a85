//! Passes over the functions of a module and the calls between them.

pub(crate) mod accumulate_calls;
pub(crate) mod bounds;
pub(crate) mod carry_globals;
pub(crate) mod drop_depths;
pub(crate) mod extract_functions;
pub(crate) mod forward_globals;
pub(crate) mod inline_calls;
pub(crate) mod inline_functions;
pub(crate) mod loop_tail_calls;
pub(crate) mod narrow_globals;
pub(crate) mod place_globals;
pub(crate) mod recursive_subroutines;
pub(crate) mod remove_recursion;
pub(crate) mod subroutines;
pub(crate) mod version_recursion;
