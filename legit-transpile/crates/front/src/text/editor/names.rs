//! Lists the names that a text and its includes define, and where each is mentioned.

use super::built_in::{KEYWORD_FORMS, WORDS};
use super::definitions::Definitions;
use crate::files::Files;
use crate::text::resolve::names::Meaning;
use crate::text::syntax::load::load;
use crate::text::syntax::tree::{
    Declaration, DeclarationId, NodeId, NodeKind, Routine, SyntaxTree,
};
use crate::words::jump_name;
use rustc_hash::FxHashMap;
use std::ops::{Range, RangeInclusive};
use std::path::Path;
use std::sync::Arc;

#[derive(Clone, PartialEq, Eq)]
pub struct Span {
    /// An index of [`NameIndex::files`].
    pub file: usize,
    /// It counts from 0.
    pub line: usize,
    pub text: Arc<str>,
    pub bytes: Range<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SymbolKind {
    Procedure,
    Macro,
    Test,
    Constant,
    Variable,
    Array,
    MacroParameter,
    Label,
    BuiltIn,
    Keyword,
}

pub struct Symbol {
    pub name: String,
    pub kind: SymbolKind,
    /// `None` unless the program defines it.
    pub definition: Option<Span>,
    /// The last token of the definition.
    pub end: Option<Span>,
    /// The lines that see it, if it is local.
    pub scope: Option<RangeInclusive<usize>>,
    /// The code that declares it.
    pub heading: String,
    pub comment: String,
    /// A word that mentions it means something else in another use of its macro.
    pub depends_on_use: bool,
}

pub struct Mention {
    pub span: Span,
    /// An index of [`NameIndex::symbols`].
    pub symbol: usize,
}

#[derive(Default)]
pub struct NameIndex {
    /// The path of each file. The first is the standard library's, and the second the program's own.
    pub files: Vec<Arc<str>>,
    pub symbols: Vec<Symbol>,
    /// The definitions are among them. A word in a macro has one for each of its meanings.
    pub mentions: Vec<Mention>,
    /// The path after each `include`.
    pub includes: Vec<Span>,
    /// A macro uses itself or grows too large, so local names may be missing.
    pub is_partial: bool,
}

impl NameIndex {
    /// It is empty if `bytes` are no text.
    pub fn new(bytes: &[u8], path: &Path, files: &dyn Files) -> Self {
        let Ok(tree) = &load(bytes, path, files, &[]) else { return Self::default() };
        let definitions = &Definitions::new(tree);
        let index = Self {
            files: tree.files.iter().map(|file| Arc::clone(&file.path)).collect(),
            includes: includes(tree),
            is_partial: !definitions.is_complete,
            ..Self::default()
        };
        let (declared, built_in) = Default::default();
        let mut indexer = Indexer { tree, definitions, index, declared, built_in };
        let public = tree.walk(tree.library()).filter(|(_, around)| around.is_none());
        tree.walk(tree.program())
            .chain(public)
            .for_each(|(it, around)| indexer.declare(it, around));
        WORDS.into_iter().for_each(|word| indexer.built_in(word, SymbolKind::BuiltIn));
        KEYWORD_FORMS.into_iter().for_each(|word| indexer.built_in(word, SymbolKind::Keyword));
        tree.walk(tree.program()).for_each(|(node, around)| indexer.visit(node, around));
        indexer.index
    }
}

/// The path after each `include` of a text, whose includes are not read.
pub fn own_includes(bytes: &[u8], path: &Path) -> Vec<Span> {
    let no_file = |_: &Path| Err(std::io::ErrorKind::NotFound.into());
    load(bytes, path, &no_file, &[]).map_or_else(|_| Vec::new(), |tree| includes(&tree))
}

fn includes(tree: &SyntaxTree) -> Vec<Span> {
    let is_include = |&node: &NodeId| matches!(tree[node].kind, NodeKind::Declaration(id) if matches!(tree.declarations[id], Declaration::Include));
    tree.program().filter(is_include).map(|keyword| span(tree, keyword + 1)).collect()
}

fn span(tree: &SyntaxTree, node: NodeId) -> Span {
    let (line, bytes) = (tree.line(node), tree.span(node));
    Span { file: line.file, line: line.number - 1, text: Arc::clone(&line.text), bytes }
}

struct Indexer<'a> {
    tree: &'a SyntaxTree,
    definitions: &'a Definitions<'a>,
    index: NameIndex,
    /// The symbol of each name in a declaration.
    declared: FxHashMap<NodeId, usize>,
    built_in: FxHashMap<&'a str, usize>,
}

