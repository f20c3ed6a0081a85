//! Splits a line of the text form into tokens.

use super::literal::character_length;
use super::tree::NodeKind;
use crate::habits::comment_marker;
use crate::string::TYPOGRAPHIC_QUOTES;
use crate::words::{is_space, spans};
use std::ops::Range;

/// The keywords that no name hides. The others are read as words.
pub const KEYWORDS: [(&str, NodeKind); 10] = [
    ("goto", NodeKind::Goto),
    ("branch", NodeKind::Branch),
    ("if", NodeKind::If),
    ("else", NodeKind::Else),
    ("while", NodeKind::While),
    ("do", NodeKind::Do),
    ("end", NodeKind::End),
    ("const", NodeKind::Const),
    ("macro", NodeKind::Macro),
    ("include", NodeKind::Include),
];

const MAX_NAME_BYTES: usize = 200;

/// Whether `name` can be a label, and so a tag whose name fits in a file's name.
pub fn is_name(name: &str) -> bool {
    let is_allowed = |character: char| character.is_alphanumeric() || "_-".contains(character);
    (1..=MAX_NAME_BYTES).contains(&name.len())
        && name.chars().all(is_allowed)
        && !name.starts_with('-')
}

pub fn name_help() -> String {
    format!("a name is up to {MAX_NAME_BYTES} bytes of letters, digits, `_` and inner `-`")
}

/// The kind and the bytes of each token.
pub fn split(line: &str) -> Vec<(NodeKind, Range<usize>)> {
    use NodeKind::*;
    let mut tokens: Vec<(NodeKind, Range<usize>)> = Vec::new();
    // The `goto` or `branch` whose targets these are, and how many it has so far.
    let mut transfer = None;
    // The index of a `for` that is a keyword if `..` follows. Programs may have it as a name.
    let mut counted_loop: Option<usize> = None;
    let mut end = 0;
    while let Some(skipped) = line[end..].find(|character| !is_space(character)) {
        let (start, rest) = (end + skipped, &line[end + skipped..]);
        if rest.starts_with('#') {
            tokens.insert(0, (Comment, start + 1..line.len()));
            break;
        }
        end = start + length(rest);
        if let Some(keyword) = counted_loop
            && let Some(before) =
                line[start..end].find("..").filter(|_| !rest.starts_with(['"', '\'']))
        {
            end = start + if before == 0 { 2 } else { before };
            if before == 0 {
                (tokens[keyword].0, tokens[keyword + 2].0, counted_loop) = (For, In, None);
                tokens.push((Dots, start..end));
                continue;
            }
        }
        // The marker is reported as an unknown word. The prose after it would only bury that error.
        if let Some(marker) = comment_marker(&line[start..end]) {
            tokens.push((Word, start..start + marker.len()));
            break;
        }
        let kind = match (kind(&line[start..end]), transfer) {
            (kind @ (Open | Comma | Close), _) | (kind @ (Else | End), Some((Goto, 1..))) => kind,
            (_, Some(_)) => Target,
            (kind, None) => kind,
        };
        transfer = match kind {
            Goto | Branch => Some((kind, 0)),
            Target => transfer.map(|(keyword, targets): (_, usize)| (keyword, targets + 1)),
            _ => None,
        };
        tokens.push((kind, start..end - usize::from(kind == Label)));
        if let [.., (Word, keyword), (Word, _), (Word, last)] = &*tokens
            && (&line[keyword.clone()], &line[last.clone()]) == ("for", "in")
        {
            counted_loop = Some(tokens.len() - 3);
        }
    }
    tokens.push((LineEnd, line.len()..line.len()));
    tokens
}

/// The bytes of each word in a line, without keywords, labels and brackets.
pub fn words_of(line: &str) -> impl Iterator<Item = Range<usize>> {
    split(line).into_iter().filter(|token| token.0 == NodeKind::Word).map(|token| token.1)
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

fn kind(word: &str) -> NodeKind {
    match word {
        "(" => NodeKind::Open,
        "," => NodeKind::Comma,
        ")" => NodeKind::Close,
        _ if word.eq_ignore_ascii_case("goto") => NodeKind::Goto,
        _ if word.eq_ignore_ascii_case("branch") => NodeKind::Branch,
        _ if word.ends_with(':') && !word.starts_with('"') => NodeKind::Label,
        _ => KEYWORDS.iter().find(|(name, _)| *name == word).map_or(NodeKind::Word, |it| it.1),
    }
}
