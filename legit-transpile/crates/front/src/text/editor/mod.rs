//! What an editor needs from the syntax tree. All of it works on a text with mistakes.

mod built_in;
mod effect;
mod format;
mod names;

pub use effect::stack_effect;
pub use format::format;
pub use names::{Mention, NameIndex, Span, Symbol, SymbolKind};
