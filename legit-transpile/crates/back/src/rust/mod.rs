//! Prints Rust, through `quote` and `prettyplease`.

mod condition;
mod expression;
mod file;
mod format;
mod function;
mod kernels;
mod lints;
mod module;
mod printer;
mod runtime;
mod statement;
mod tables;

pub use file::{surrounding_tokens, surroundings};
pub use format::Audience;
pub use function::{function, function_tokens};
