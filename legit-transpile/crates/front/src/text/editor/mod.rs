//! What an editor needs to know of a text. All of it works on one with mistakes.

mod built_in;
mod definitions;
mod effect;
mod format;
mod names;

pub use effect::stack_effect;
pub use format::format;
pub use names::{Mention, NameIndex, Span, Symbol, SymbolKind, own_includes};
