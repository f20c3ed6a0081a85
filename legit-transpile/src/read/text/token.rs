//! Splits a line of the text form into tokens.

use crate::read::habits::comment_marker;
use crate::read::string::TYPOGRAPHIC_QUOTES;
use crate::read::words::{is_space, spans};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    /// Without its colon.
    Label,
    /// A name after `goto` or `branch`.
    Target,
    /// Without its `#`. It comes before the other tokens of its line.
    Comment,
    LineEnd,
    Open,
    Comma,
    Close,
    Goto,
    Branch,
    If,
    Else,
    While,
    Do,
    End,
    Const,
    Macro,
    Include,
    /// No text has this kind. The expander puts it after the argument of a `load` or a `store`.
    Access(Access),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Access {
    Read,
    Write,
}

pub(super) const KEYWORDS: [&str; 10] =
    ["goto", "branch", "if", "else", "while", "do", "end", "const", "macro", "include"];

/// The use of a macro that a token comes from, counted from 1. Labels are local to one.
pub(super) type Scope = usize;
pub(super) const TOP_LEVEL: Scope = 0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    /// Among the lines of all files.
    pub line: usize,
    pub start: usize,
    pub end: usize,
    pub scope: Scope,
    /// It is the first of its line that runs.
    pub starts_line: bool,
}

impl Token {
    pub fn span(self) -> Range<usize> {
        self.start..self.end
    }
}

pub(super) fn split(text: &str, line: usize) -> Vec<Token> {
    let token =
        |kind, start, end| Token { kind, line, start, end, scope: TOP_LEVEL, starts_line: false };
    let mut tokens: Vec<Token> = Vec::new();
    // The `goto` or `branch` whose targets these are.
    let mut transfer = None;
    let mut end = 0;
    while let Some(skipped) = text[end..].find(|character| !is_space(character)) {
        let (start, rest) = (end + skipped, &text[end + skipped..]);
        if rest.starts_with('#') {
            tokens.insert(0, token(Kind::Comment, start + 1, text.len()));
            break;
        }
        end = start + length(rest);
        // The marker is reported as an unknown word. The prose after it would only bury that error.
        if let Some(marker) = comment_marker(&text[start..end]) {
            tokens.push(token(Kind::Word, start, start + marker.len()));
            break;
        }
        let kind = match (kind(&text[start..end]), transfer) {
            (kind @ (Kind::Open | Kind::Comma | Kind::Close), _) => kind,
            (kind @ (Kind::Else | Kind::End), Some((Kind::Goto, 1..))) => kind,
            (_, Some(_)) => Kind::Target,
            (kind, None) => kind,
        };
        transfer = match kind {
            Kind::Goto | Kind::Branch => Some((kind, 0)),
            Kind::Target => transfer.map(|(keyword, targets): (_, usize)| (keyword, targets + 1)),
            _ => None,
        };
        tokens.push(token(kind, start, end - usize::from(kind == Kind::Label)));
    }
    let runs = |token: &&mut Token| {
        matches!(token.kind, Kind::Word | Kind::If | Kind::While | Kind::Branch)
    };
    if let Some(first) = tokens.iter_mut().find(runs) {
        first.starts_line = true;
    }
    tokens.push(token(Kind::LineEnd, text.len(), text.len()));
    tokens
}

fn length(rest: &str) -> usize {
    if rest.starts_with('"') || rest.starts_with(TYPOGRAPHIC_QUOTES) {
        return spans(rest).next().map_or(rest.len(), |span| span.end);
    }
    rest.find(|character| is_space(character) || "(),#".contains(character))
        .map_or(rest.len(), |end| end.max(1))
}

fn kind(word: &str) -> Kind {
    match word {
        "(" => Kind::Open,
        "," => Kind::Comma,
        ")" => Kind::Close,
        "if" => Kind::If,
        "else" => Kind::Else,
        "while" => Kind::While,
        "do" => Kind::Do,
        "end" => Kind::End,
        "const" => Kind::Const,
        "macro" => Kind::Macro,
        "include" => Kind::Include,
        _ if word.eq_ignore_ascii_case("goto") => Kind::Goto,
        _ if word.eq_ignore_ascii_case("branch") => Kind::Branch,
        _ if word.ends_with(':') && !word.starts_with('"') => Kind::Label,
        _ => Kind::Word,
    }
}
