//! Passes over the functions of a module and the calls between them.

pub(crate) mod forward_globals;
pub(crate) mod inline_calls;
pub(crate) mod module;
