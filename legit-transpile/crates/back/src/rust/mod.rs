//! Prints Rust as tokens, through `quote`.

mod audience;
mod condition;
mod expression;
mod file;
mod function;
mod kernels;
mod library;
mod lints;
mod module;
mod printer;
mod statement;
mod tables;

pub use audience::Audience;
pub use file::{all_tables, opening, surrounding_tokens};
pub use function::function_tokens;
