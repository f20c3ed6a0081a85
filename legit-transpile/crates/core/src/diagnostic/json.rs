//! Lays diagnostics out for editors.

use super::{Diagnostic, Diagnostics, Place, Severity, Site};
use serde_json::{Value, json};

pub fn document(diagnostics: &Diagnostics) -> Value {
    let diagnostic = |diagnostic: &Diagnostic| {
        json!({
            "severity": if diagnostic.severity == Severity::Error { "error" } else { "warning" },
            "message": diagnostic.message,
            "help": diagnostic.help,
            "location": diagnostic.site.as_deref().map(location),
            "macro_uses": diagnostic.uses.iter().map(location).collect::<Value>(),
        })
    };
    json!({ "diagnostics": diagnostics.list.iter().map(diagnostic).collect::<Value>() })
}

/// All of `diagnostics` as one JSON document.
pub fn json(diagnostics: &Diagnostics) -> String {
    let document = document(diagnostics);
    // JSON lets some characters through that would control a terminal. They are all in strings.
    let mut text = String::new();
    for character in format!("{document:#}\n").chars() {
        match character != '\n' && crate::printable::is_invisible(character) {
            true => text += &format!("\\u{:04x}", u32::from(character)),
            false => text.push(character),
        }
    }
    text
}

fn location(site: &Site) -> Value {
    let (file, commit) = match &site.place {
        Place::Commit(hash) => (None, Some(hash.to_string())),
        Place::Line(file, _) => (Some(&**file), None),
    };
    let ((line, column), (end_line, end_column)) =
        (site.position(site.span.start), site.position(site.span.end));
    json!({
        "file": file,
        "commit": commit,
        "line": line,
        "column": column,
        "end_line": end_line,
        "end_column": end_column,
    })
}
