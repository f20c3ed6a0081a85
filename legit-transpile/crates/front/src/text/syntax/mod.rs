//! The syntax tree of a text, and how its files become one.

pub mod decode;
pub mod lex;
pub mod literal;
pub mod load;
mod parse;
pub mod tree;
pub mod unclosed;
