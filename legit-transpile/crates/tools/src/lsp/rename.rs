//! Renames a name in every program that has it. The result is tried first, and refused if any word
//! would then mean something else.

use super::diagnostics::check;
use super::names::Cursor;
use super::positions::{line_starts, range_of};
use super::workspace::{Document, Workspace};
use legit_core::diagnostic::Severity;
use legit_core::printable::quoted;
use legit_front::files::Files;
use legit_front::text::editor::{NameIndex, Span, Symbol, SymbolKind};
use legit_front::text::{is_name, text_of};
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

fn target<'a>(cursor: &'a Cursor<'_>) -> Result<(&'a Span, &'a Symbol), String> {
    let is_own =
        |(_, it): &(&Span, &Symbol)| it.definition.is_some() && it.kind != SymbolKind::Test;
    cursor
        .mention()
        .filter(is_own)
        .ok_or_else(|| "only the program's own names can be renamed".into())
}

pub fn prepare(cursor: &Cursor<'_>) -> Result<Value, String> {
    target(cursor).map(|(span, _)| range_of(span))
}

pub fn rename(cursor: &Cursor<'_>, new: &str) -> Result<Value, String> {
    let (old, workspace) = (&target(cursor)?.1.name, cursor.workspace);
    if !is_name(new) {
        return Err(format!("{} is not a name", quoted(new)));
    }
    let mut spans: BTreeMap<PathBuf, Vec<Span>> = BTreeMap::new();
    for ((path, ..), (span, _)) in cursor.occurrences().unwrap_or_default() {
        spans.entry(path).or_default().push(span);
    }
    let renamed = with_edits(workspace, &spans, new).ok_or("a file has changed meanwhile")?;
    for program in cursor.programs_of_name() {
        let [before, after] = [workspace, &renamed].map(|it| it.names(&program));
        if before.is_partial {
            return Err("a macro uses itself or grows too large: mend that first".into());
        }
        if cursor.symbol_in(&before).is_some_and(|it| before.symbols[it].depends_on_use) {
            return Err(format!(
                "a macro uses `{old}`, whose meaning depends on where the macro is used"
            ));
        }
        let meanings = |names: &NameIndex| {
            let place = |it: &Symbol| it.definition.as_ref().map(|span| (span.file, span.line));
            Vec::from_iter(
                names
                    .mentions
                    .iter()
                    .map(|it| place(&names.symbols[it.symbol]).map(|at| (at, it.symbol))),
            )
        };
        if meanings(&before) != meanings(&after)
            || errors(&renamed, &program) > errors(workspace, &program)
        {
            return Err(format!("`{new}` already has a meaning where `{old}` is used"));
        }
    }
    let edit = |span: &Span| json!({ "range": range_of(span), "newText": new });
    let changes =
        spans.iter().map(|(path, spans)| (workspace.uri(path), spans.iter().map(edit).collect()));
    Ok(json!({ "changes": changes.collect::<Map<_, _>>() }))
}

fn errors(workspace: &Workspace, program: &Path) -> usize {
    check(workspace, program).0.count(Severity::Error)
}

/// The spans of each file are in order.
fn with_edits(
    workspace: &Workspace,
    spans: &BTreeMap<PathBuf, Vec<Span>>,
    new: &str,
) -> Option<Workspace> {
    let mut edited = workspace.clone();
    for (path, spans) in spans {
        let mut text = text_of(&workspace.read(path).ok()?)?;
        let starts: Vec<usize> = line_starts(&text).collect();
        for Span { line, bytes, .. } in spans.iter().rev() {
            let start = starts.get(*line)?;
            let bytes = start + bytes.start..start + bytes.end;
            text.get(bytes.clone())?;
            text.replace_range(bytes, new);
        }
        edited.documents.insert(path.clone(), Document { uri: workspace.uri(path), text });
    }
    Some(edited)
}
