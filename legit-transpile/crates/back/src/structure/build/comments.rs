//! The comments that say which line or commit some code comes from.

use crate::structure::tree::Stmt;
use legit_core::printable::{printable, shortened};
use legit_core::program::{Commit, CommitId, Program};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Quoted source is cut off at this length, to keep lines readable.
const MAX_COMMENT: usize = 88;

pub(super) struct Commenter<'a> {
    program: &'a Program,
    pub texts: Vec<String>,
    /// The commit that the latest comment is about.
    pub last: Option<&'a Commit>,
    /// The lines of text and the stretches of Brainfuck that comments have shown.
    quoted: FxHashSet<*const str>,
}

impl<'a> Commenter<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, texts: Vec::new(), last: None, quoted: FxHashSet::default() }
    }

    /// Adds the comment that goes before a procedure, and returns its index.
    pub fn heading(&mut self, heading: &'a Commit) -> usize {
        self.quoted.extend(heading.source.as_ref().map(Arc::as_ptr));
        self.last = Some(heading);
        self.texts.push(quotation(heading));
        self.texts.len() - 1
    }

    /// Adds a comment on `commit` to `out`, unless the latest one covers it.
    pub fn add(&mut self, commit: CommitId, out: &mut Vec<Stmt>) {
        let commit = &self.program.commits[commit];
        let covers = |last: &Commit| std::ptr::eq(last, commit) || last.shares_source(commit);
        if self.last.replace(commit).is_some_and(covers) {
            return;
        }
        let is_new =
            commit.source.as_ref().is_none_or(|source| self.quoted.insert(Arc::as_ptr(source)));
        if !is_new && out.last().is_some_and(Stmt::is_comment) {
            return;
        }
        out.push(Stmt::Comment(self.texts.len()));
        self.texts.push(if is_new {
            quotation(commit)
        } else {
            format!("{} again", commit.origin.short())
        });
    }

    /// Whether no comment has quoted the source line of `commit` yet.
    pub fn is_news(&self, commit: &Commit) -> bool {
        commit.source.as_ref().is_none_or(|source| !self.quoted.contains(&Arc::as_ptr(source)))
    }

    /// Lets a repository's commit be quoted again after a label. A line of text or a stretch of
    /// Brainfuck may hold many loops, so it is still quoted only once.
    pub fn forget_commit(&mut self) {
        self.last.take_if(|last| last.source.is_none());
    }
}

/// The text of a `//` comment that shows a commit.
fn quotation(commit: &Commit) -> String {
    let code = commit.source.as_ref().unwrap_or(&commit.code);
    let code = shortened(code, MAX_COMMENT).replace('\n', " ");
    safe_comment(&format!("{} {code}", commit.origin.heading()))
}

/// `line` as it can stand after `//` in Rust and in C.
pub fn safe_comment(line: &str) -> String {
    let mut text = printable(line).trim_end().to_owned();
    // In C, a final backslash would continue the comment, and `??/` is the trigraph for one.
    if text.ends_with('\\') || text.ends_with("??/") {
        text.push_str(" ...");
    }
    text
}
