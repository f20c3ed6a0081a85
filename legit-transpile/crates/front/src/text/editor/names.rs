//! Ties each name in a text and its includes to its definition, by the syntax tree alone.

use super::built_in::{KEYWORD_FORMS, WORDS};
use crate::files::Files;
use crate::text::syntax::load::load;
use crate::text::syntax::tree::{
    Declaration, DeclarationId, NodeId, NodeKind, Routine, SyntaxTree,
};
use crate::words::jump_name;
use rustc_hash::{FxHashMap, FxHashSet};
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
    /// The definitions are among them.
    pub mentions: Vec<Mention>,
    /// The path after each `include`.
    pub includes: Vec<Span>,
    /// The words that a macro uses, and does not define.
    free_in_macros: FxHashSet<String>,
}

impl NameIndex {
    /// It is empty if `bytes` are no text.
    pub fn new(bytes: &[u8], path: &Path, files: &dyn Files) -> Self {
        let Ok(tree) = &load(bytes, path, files, &[]) else { return Self::default() };
        let (index, definitions, defining, counters) = Default::default();
        let mut indexer = Indexer { tree, index, definitions, defining, counters };
        indexer.index.files = tree.files.iter().map(|file| Arc::clone(&file.path)).collect();
        // Whatever is defined first hides the rest.
        tree.walk(tree.program()).for_each(|(node, around)| indexer.declare(node, around));
        let public = tree.walk(tree.library()).filter(|(_, around)| around.is_none());
        public.for_each(|(node, _)| indexer.declare(node, None));
        WORDS.into_iter().for_each(|word| indexer.built_in(word, SymbolKind::BuiltIn));
        KEYWORD_FORMS.into_iter().for_each(|word| indexer.built_in(word, SymbolKind::Keyword));
        tree.walk(tree.program()).for_each(|(node, around)| indexer.resolve(node, around));
        indexer.index
    }

    /// Whether a macro's `name` may mean a local of the place where the macro is used. The index
    /// does not follow such uses.
    pub fn depends_on_use(&self, name: &str) -> bool {
        let is_local = |it: &Symbol| it.scope.is_some() && it.kind != SymbolKind::MacroParameter;
        self.free_in_macros.contains(name)
            && self.symbols.iter().any(|it| it.name == name && is_local(it))
    }
}

/// Labels have names of their own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Namespace {
    Words,
    Labels,
}

struct Indexer<'a> {
    tree: &'a SyntaxTree,
    index: NameIndex,
    definitions: FxHashMap<(Namespace, Option<DeclarationId>, &'a str), usize>,
    /// The symbol of each node that defines one.
    defining: FxHashMap<NodeId, usize>,
    /// For each name, the bodies of the `for` loops so far that count with it, each with its symbol.
    counters: FxHashMap<&'a str, Vec<(RangeInclusive<NodeId>, usize)>>,
}

impl<'a> Indexer<'a> {
    fn span(&self, node: NodeId) -> Span {
        let (line, bytes) = (self.tree.line(node), self.tree.span(node));
        Span { file: line.file, line: line.number - 1, text: Arc::clone(&line.text), bytes }
    }

