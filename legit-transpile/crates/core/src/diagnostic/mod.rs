//! Errors and warnings about a program.

#[cfg(feature = "json")]
pub mod json;
mod render;

use crate::hash::Hash;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// The words that a diagnostic is about.
#[derive(Clone, Debug)]
pub struct Site {
    pub place: Place,
    pub code: Arc<str>,
    pub span: Range<usize>,
}

/// Where a site's code starts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Commit(Hash),
    /// A file, as the user would name it, and a line in it.
    Line(Arc<str>, usize),
}

impl Site {
    /// The line and the column, in characters, of a byte of the code. Both count from 1.
    pub fn position(&self, byte: usize) -> (usize, usize) {
        let first = if let Place::Line(_, line) = self.place { line } else { 1 };
        let before = &self.code[..byte];
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count();
        (first + before.matches('\n').count(), column + 1)
    }
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub site: Option<Box<Site>>,
    pub help: Option<String>,
    /// The uses of macros that led to the site, innermost first.
    pub uses: Vec<Site>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            site: None,
            help: None,
            uses: Vec::new(),
        }
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message) }
    }

    pub fn at(self, site: Site) -> Self {
        Self { site: Some(Box::new(site)), ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

/// A list of errors and warnings. It displays in the style of rustc, in colour with `{:#}`.
#[derive(Clone, Default)]
pub struct Diagnostics {
    pub list: Vec<Diagnostic>,
}

impl Diagnostics {
    /// Whether there is nothing to report.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub fn count(&self, severity: Severity) -> usize {
        self.list.iter().filter(|diagnostic| diagnostic.severity == severity).count()
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { list: vec![diagnostic] }
    }
}

// `unwrap` in a build script shows the report through `Debug`.
impl fmt::Debug for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

impl std::error::Error for Diagnostics {}
