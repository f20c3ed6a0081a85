//! The text that tokens point into, and what has been found wrong with it.

use super::decode::decode;
use super::token::{Kind, Scope, TOP_LEVEL, Token, split};
use crate::findings::{Finding, Weight};
use crate::lines;
use legit_core::diagnostic::{Diagnostic, Place, Site};
use legit_core::printable::quoted;
use legit_core::program::Origin;
use rustc_hash::FxHashMap;
use std::cell::{Cell, OnceCell};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

/// The most uses of macros that a diagnostic shows.
const MAX_USES: usize = 4;
/// Looking for a likely fix takes time, and a report shows only its first errors.
const MAX_SUGGESTIONS: usize = 200;

struct File {
    path: Arc<str>,
    /// What an `include` calls it.
    name: Option<Arc<str>>,
}

struct Line {
    file: usize,
    number: usize,
    text: Arc<str>,
    /// Without its comment and its indentation.
    code: OnceCell<Arc<str>>,
}

/// The first file is the standard library.
#[derive(Default)]
pub(super) struct Sources {
    files: Vec<File>,
    lines: Vec<Line>,
    /// For each scope, the name in the use of its macro, and whether that has lines of its own.
    uses: Vec<(Token, bool)>,
    /// By line, byte and message, so that a macro's mistake is told once however often it is used.
    findings: BTreeMap<(usize, usize, String), Finding>,
    suggestions: Cell<usize>,
}

impl Sources {
    pub fn add_file(
        &mut self,
        bytes: &[u8],
        path: &Path,
        name: Option<&str>,
    ) -> Result<Vec<Token>, Diagnostic> {
        let path: Arc<str> = path.to_string_lossy().into();
        let decoded = decode(bytes, &path)?;
        let mut tokens = Vec::new();
        for (text, number) in lines(&decoded.text).zip(1..) {
            tokens.extend(split(text, self.lines.len()));
            self.lines.push(Line {
                file: self.files.len(),
                number,
                text: text.into(),
                code: OnceCell::new(),
            });
        }
        self.files.push(File { path, name: name.map(Arc::from) });
        for &token in tokens.iter().filter(|token| decoded.guessed && token.kind == Kind::Word) {
            if !self.text(token).is_ascii() {
                let error =
                    Diagnostic::error("the file is not UTF-8, so these characters are in doubt");
                self.report(token, error.help("save it as UTF-8, or write bytes as `\\xHH`"));
            }
        }
        Ok(tokens)
    }

    pub fn text(&self, token: Token) -> &str {
        &self.lines[token.line].text[token.span()]
    }

    pub fn is_library(&self, token: Token) -> bool {
        self.lines[token.line].file == 0
    }

    pub fn is_included(&self, token: Token) -> bool {
        self.files[self.lines[token.line].file].name.is_some()
    }

    pub fn is_in_macro(&self, token: Token) -> bool {
        token.scope != TOP_LEVEL
    }

    /// The line of `token`, up to its comment.
    pub fn code_of_line(&self, token: Token) -> Arc<str> {
        let text = &self.lines[token.line].text;
        let comment = split(text, token.line).into_iter().find(|token| token.kind == Kind::Comment);
        text[..comment.map_or(text.len(), |comment| comment.start - 1)].trim_end().into()
    }

    /// The line that `token` counts as part of, for a comment. Each line has just one copy.
    pub fn quotation(&self, token: Token) -> Arc<str> {
        let token = self.written(token);
        Arc::clone(
            self.lines[token.line]
                .code
                .get_or_init(|| self.code_of_line(token).trim_start().into()),
        )
    }

    /// The word that stands `count` words before `token` in its line.
    pub fn word_before(&self, token: Token, count: usize) -> Option<&str> {
        self.lines[token.line].text[..token.start].split_whitespace().nth_back(count - 1)
    }

    /// How often each word stands in the program's own files.
    pub fn word_counts(&self) -> FxHashMap<&str, usize> {
        let mut counts = FxHashMap::default();
        for (index, line) in self.lines.iter().enumerate().filter(|(_, line)| line.file > 0) {
            let words =
                split(&line.text, index).into_iter().filter(|token| token.kind == Kind::Word);
            words.for_each(|word| *counts.entry(self.text(word)).or_default() += 1);
        }
        counts
    }

    pub fn add_scope(&mut self, name: Token, has_lines: bool) -> Scope {
        self.uses.push((name, has_lines));
        self.uses.len()
    }

    /// The uses of macros that `token` comes from, innermost first.
    pub fn uses(&self, token: Token) -> impl Iterator<Item = Token> {
        let outer =
            |token: &Token| (token.scope != TOP_LEVEL).then(|| self.uses[token.scope - 1].0);
        std::iter::successors(outer(&token), outer)
    }

    /// Whether `token` is in a macro that counts as part of the line that uses it.
    pub fn is_inlined(&self, token: Token) -> bool {
        self.is_library(token) || (token.scope != TOP_LEVEL && !self.uses[token.scope - 1].1)
    }

    /// The program's own word that has brought `token` in, if that is the library's.
    pub fn outside_library(&self, token: Token) -> Token {
        let mut chain = std::iter::once(token).chain(self.uses(token));
        chain.find(|&token| !self.is_library(token)).unwrap_or(token)
    }

    /// The written word that `token` counts as part of.
    pub fn written(&self, token: Token) -> Token {
        let mut chain = std::iter::once(token).chain(self.uses(token));
        chain.find(|&token| !self.is_inlined(token)).unwrap_or(token)
    }

    /// The line that `token` counts as part of.
    pub fn origin(&self, token: Token) -> Origin {
        let line = &self.lines[self.written(token).line];
        Origin::Line(line.number, self.files[line.file].name.clone())
    }

    fn site(&self, token: Token) -> Site {
        let line = &self.lines[token.line];
        let place = Place::Line(Arc::clone(&self.files[line.file].path), line.number);
        Site { place, code: Arc::clone(&line.text), span: token.span() }
    }

    pub fn located(&self, token: Token, diagnostic: Diagnostic) -> Diagnostic {
        let mut uses: Vec<Token> = self.uses(token).collect();
        if uses.len() > MAX_USES {
            uses.drain(MAX_USES - 1..uses.len() - 1);
        }
        let uses = uses.into_iter().map(|name| self.site(name)).collect();
        Diagnostic { uses, ..diagnostic.at(self.site(token)) }
    }

    pub fn report(&mut self, token: Token, finding: impl Into<Finding>) {
        let Finding { weight, diagnostic } = finding.into();
        let key = (token.line, token.start, diagnostic.message.clone());
        if !self.findings.contains_key(&key) {
            self.findings
                .insert(key, Finding { weight, diagnostic: self.located(token, diagnostic) });
        }
    }

    pub fn error(&mut self, token: Token, message: impl Into<String>, help: impl Into<String>) {
        self.report(token, Diagnostic::error(message).help(help));
    }

    pub fn defined_twice(&mut self, name: Token, first: Token) {
        let help = format!("the first is at {}", self.origin(first));
        self.error(name, format!("{} is defined twice", quoted(self.text(name))), help);
    }

    /// Whether one more mistake is worth the search for a likely fix.
    pub fn may_suggest(&self) -> bool {
        self.suggestions.replace(self.suggestions.get() + 1) < MAX_SUGGESTIONS
    }

    pub fn has_errors(&self) -> bool {
        self.findings.values().any(|finding| finding.weight != Weight::Warning)
    }

    pub fn take_findings(&mut self) -> impl Iterator<Item = Finding> + use<> {
        std::mem::take(&mut self.findings).into_values()
    }
}
