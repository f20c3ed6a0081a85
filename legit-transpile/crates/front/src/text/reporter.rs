//! Traces a word of the expansion back to where it was written, and collects what is wrong there.

use super::syntax::tree::{DeclarationId, NodeId, NodeKind, Routine, SyntaxTree};
use crate::findings::{Finding, Gravity};
use legit_core::diagnostic::{Diagnostic, Place, Site};
use legit_core::printable::quoted;
use legit_core::program::Origin;
use legit_core::suggest::nearest;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// The most uses of macros that a diagnostic shows.
const MAX_USES: usize = 4;
/// Looking for a likely fix takes time, and a report shows only its first errors.
const MAX_SUGGESTIONS: usize = 200;

/// One use of a macro, counted from 1. Parameters and labels are local to it.
pub type MacroScope = u32;
pub const TOP_LEVEL: MacroScope = 0;

/// A node of the tree, as the expansion meets it.
#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub node: NodeId,
    pub scope: MacroScope,
    /// It stands for code that nobody wrote, which enters a procedure or comes back from one.
    pub is_bookkeeping: bool,
}

impl Token {
    pub fn bookkeeping(self) -> Self {
        Self { is_bookkeeping: true, ..self }
    }
}

impl From<NodeId> for Token {
    fn from(node: NodeId) -> Self {
        Self { node, scope: TOP_LEVEL, is_bookkeeping: false }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct MacroUse {
    /// The word that has brought the macro in.
    pub name: Token,
    pub declaration: DeclarationId,
    /// Where its arguments start among those of all uses.
    pub first_argument: u32,
}

pub struct Reporter<'a> {
    pub tree: &'a SyntaxTree,
    /// One for each scope but the top level.
    pub uses: Vec<MacroUse>,
    /// By line, byte and message, so that a macro's mistake is told once however often it is used.
    pub findings: BTreeMap<(u32, usize, String), Finding>,
    /// The expansion has met a block with no `end`.
    pub lacks_ends: bool,
    suggestions: Cell<usize>,
}

impl<'a> Reporter<'a> {
    pub fn new(tree: &'a SyntaxTree, uses: Vec<MacroUse>) -> Self {
        Self { tree, uses, findings: BTreeMap::new(), lacks_ends: false, suggestions: Cell::new(0) }
    }

    pub fn text(&self, token: Token) -> &'a str {
        self.tree.text(token.node)
    }

    pub fn quoted(&self, token: Token) -> String {
        quoted(self.text(token))
    }

    pub fn kind(&self, token: Token) -> NodeKind {
        self.tree[token.node].kind
    }

    pub fn is_library(&self, token: Token) -> bool {
        self.tree.is_library(token.node)
    }

    /// The uses of macros that `token` comes from, innermost first.
    pub fn uses_around(&self, token: Token) -> impl Iterator<Item = MacroUse> {
        let around = |token: Token| Some(self.uses[token.scope.checked_sub(1)? as usize]);
        std::iter::successors(around(token), move |inner| around(inner.name))
    }

    /// The macro whose body `token` is in.
    pub fn macro_around(&self, token: Token) -> Option<&'a Routine> {
        self.uses_around(token).next().map(|it| self.tree.routine(it.declaration))
    }

    /// Whether `token` counts as part of the line that uses its macro, as in a macro of one line.
    pub fn is_inlined(&self, token: Token) -> bool {
        let is_short = |it: &Routine| self.tree[it.name].line == self.tree[it.end].line;
        self.is_library(token) || self.macro_around(token).is_some_and(is_short)
    }

    /// `token`, or else the innermost use around it that `is_wanted`.
    fn innermost(&self, token: Token, is_wanted: impl Fn(Token) -> bool) -> Token {
        let mut chain = std::iter::once(token).chain(self.uses_around(token).map(|it| it.name));
        chain.find(|&token| is_wanted(token)).unwrap_or(token)
    }

    /// The program's own word that has brought `token` in, if that is the library's.
    pub fn outside_library(&self, token: Token) -> Token {
        self.innermost(token, |token| !self.is_library(token))
    }

    /// The written word that `token` counts as part of.
    pub fn written(&self, token: Token) -> Token {
        self.innermost(token, |token| !self.is_inlined(token))
    }

    /// The line that `token` counts as part of.
    pub fn origin(&self, token: Token) -> Origin {
        let node = self.written(token).node;
        Origin::Line(self.tree.line(node).number, self.tree.file(node).name.clone())
    }

    fn site(&self, node: NodeId, span: Range<usize>) -> Site {
        let line = self.tree.line(node);
        let place = Place::Line(Arc::clone(&self.tree.file(node).path), line.number);
        Site { place, code: Arc::clone(&line.text), span }
    }

    pub fn located(&self, token: Token, span: Range<usize>, diagnostic: Diagnostic) -> Diagnostic {
        let mut uses: Vec<NodeId> = self.uses_around(token).map(|it| it.name.node).collect();
        if uses.len() > MAX_USES {
            uses.drain(MAX_USES - 1..uses.len() - 1);
        }
        let uses = uses.into_iter().map(|name| self.site(name, self.tree.span(name))).collect();
        Diagnostic { uses, ..diagnostic.at(self.site(token.node, span)) }
    }

    /// Underlines only `span`, which is in bytes of the line of `token`.
    pub fn report_part(&mut self, token: Token, span: Range<usize>, finding: Finding) {
        let key = (self.tree[token.node].line, span.start, finding.diagnostic.message.clone());
        if !self.findings.contains_key(&key) {
            let diagnostic = self.located(token, span, finding.diagnostic);
            self.findings.insert(key, Finding { diagnostic, ..finding });
        }
    }

    pub fn report(&mut self, at: impl Into<Token>, finding: impl Into<Finding>) {
        let token = at.into();
        self.report_part(token, self.tree.span(token.node), finding.into());
    }

    pub fn error(
        &mut self,
        at: impl Into<Token>,
        text: impl Into<String>,
        help: impl Into<String>,
    ) {
        self.report(at, Diagnostic::error(text).help(help));
    }

    pub fn warn(&mut self, at: impl Into<Token>, text: impl Into<String>, help: impl Into<String>) {
        self.report(at, Diagnostic::warning(text).help(help));
    }

    /// Whether one more mistake is worth the search for a likely fix.
    pub fn may_suggest(&self) -> bool {
        self.suggestions.replace(self.suggestions.get() + 1) < MAX_SUGGESTIONS
    }

    /// The help for `word`, if it looks like a typo of one of `names`.
    pub fn suggest<'n>(&self, word: &str, names: impl Iterator<Item = &'n str>) -> Option<String> {
        let nearest = self.may_suggest().then(|| nearest(word, names))??;
        Some(format!("did you mean `{nearest}`?"))
    }

    pub fn has_errors(&self) -> bool {
        self.findings.values().any(|finding| finding.gravity != Gravity::Warning)
    }
}
