//! Splits one line of the text form into its labels, instructions, transfer and comment.

use crate::read::words::spans;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keyword {
    Goto,
    Branch,
}

/// A `goto` or `branch`, which takes the rest of its line.
pub(super) struct Transfer {
    pub keyword: Keyword,
    pub span: Range<usize>,
    pub targets: Vec<Range<usize>>,
}

pub(super) struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
    /// Without their colons.
    pub labels: Vec<Range<usize>>,
    pub instructions: Option<Range<usize>>,
    pub transfer: Option<Transfer>,
    pub comment: Option<&'a str>,
}

impl<'a> Line<'a> {
    pub fn new(number: usize, text: &'a str) -> Self {
        let comment_start = spans(text)
            .filter(|span| !text[span.clone()].starts_with('"'))
            .find_map(|span| Some(span.start + text[span].find('#')?));
        let comment = comment_start.map(|start| text[start + 1..].trim());
        let mut line =
            Self { number, text, labels: Vec::new(), instructions: None, transfer: None, comment };

        let mut words = spans(&text[..comment_start.unwrap_or(text.len())]);
        while let Some(span) = words.next() {
            let word = &text[span.clone()];
            if let Some(keyword) = keyword(word) {
                line.transfer = Some(Transfer { keyword, span, targets: words.collect() });
                break;
            }
            match &mut line.instructions {
                Some(instructions) => instructions.end = span.end,
                None if word.ends_with(':') && !word.starts_with('"') => {
                    line.labels.push(span.start..span.end - 1)
                }
                None => line.instructions = Some(span),
            }
        }
        line
    }

    pub fn is_blank(&self) -> bool {
        self.labels.is_empty()
            && self.instructions.is_none()
            && self.transfer.is_none()
            && self.comment.is_none()
    }
}

fn keyword(word: &str) -> Option<Keyword> {
    [("goto", Keyword::Goto), ("branch", Keyword::Branch)]
        .into_iter()
        .find_map(|(name, keyword)| word.eq_ignore_ascii_case(name).then_some(keyword))
}
