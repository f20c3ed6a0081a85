//! Reads the text form.
//!
//! ```text
//! files ─▶ syntax ─▶ resolve ─▶ expand ─▶ listing ─▶ check, layout ─┬─▶ stack code
//!                                                                   └─▶ commits of plain legit
//! ```
//!
//! Reading goes as far as the layout, and finds every mistake. The last step is taken on demand.

mod check;
mod checked;
mod expand;
mod known;
mod layout;
mod listing;
mod output;
mod pieces;
mod read;
mod reporter;
mod resolve;
mod syntax;
#[cfg(test)]
mod tests;

pub use read::{ReadText, reinterprets};
pub use syntax::lex::is_name;
pub(crate) use syntax::tree::SourceFile;
