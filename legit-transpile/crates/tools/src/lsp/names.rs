//! Answers the questions about names: hover, definition, references, completion and symbols.

use super::positions::{line_bytes, line_of, offset, range, range_of, range_of_lines};
use super::workspace::{Workspace, identity_of};
use legit_front::files::Files;
use legit_front::text::editor::{Mention, NameIndex, Span, Symbol, SymbolKind, stack_effect};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// A position in an open file, with the names of the first program that the file is a part of.
pub struct Cursor<'a> {
    pub workspace: &'a Workspace,
    path: &'a Path,
    line: usize,
    /// The line up to the position.
    before: &'a str,
    programs: Vec<PathBuf>,
    pub names: NameIndex,
}

type FileLineByte = (PathBuf, usize, usize);

fn path_at(names: &NameIndex, span: &Span) -> PathBuf {
    identity_of(Path::new(&*names.files[span.file]))
}

fn place(names: &NameIndex, span: &Span) -> FileLineByte {
    (path_at(names, span), span.line, span.bytes.start)
}

/// Tells whether a span lies in the file at `path`.
fn in_file(names: &NameIndex, path: &Path) -> impl Fn(&Span) -> bool + use<> {
    let file = names.files.iter().rposition(|file| identity_of(Path::new(&**file)) == path);
    move |span| Some(span.file) == file
}

impl<'a> Cursor<'a> {
    pub fn new(workspace: &'a Workspace, params: &Value) -> Option<Self> {
        let ((path, document), position) = (workspace.document(params)?, &params["position"]);
        let (line, text, programs) =
            (line_of(position), &document.text, workspace.programs_of(path));
        let before = &text[line_bytes(text, line).start..offset(text, position)];
        Some(Self { workspace, path, line, before, names: workspace.names(&programs[0]), programs })
    }

    fn touches(&self, span: &Span) -> bool {
        span.line == self.line && (span.bytes.start..=span.bytes.end).contains(&self.before.len())
    }

    pub fn mention(&self) -> Option<(&Span, &Symbol)> {
        let is_here = in_file(&self.names, self.path);
        let Mention { span, symbol } =
            self.names.mentions.iter().find(|it| is_here(&it.span) && self.touches(&it.span))?;
        Some((span, &self.names.symbols[*symbol]))
    }

    fn location(&self, path: &Path, span: &Span) -> Value {
        json!({ "uri": self.workspace.uri(path), "range": range_of(span) })
    }

    pub fn hover(&self) -> Option<Value> {
        let ((span, symbol), program) = (self.mention()?, &self.programs[0]);
        let effect = symbol.definition.as_ref().and_then(|_| {
            stack_effect(symbol, &self.workspace.read(program).ok()?, program, self.workspace)
        });
        let parts =
            [&symbol.heading, &effect.unwrap_or_default(), &symbol.comment].map(String::clone);
        let parts: Vec<String> = parts.into_iter().filter(|part| !part.is_empty()).collect();
        // A comment is not Markdown, and must not become links or images.
        Some(
            json!({ "contents": { "kind": "plaintext", "value": parts.join("\n\n") }, "range": range_of(span) }),
        )
    }

    pub fn definition(&self) -> Option<Value> {
        let is_here = in_file(&self.names, self.path);
        if let Some(span) = self.names.includes.iter().find(|it| is_here(it) && self.touches(it)) {
            let path =
                self.workspace.locate(self.path, span.text[span.bytes.clone()].trim_matches('"'));
            let uri = self.workspace.uri(&self.workspace.identity(&path).ok()?);
            return Some(json!({ "uri": uri, "range": range_of_lines(0, 0) }));
        }
        let span = self.mention()?.1.definition.as_ref()?;
        Some(self.location(&path_at(&self.names, span), span))
    }

    /// The programs that have the definition of the name here.
    pub fn programs_of_name(&self) -> Vec<PathBuf> {
        let definition = self.mention().and_then(|(_, symbol)| symbol.definition.as_ref());
        let others = definition.map(|span| self.workspace.programs_of(&path_at(&self.names, span)));
        let mut programs = [self.programs.clone(), others.unwrap_or_default()].concat();
        programs.sort();
        programs.dedup();
        programs
    }

