//! Gives everything in generated code its final identifier.

mod choose;
mod hints;
mod identifiers;
mod reserved;

pub(super) use choose::{NamingContext, choose_names};
pub(super) use identifiers::Identifiers;
pub(super) use reserved::Reserved;
