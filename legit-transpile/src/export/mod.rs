//! Writes a [`Program`](crate::Program) out in other forms than code.

mod history;
mod names;
#[cfg(feature = "cli")]
pub(crate) mod picture;
pub(crate) mod repository;
pub(crate) mod script;
mod seal;
pub(crate) mod text;
