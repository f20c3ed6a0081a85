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
#[cfg(feature = "editor")]
pub mod editor;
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

pub use read::{ReadText, diagnose, reinterprets};
pub(crate) use syntax::decode::decode_by_mark;
pub use syntax::decode::text_of;
pub use syntax::lex::{is_name, words_of};
pub(crate) use syntax::tree::SourceFile;