    fn built_in(&mut self, (name, comment): (&'a str, &str), kind: SymbolKind) {
        let next = self.index.symbols.len();
        if *self.definitions.entry((Namespace::Words, None, name)).or_insert(next) == next {
            let (name, heading, comment) = (name.into(), name.into(), comment.into());
            let (definition, end, scope) = Default::default();
            self.index.symbols.push(Symbol {
                name,
                kind,
                definition,
                end,
                scope,
                heading,
                comment,
            });
        }
    }

    fn declare(&mut self, node: NodeId, around: Option<DeclarationId>) {
        use SymbolKind::*;
        let id = match self.tree[node].kind {
            NodeKind::Declaration(id) => id,
            NodeKind::Label if self.macro_parameter(node, around).is_none() => {
                return self.define(node, Label, around, node);
            }
            _ => return,
        };
        match &self.tree.declarations[id] {
            Declaration::Constant { name, value } => {
                self.define(*name, Constant, None, value.end - 1)
            }
            Declaration::Variables(names) => {
                names.iter().for_each(|&it| self.define(it, Variable, around, it))
            }
            Declaration::Arrays(arrays) => {
                arrays.iter().for_each(|it| self.define(it.name, Array, None, it.name))
            }
            Declaration::Macro(routine) => self.routine(id, routine, Macro),
            Declaration::Procedure(routine) => {
                self.routine(id, routine, if routine.is_test { Test } else { Procedure })
            }
            Declaration::Include => self.index.includes.push(self.span(node + 1)),
            Declaration::Malformed => {}
        }
    }

    fn routine(&mut self, id: DeclarationId, routine: &Routine, kind: SymbolKind) {
        self.define(routine.name, kind, None, routine.end);
        for param in routine.params.iter().filter(|param| !self.tree.is_library(param.name)) {
            let kind = match kind {
                SymbolKind::Macro => SymbolKind::MacroParameter,
                _ if param.is_array => SymbolKind::Array,
                _ => SymbolKind::Variable,
            };
            self.define(param.name, kind, Some(id), param.name);
        }
    }

    fn define(
        &mut self,
        name: NodeId,
        kind: SymbolKind,
        owner: Option<DeclarationId>,
        end: NodeId,
    ) {
        let (tree, text) = (self.tree, self.tree.text(name));
        let namespace =
            if kind == SymbolKind::Label { Namespace::Labels } else { Namespace::Words };
        let key = (namespace, owner, text);
        let is_hidden =
            tree.is_library(name) && (text.starts_with('_') || self.definitions.contains_key(&key));
        if !is_hidden && matches!(tree[name].kind, NodeKind::Word | NodeKind::Label) {
            let scope = owner
                .map(|id| tree.routine(id))
                .map(|it| it.name..=it.end.max(it.body.end.max(1) - 1));
            let symbol = self.add_symbol(name, kind, scope, end);
            if kind != SymbolKind::Test {
                self.definitions.entry(key).or_insert(symbol);
            }
        }
    }

    fn add_symbol(
        &mut self,
        name: NodeId,
        kind: SymbolKind,
        scope: Option<RangeInclusive<NodeId>>,
        end: NodeId,
    ) -> usize {
        let (tree, symbol) = (self.tree, self.index.symbols.len());
        let line = |node: &NodeId| tree.line(*node).number - 1;
        let definition = (!tree.is_library(name)).then(|| self.span(name));
        self.defining.insert(name, symbol);
        self.index.mentions.extend(definition.clone().map(|span| Mention { span, symbol }));
        let end =
            Some(end).filter(|&end| tree.line(end).file == tree.line(name).file).unwrap_or(name);
        self.index.symbols.push(Symbol {
            name: tree.text(name).to_owned(),
            kind,
            definition,
            end: Some(self.span(end)),
            scope: scope.map(|nodes| line(nodes.start())..=line(nodes.end())),
            heading: heading(tree, name),
            comment: comment(tree, name),
        });
        symbol
    }

    fn find(
        &self,
        namespace: Namespace,
        owner: Option<DeclarationId>,
        name: &str,
    ) -> Option<usize> {
        self.definitions.get(&(namespace, owner, name)).copied()
    }

    fn macro_parameter(&self, node: NodeId, around: Option<DeclarationId>) -> Option<usize> {
        let symbol = self.find(Namespace::Words, around, self.tree.text(node));
        symbol.filter(|&it| self.index.symbols[it].kind == SymbolKind::MacroParameter)
    }

    fn resolve(&mut self, node: NodeId, around: Option<DeclarationId>) {
        let tree = self.tree;
        match tree[node].kind {
            NodeKind::Declaration(id) => {
                if let Declaration::Constant { .. } | Declaration::Arrays(_) = tree.declarations[id]
                {
                    (node + 1..=tree[node].last).for_each(|word| self.mention(word, None));
                }
            }
            NodeKind::For if self.macro_parameter(node + 1, around).is_none() => {
                let last = tree[node].last;
                let mut parts = std::iter::successors(Some(node + 1), |&it| {
                    Some(tree[it].last + 1).filter(|&it| it < last)
                });
                let start = parts.find(|&it| tree[it].kind == NodeKind::Do).unwrap_or(last);
                let symbol =
                    self.add_symbol(node + 1, SymbolKind::Variable, Some(node..=last), node + 1);
                self.counters.entry(tree.text(node + 1)).or_default().push((start..=last, symbol));
            }
            _ => self.mention(node, around),
        }
    }

    fn mention(&mut self, node: NodeId, around: Option<DeclarationId>) {
        use Namespace::*;
        let (kind, mut name, mut span) =
            (self.tree[node].kind, self.tree.text(node), self.span(node));
        if !matches!(kind, NodeKind::Word | NodeKind::Target | NodeKind::Label)
            || self.defining.contains_key(&node)
        {
            return;
        }
        let counters = self.counters.entry(name).or_default();
        while counters.pop_if(|(body, _)| *body.end() < node).is_some() {}
        let counter = counters.iter().rfind(|(body, _)| body.contains(&node)).map(|it| it.1);
        let found = if let Some(label) = jump_name(name) {
            (name, span.bytes) = (label, span.bytes.start + 1..span.bytes.end - 1);
            None
        } else if kind == NodeKind::Word {
            counter
                .or_else(|| self.find(Words, around, name))
                .or_else(|| self.find(Words, None, name))
        } else {
            self.macro_parameter(node, around)
        };
        // A word that is nothing else may be a label that is passed to a macro.
        let found = found
            .or_else(|| self.find(Labels, around, name))
            .or_else(|| self.find(Labels, None, name));
        let is_in_macro =
            around.is_some_and(|id| matches!(self.tree.declarations[id], Declaration::Macro(_)));
        if is_in_macro && found.is_none_or(|it| self.index.symbols[it].scope.is_none()) {
            self.index.free_in_macros.insert(name.to_owned());
        }
        self.index.mentions.extend(found.map(|symbol| Mention { span, symbol }));
    }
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
