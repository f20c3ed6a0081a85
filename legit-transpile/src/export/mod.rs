//! Writes a [`Program`](crate::Program) out in other forms than code.

mod history;
pub(crate) mod repository;
