//! The server's answers for one text that has no files around it, as in the playground.

use super::names::Cursor;
use super::workspace::{Document, Workspace};
use serde_json::{Value, json};

pub use super::fixes::fix;

const URI: &str = "program.legit";

/// The protocol's `Hover` at a `Position`, or null.
pub fn hover(text: &str, position: &Value) -> Value {
    with_cursor(text, position, |cursor| cursor.hover().unwrap_or_default())
}

/// The protocol's `CompletionItem`s at a `Position`.
pub fn completions(text: &str, position: &Value) -> Value {
    with_cursor(text, position, |cursor| cursor.completions())
}

fn with_cursor(text: &str, position: &Value, answer: fn(&Cursor<'_>) -> Value) -> Value {
    let mut workspace = Workspace::default();
    workspace.documents.insert(URI.into(), Document { uri: URI.into(), text: text.into() });
    let params = json!({ "textDocument": { "uri": URI }, "position": position });
    Cursor::new(&workspace, &params).as_ref().map(answer).unwrap_or_default()
}
