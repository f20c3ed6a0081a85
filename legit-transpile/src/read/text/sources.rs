//! The text that tokens point into, and what has been found wrong with it.

use super::decode::decode;
use super::token::{Kind, Scope, TOP_LEVEL, Token, split};
use crate::base::diagnostic::{Diagnostic, Place, Site};
use crate::program::Origin;
use crate::read::findings::Finding;
use crate::read::lines;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

/// The most uses of macros that a diagnostic shows.
const MAX_USES: usize = 4;

struct File {
    path: Arc<str>,
    /// What an `include` calls it.
    name: Option<Arc<str>>,
}

struct Line {
    file: usize,
    number: usize,
    text: Arc<str>,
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
            self.lines.push(Line { file: self.files.len(), number, text: text.into() });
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

    /// The line that `token` counts as part of.
    pub fn origin(&self, token: Token) -> Origin {
        let mut chain = std::iter::once(token).chain(self.uses(token));
        let line = &self.lines[chain.find(|&token| !self.is_inlined(token)).unwrap_or(token).line];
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

    pub fn take_findings(&mut self) -> impl Iterator<Item = Finding> + use<> {
        std::mem::take(&mut self.findings).into_values()
    }
}