impl<'a> Indexer<'a> {
    fn built_in(&mut self, (name, comment): (&'a str, &str), kind: SymbolKind) {
        if !self.definitions.names.own.contains_key(name) {
            self.built_in.insert(name, self.index.symbols.len());
            let (name, heading, comment) = (name.into(), name.into(), comment.into());
            let (definition, end, scope, depends_on_use) = Default::default();
            self.index.symbols.push(Symbol {
                name,
                kind,
                definition,
                end,
                scope,
                heading,
                comment,
                depends_on_use,
            });
        }
    }

    fn declare(&mut self, node: NodeId, around: Option<DeclarationId>) {
        use SymbolKind::*;
        let (tree, scope) = (self.tree, around.map(|id| extent(self.tree.routine(id))));
        let id = match tree[node].kind {
            NodeKind::Declaration(id) => id,
            _ if matches!(self.definitions.names.meaning(node), Meaning::Parameter(_)) => return,
            _ if self.definitions.labels.contains(&node) => {
                return self.define(node, Label, scope, node);
            }
            _ if self.definitions.counters.contains(&node) => {
                // A `for` comes before it, or else the bracket or the comma of an argument.
                return self.define(
                    node,
                    Variable,
                    Some(node..=tree[node - 1].last.max(node)),
                    node,
                );
            }
            _ => return,
        };
        match &tree.declarations[id] {
            Declaration::Constant { name, value } => {
                self.define(*name, Constant, None, value.end - 1)
            }
            Declaration::Variables(names) => {
                names.iter().for_each(|&it| self.define(it, Variable, scope.clone(), it))
            }
            Declaration::Arrays(arrays) => {
                arrays.iter().for_each(|it| self.define(it.name, Array, None, it.name))
            }
            Declaration::Macro(routine) => self.routine(routine, Macro),
            Declaration::Procedure(routine) => {
                self.routine(routine, if routine.is_test { Test } else { Procedure })
            }
            Declaration::Include | Declaration::Malformed => {}
        }
    }

    fn routine(&mut self, routine: &Routine, kind: SymbolKind) {
        self.define(routine.name, kind, None, routine.end);
        for param in routine.params.iter().filter(|param| !self.tree.is_library(param.name)) {
            let kind = match kind {
                SymbolKind::Macro => SymbolKind::MacroParameter,
                _ if param.is_array => SymbolKind::Array,
                _ => SymbolKind::Variable,
            };
            self.define(param.name, kind, Some(extent(routine)), param.name);
        }
    }

    fn define(
        &mut self,
        name: NodeId,
        kind: SymbolKind,
        scope: Option<RangeInclusive<NodeId>>,
        end: NodeId,
    ) {
        let (tree, names) = (self.tree, &self.definitions.names);
        let is_hidden =
            tree.is_library(name) && names.global(tree.text(name)) != Some(names.meaning(name));
        let is_word = matches!(tree[name].kind, NodeKind::Word | NodeKind::Label);
        if is_hidden || !is_word || jump_name(tree.text(name)).is_some() {
            return;
        }
        let line = |node: &NodeId| tree.line(*node).number - 1;
        let end = if tree.line(end).file == tree.line(name).file { end } else { name };
        self.declared.insert(name, self.index.symbols.len());
        self.index.symbols.push(Symbol {
            name: tree.text(name).to_owned(),
            kind,
            definition: (!tree.is_library(name)).then(|| span(tree, name)),
            end: Some(span(tree, end)),
            scope: scope.map(|nodes| line(nodes.start())..=line(nodes.end())),
            heading: heading(tree, name),
            comment: comment(tree, name),
            depends_on_use: false,
        });
    }

    fn visit(&mut self, node: NodeId, around: Option<DeclarationId>) {
        let NodeKind::Declaration(id) = self.tree[node].kind else {
            return self.mention(node, around);
        };
        match &self.tree.declarations[id] {
            Declaration::Macro(routine) | Declaration::Procedure(routine) => {
                let params = routine.params.iter().map(|param| param.name);
                [routine.name].into_iter().chain(params).for_each(|it| self.mention(it, Some(id)));
            }
            _ => (node + 1..=self.tree[node].last).for_each(|word| self.mention(word, around)),
        }
    }

    fn mention(&mut self, node: NodeId, around: Option<DeclarationId>) {
        let (kind, text) = (self.tree[node].kind, self.tree.text(node));
        if !matches!(kind, NodeKind::Word | NodeKind::Target | NodeKind::Label) {
            return;
        }
        let definitions = match self.declared.contains_key(&node) {
            true => vec![Some(node)],
            false => self.definitions.of(node, around),
        };
        let mut span = span(self.tree, node);
        if jump_name(text).is_some() {
            span.bytes = span.bytes.start + 1..span.bytes.end - 1;
        }
        for definition in &definitions {
            let symbol = match definition {
                Some(name) => self.declared.get(name),
                None => self.built_in.get(text).filter(|_| kind == NodeKind::Word),
            };
            if let Some(&symbol) = symbol {
                self.index.symbols[symbol].depends_on_use |= definitions.len() > 1;
                self.index.mentions.push(Mention { span: span.clone(), symbol });
            }
        }
    }
}

/// The nodes that see the local names of `routine`.
fn extent(routine: &Routine) -> RangeInclusive<NodeId> {
    routine.name..=routine.end.max(routine.body.end.saturating_sub(1))
}

/// The code of the line that defines `name`, without the body of a word of the library.
fn heading(tree: &SyntaxTree, name: NodeId) -> String {
    const MAX_CHARACTERS: usize = 120;
    let mut code = tree.code_of_line(name);
    if tree.is_library(name) && !code.starts_with("const") {
        let has_params = tree[name + 1].kind == NodeKind::Open;
        code = &code[..code
            .find(')')
            .filter(|_| has_params)
            .map_or(tree.span(name).end, |close| close + 1)];
    }
    code.trim_start().chars().take(MAX_CHARACTERS).collect()
}

/// The comments right above the line of `name`, and on it. In the library one may serve several lines.
fn comment(tree: &SyntaxTree, name: NodeId) -> String {
    const MAX_LINES: usize = 40;
    let (own, file) = (tree[name].line as usize, tree.line(name).file);
    let above = tree.lines[..own].iter().rev().take_while(|line| line.file == file);
    let above = above.skip_while(|line| tree.is_library(name) && line.text.starts_with("macro"));
    let above = above.take(MAX_LINES).map_while(|line| line.text.trim_start().strip_prefix('#'));
    let mut comments: Vec<&str> = above.filter(|comment| !comment.starts_with('!')).collect();
    comments.reverse();
    comments.extend(tree.lines[own].text.get(tree.lines[own].code_end + 1..));
    comments
        .into_iter()
        .map(|comment| comment.trim().chars().take(400).collect())
        .collect::<Vec<String>>()
        .join("\n")
}