    /// The index that the symbol here has among the `names` of any program.
    pub fn symbol_in(&self, names: &NameIndex) -> Option<usize> {
        let wanted = self.mention()?.1;
        let definition = wanted.definition.as_ref().map(|span| place(&self.names, span));
        names.symbols.iter().position(|it| {
            it.name == wanted.name
                && it.definition.as_ref().map(|span| place(names, span)) == definition
        })
    }

    /// Each mention of the name here, and whether it is the definition.
    pub fn occurrences(&self) -> Option<BTreeMap<FileLineByte, (Span, bool)>> {
        self.mention()?;
        let mut found = BTreeMap::new();
        for names in self.programs_of_name().iter().map(|program| self.workspace.names(program)) {
            let Some(symbol) = self.symbol_in(&names) else { continue };
            for Mention { span, .. } in names.mentions.iter().filter(|it| it.symbol == symbol) {
                let is_definition = names.symbols[symbol].definition.as_ref() == Some(span);
                found.insert(place(&names, span), (span.clone(), is_definition));
            }
        }
        Some(found)
    }

    pub fn references(&self, with_definition: bool) -> Option<Value> {
        let wanted = self
            .occurrences()?
            .into_iter()
            .filter(|(_, (_, is_definition))| with_definition || !is_definition);
        Some(wanted.map(|((path, ..), (span, _))| self.location(&path, &span)).collect())
    }

    pub fn completions(&self) -> Value {
        let mut words = self.before.rsplit(char::is_whitespace).skip(1).filter(|it| !it.is_empty());
        let wants_label = words.clone().next() == Some("goto") || words.any(|it| it == "branch");
        let is_here = in_file(&self.names, self.path);
        let is_visible = |it: &&Symbol| {
            let is_around = |lines: &std::ops::RangeInclusive<usize>| {
                lines.contains(&self.line) && it.definition.as_ref().is_some_and(&is_here)
            };
            it.scope.as_ref().is_none_or(is_around)
                && (it.kind == SymbolKind::Label) == wants_label
                && it.kind != SymbolKind::Test
        };
        let mut visible: Vec<&Symbol> = self.names.symbols.iter().filter(is_visible).collect();
        visible.sort_by_key(|it| (&it.name, it.scope.is_none()));
        visible.dedup_by_key(|it| &it.name);
        // Editors take a `-` for the end of a word, so the edit says what the name replaces.
        let typed = self
            .before
            .rsplit(|it: char| it.is_whitespace() || "(),".contains(it))
            .next()
            .unwrap_or_default();
        let range =
            range(self.line, self.before, self.before.len() - typed.len()..self.before.len());
        let item = |it: &Symbol| {
            json!({
                "label": it.name,
                "kind": kind_numbers(it.kind).0,
                "detail": it.heading,
                "documentation": it.comment,
                "textEdit": { "range": range, "newText": it.name },
            })
        };
        visible
            .into_iter()
            .filter(|_| !self.before.trim_start().starts_with('#'))
            .map(item)
            .collect()
    }

    pub fn symbols(&self) -> Value {
        let is_here = in_file(&self.names, self.path);
        let symbols = self.names.symbols.iter().filter_map(|it| {
            let span = it.definition.as_ref().filter(|span| is_here(span) && it.scope.is_none())?;
            let range = json!({ "start": { "line": span.line, "character": 0 }, "end": range_of(it.end.as_ref()?)["end"] });
            Some(json!({ "name": it.name, "kind": kind_numbers(it.kind).1, "range": range, "selectionRange": range_of(span) }))
        });
        symbols.collect()
    }
}

/// The protocol's `CompletionItemKind` and `SymbolKind`.
fn kind_numbers(kind: SymbolKind) -> (u8, u8) {
    match kind {
        SymbolKind::Procedure | SymbolKind::Macro | SymbolKind::BuiltIn => (3, 12),
        SymbolKind::Test => (2, 6),
        SymbolKind::Constant => (21, 14),
        SymbolKind::Variable | SymbolKind::MacroParameter => (6, 13),
        SymbolKind::Array => (6, 18),
        SymbolKind::Label => (18, 20),
        SymbolKind::Keyword => (14, 20),
    }
}
