//! Parses Brainfuck into a tree, in which only the root and loops have children.

use crate::files::lines;
use crate::habits::COLOUR_CODE;
use legit_core::diagnostic::{Diagnostic, Diagnostics, Place, Site};
use legit_core::printable::quoted;
use std::ops::Range;
use std::sync::Arc;

/// The most errors of one kind that are collected.
const MAX_ERRORS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BrainfuckCommand {
    Forward,
    Backward,
    Increment,
    Decrement,
    Output,
    Input,
}

impl BrainfuckCommand {
    /// Each command with its character and name, in the order of the variants.
    const ALL: [(Self, char, &str); 6] = [
        (Self::Forward, '>', "forward"),
        (Self::Backward, '<', "backward"),
        (Self::Increment, '+', "increment"),
        (Self::Decrement, '-', "decrement"),
        (Self::Output, '.', "output"),
        (Self::Input, ',', "input"),
    ];

    fn written_as(symbol: char) -> Option<Self> {
        Self::ALL.iter().find(|entry| entry.1 == symbol).map(|entry| entry.0)
    }

    pub fn symbol(self) -> char {
        Self::ALL[self as usize].1
    }

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].2
    }
}

/// Lines and columns count from 1, and columns are in characters. The file size limit keeps both
/// small.
#[derive(Clone, Copy, Debug)]
pub struct CommandPosition {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Copy, Debug)]
pub enum BrainfuckNode {
    /// One command, repeated a number of times in a row. Input and output come singly.
    CommandRun(BrainfuckCommand, u32),
    /// A loop's descendants are the nodes after it, up to the one at index `end`.
    Loop { end: u32, closing: CommandPosition },
}

/// The nodes below the root, in preorder. The list is flat, so deep nesting needs no recursion.
#[derive(Debug)]
pub struct Tree {
    nodes: Vec<(BrainfuckNode, CommandPosition)>,
}

/// A step of a walk through a tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Visit {
    BrainfuckCommand(BrainfuckCommand),
    Enter,
    Leave,
}

/// A step, how many times it repeats, and the position of its first occurrence.
#[derive(Clone, Copy)]
pub struct CommandRun {
    pub visit: Visit,
    pub count: usize,
    pub position: CommandPosition,
}

impl Tree {
    /// With `is_strict`, nothing but commands and white space is allowed.
    pub fn parse(text: &str, file: &Arc<str>, is_strict: bool) -> Result<Self, Diagnostics> {
        let (mut nodes, mut open) = (Vec::new(), Vec::new());
        let (mut unopened, mut comments) = (Vec::new(), Vec::<(u32, Range<usize>)>::new());
        for (code, line) in lines(text).zip(1..) {
            let mut previous = None;
            for ((byte, symbol), column) in code.char_indices().zip(1..) {
                let (position, span) =
                    (CommandPosition { line, column }, byte..byte + symbol.len_utf8());
                match (symbol, BrainfuckCommand::written_as(symbol)) {
                    (_, Some(command)) => match nodes.last_mut() {
                        Some((BrainfuckNode::CommandRun(_, count), _))
                            if previous == Some(symbol) && !".,".contains(symbol) =>
                        {
                            *count += 1
                        }
                        _ => nodes.push((BrainfuckNode::CommandRun(command, 1), position)),
                    },
                    ('[', _) => {
                        open.push((nodes.len(), (line, span)));
                        nodes.push((BrainfuckNode::Loop { end: 0, closing: position }, position));
                    }
                    (']', _) => match open.pop() {
                        Some((start, _)) => {
                            let end = nodes.len() as u32;
                            nodes[start].0 = BrainfuckNode::Loop { end, closing: position };
                        }
                        None if unopened.len() < MAX_ERRORS => unopened.push((line, span)),
                        None => {}
                    },
                    _ if !is_strict || symbol.is_whitespace() => {}
                    _ => match (comments.len(), comments.last_mut()) {
                        (_, Some((at, word))) if *at == line && word.end == byte => {
                            word.end = span.end
                        }
                        (..MAX_ERRORS, _) => comments.push((line, span)),
                        _ => {}
                    },
                }
                previous = Some(symbol);
            }
        }
        let unclosed = open.into_iter().take(MAX_ERRORS).map(|(_, place)| place);
        let mut mistakes: Vec<_> = unclosed.chain(unopened).chain(comments).collect();
        if mistakes.is_empty() {
            return Ok(Self { nodes });
        }
        mistakes.sort_by_key(|(line, span)| (*line, span.start));
        Err(report(text, file, &mistakes))
    }

    /// Each command in order, with the end of each loop after its children.
    pub fn walk(&self) -> impl Iterator<Item = Visit> {
        self.runs().flat_map(|run| std::iter::repeat_n(run.visit, run.count))
    }

    /// Like `walk`, but adjacent equal commands come as one run.
    pub fn runs(&self) -> impl Iterator<Item = CommandRun> {
        let run =
            |visit, count: u32, position| CommandRun { visit, count: count as usize, position };
        let (mut next, mut open) = (0, Vec::<(u32, CommandPosition)>::new());
        std::iter::from_fn(move || {
            if let Some((_, closing)) = open.pop_if(|(end, _)| *end as usize == next) {
                return Some(run(Visit::Leave, 1, closing));
            }
            let &(node, position) = self.nodes.get(next)?;
            next += 1;
            Some(match node {
                BrainfuckNode::CommandRun(command, count) => {
                    run(Visit::BrainfuckCommand(command), count, position)
                }
                BrainfuckNode::Loop { end, closing } => {
                    open.push((end, closing));
                    run(Visit::Enter, 1, position)
                }
            })
        })
    }
}

/// Reports `mistakes`, which are sorted pairs of a line number and a byte range in that line.
fn report(text: &str, file: &Arc<str>, mistakes: &[(u32, Range<usize>)]) -> Diagnostics {
    let (mut list, mut lines) = (Vec::new(), lines(text).zip(1..));
    for in_line in mistakes.chunk_by(|a, b| a.0 == b.0) {
        let Some((code, line)) = lines.find(|&(_, line)| line == in_line[0].0) else { break };
        let (code, place) = (Arc::<str>::from(code), Place::Line(Arc::clone(file), line as usize));
        list.extend(in_line.iter().map(|(_, span)| {
            let error = match &code[span.clone()] {
                "[" => {
                    let follows_escape = code[..span.start].ends_with('\u{1b}');
                    let help = if follows_escape { COLOUR_CODE } else { "add a `]` for it" };
                    Diagnostic::error("this `[` is never closed").help(help)
                }
                "]" => Diagnostic::error("this `]` closes no loop")
                    .help("brackets count in comments too"),
                word => Diagnostic::error(format!("{} is not a Brainfuck command", quoted(word)))
                    .help("without `--strict`, it is a comment"),
            };
            error.at(Site { place: place.clone(), code: Arc::clone(&code), span: span.clone() })
        }));
    }
    Diagnostics { list }
}
