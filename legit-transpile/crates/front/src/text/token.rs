//! Splits a line of the text form into tokens.

use super::literal::character_length;
use crate::habits::comment_marker;
use crate::string::TYPOGRAPHIC_QUOTES;
use crate::words::{is_space, spans};
use legit_core::program::module::VariableId;
use legit_core::program::source_map::ProcedureId;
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
    // No text has the other kinds. The expander puts these after the arguments of a `load` or a
    // `store`, an array and a procedure.
    Access(Access),
    Element(Access, VariableId),
    Call(ProcedureId),
    // It puts these around each argument of an array or a procedure, for the lints.
    ArgumentStart,
    ArgumentEnd,
    // It passes these to the library's macros.
    Number(i64),
    OutOfRange(VariableId),
    TooDeep(ProcedureId),
    /// It stands for the code that enters a procedure, or comes back from one.
    Bookkeeping,
}

impl Kind {
    /// Whether a line can start to run with it.
    pub fn runs(self) -> bool {
        matches!(self, Self::Word | Self::If | Self::While | Self::Branch)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Access {
    Read,
    Write,
}

impl Access {
    pub fn choose<T>(self, for_read: T, for_write: T) -> T {
        if self == Self::Read { for_read } else { for_write }
    }
}

/// The keywords that are read as words, since a program's own macros and constants hide them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keyword {
    Var,
    Array,
    Proc,
    Set,
    Return,
    Break,
    Continue,
}

impl Keyword {
    pub const ALL: [(&str, Self); 7] = [
        ("var", Self::Var),
        ("array", Self::Array),
        ("proc", Self::Proc),
        ("set", Self::Set),
        ("return", Self::Return),
        ("break", Self::Break),
        ("continue", Self::Continue),
    ];
}

/// The others, which nothing hides.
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
    /// How many of the program's own tokens the expander has taken up to it. Each expansion of a
    /// text counts alike, so the second can look up what the first has shown about a word.
    pub ordinal: usize,
}

impl Token {
    pub fn span(self) -> Range<usize> {
        self.start..self.end
    }
}

pub(super) fn split(text: &str, line: usize) -> Vec<Token> {
    let token = |kind, start, end| Token {
        kind,
        line,
        start,
        end,
        scope: TOP_LEVEL,
        starts_line: false,
        ordinal: 0,
    };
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
    if let Some(first) = tokens.iter_mut().find(|token| token.kind.runs()) {
        first.starts_line = true;
    }
    tokens.push(token(Kind::LineEnd, text.len(), text.len()));
    tokens
}

fn length(rest: &str) -> usize {
    if rest.starts_with('"') || rest.starts_with(TYPOGRAPHIC_QUOTES) {
        return spans(rest).next().map_or(rest.len(), |span| span.end);
    }
    if let Some(length) = character_length(rest) {
        return length;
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
