//! Prints C99.

mod expression;
mod file;
mod function;
mod kernels;
mod library;
mod literal;
mod module;
mod narrow;
mod printer;
mod statement;
mod tables;
mod typed;
mod types;

pub use file::{header, surroundings};
pub use function::function;
pub use library::library_header;
