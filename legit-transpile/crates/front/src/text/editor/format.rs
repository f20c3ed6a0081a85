//! Indents a text and tidies its spacing. It changes only white space, and no line break.
//!
//! ```text
//! proc f( a,b )                 proc f(a, b)
//! a if                              a if
//!   b put     1 put      =>             b put  1 put
//!       end end                     end end
//! ```
//!
//! A line lies one level deeper than the line that has opened the construct around it.

use crate::files::{Files, lines};
use crate::options::ReadOptions;
use crate::text::ReadText;
use crate::text::syntax::decode::{decode, encode_like};
use crate::text::syntax::lex::split;
use crate::text::syntax::load::load;
use crate::text::syntax::tree::{NodeId, NodeKind, SyntaxTree};
use crate::words::is_space;
use legit_core::diagnostic::{Diagnostic, Diagnostics, Severity};
use std::ops::Range;
use std::path::Path;

const INDENT: &str = "    ";
/// Or the output could grow with the square of the input.
const MAX_LEVEL: usize = 40;
/// The library comes first.
const OWN_FILE: usize = 1;

/// # Errors
///
/// All that is wrong with the text, if it does not parse.
pub fn format(bytes: &[u8], path: &Path, files: &dyn Files) -> Result<Vec<u8>, Diagnostics> {
    let (name, tree) = (path.to_string_lossy(), load(bytes, path, files, &[])?);
    let Some(levels) = Indenter::levels(&tree) else {
        // A macro's argument may hold half of a construct. Such a text is valid, and stays as it is.
        return ReadText::read(bytes, path, files, &ReadOptions::default()).map(|_| bytes.into());
    };
    let original = decode(bytes, &name)?.text;
    let (mut formatted, mut rest, mut line_end) = (String::new(), &*original, "\n");
    let mut comment_column = None;
    for (line, level) in lines(&original).zip(levels) {
        formatted += &format_line(line, level, &mut comment_column);
        rest = &rest[line.len()..];
        if let Some(own) = ["\r\n", "\r", "\n"].into_iter().find(|end| rest.starts_with(end)) {
            (line_end, rest) = (own, &rest[own.len()..]);
        } else if line.is_empty() {
            break;
        }
        formatted += line_end;
    }
    let keeps_lines = lines(&formatted).count() <= lines(&original).count() + 1
        && lines(&formatted).map(tokens).zip(lines(&original).map(tokens)).all(|(a, b)| a == b);
    let encoded = encode_like(&formatted, bytes).filter(|_| keeps_lines);
    let problem =
        || format!("`{name}` cannot be formatted without changing its encoding or its lines");
    Ok(encoded.ok_or_else(|| {
        Diagnostic::error(problem()).help("save it as UTF-8, with one kind of line end")
    })?)
}

fn tokens(line: &str) -> Vec<(NodeKind, &str)> {
    let text = |(kind, span): (NodeKind, Range<usize>)| match kind {
        NodeKind::Comment => (kind, line[span].trim_end()),
        _ => (kind, &line[span]),
    };
    split(line).into_iter().map(text).collect()
}

/// `comment_column` has the old and the new column of a comment after code, for the comments below it
/// that continue it.
fn format_line(line: &str, level: usize, comment_column: &mut Option<(usize, usize)>) -> String {
    use NodeKind::*;
    let mut all = split(line);
    all.sort_by_key(|(_, span)| span.start);
    let (mut formatted, mut previous, above) = (String::new(), None, comment_column.take());
    for (kind, span) in all.into_iter().filter(|token| token.0 != LineEnd) {
        let span = span.start - usize::from(kind == Comment)..span.end + usize::from(kind == Label);
        let gap = &line[previous.map_or(0, |(_, end)| end)..span.start];
        let column = || line[..span.start].chars().count();
        let spacing = match (previous.map(|(kind, _)| kind), kind) {
            (None, Comment) if let Some((_, new)) = above.filter(|above| above.0 == column()) => {
                *comment_column = above;
                &" ".repeat(new)
            }
            (None, _) => &INDENT.repeat(level.min(MAX_LEVEL)),
            // Comments are often aligned with each other.
            (_, Comment) if gap.is_empty() => " ",
            (_, Comment) => gap,
            (Some(Open), _) | (_, Close | Comma) | (Some(Word), Open) => "",
            _ if gap.len() > 1 || gap == "\t" => "  ",
            _ => " ",
        };
        formatted += spacing;
        if kind == Comment && previous.is_some() {
            *comment_column = Some((column(), formatted.chars().count()));
        }
        formatted +=
            if kind == Comment { line[span.clone()].trim_end() } else { &line[span.clone()] };
        previous = Some((kind, span.end));
    }
    // Taking a space away may join two tokens.
    if tokens(&formatted) == tokens(line) { formatted } else { line.to_owned() }
}

struct OpenConstruct {
    kind: NodeKind,
    /// That of the line which has opened it.
    level: usize,
}

struct Indenter<'a> {
    tree: &'a SyntaxTree,
    open: Vec<OpenConstruct>,
    /// Outside all constructs, a label has come since the latest macro or procedure, or comes before the first.
    is_among_labels: bool,
}

impl Indenter<'_> {
    /// The level of each line of the program's own file. `None` if that does not parse.
    fn levels(tree: &SyntaxTree) -> Option<Vec<usize>> {
        let is_own = |node: &NodeId| tree.line(*node).file == OWN_FILE;
        let is_path =
            |node: NodeId| tree.string(node).is_some() && tree.text(node - 1) == "include";
        let mut errors = tree.mistakes.iter().filter(|it| it.1.severity == Severity::Error);
        if errors.any(|(node, _)| is_own(node) && !is_path(*node)) {
            return None;
        }
        let mut indenter = Indenter { tree, open: Vec::new(), is_among_labels: false };
        let nodes: Vec<NodeId> = tree.program().filter(is_own).collect();
        let is_label = |node: &NodeId| tree[*node].kind == NodeKind::Label;
        indenter.is_among_labels =
            nodes.iter().take_while(|&&it| !tree.is_routine(it)).any(is_label);
        let by_line = nodes.chunk_by(|&a, &b| tree[a].line == tree[b].line);
        let levels = by_line.map(|line| indenter.line(line)).collect();
        indenter.open.is_empty().then_some(levels)?
    }

    fn line(&mut self, nodes: &[NodeId]) -> Option<usize> {
        use NodeKind::*;
        let (tree, line) = (self.tree, self.tree.line(nodes[0]));
        let code = Vec::from_iter(
            nodes.iter().copied().filter(|&it| !matches!(tree[it].kind, Comment | LineEnd)),
        );
        let first = code.first().map(|&node| (tree[node].kind, tree.text(node)));
        let level = match (self.open.last(), first) {
            (Some(open), Some((End | Else | Do | Close | Label, _))) => open.level,
            (Some(open), Some((Word, "elif"))) if open.kind == If => open.level,
            (Some(open), _) => open.level + 1,
            (None, Some((Label, _))) => {
                self.is_among_labels = true;
                0
            }
            (None, Some(_)) if self.tree.is_routine(code[0]) => {
                self.is_among_labels = false;
                0
            }
            // Only the author knows where the code that belongs to a label ends.
            (None, _) => usize::from(self.is_among_labels && line.text.starts_with(is_space)),
        };
        // The lexer drops what follows another language's comment marker.
        let end = code
            .last()
            .map_or(0, |&last| tree.span(last).end + usize::from(tree[last].kind == Label));
        let is_whole = line.text[end..line.code_end].chars().all(is_space);
        code.into_iter().try_for_each(|node| self.follow(node, level))?;
        is_whole.then_some(level)
    }

    /// `None` if the node does not fit what is open.
    fn follow(&mut self, node: NodeId, level: usize) -> Option<()> {
        use NodeKind::*;
        let (kind, innermost) = (self.tree[node].kind, self.open.last().map(|open| open.kind));
        match (kind, innermost) {
            _ if kind.opens_block() || kind == Open || self.tree.is_routine(node) => {
                self.open.push(OpenConstruct { kind, level })
            }
            (Do, Some(While | For)) => self.open.last_mut()?.kind = Do,
            (Do | Else, Some(If)) => {}
            (End, Some(If | Do | Declaration(_))) | (Close, Some(Open)) => _ = self.open.pop(),
            (Do | Else | End | Close, _) => return None,
            (Word, _) if self.tree.text(node).starts_with('"') => _ = self.tree.string(node)?,
            _ => {}
        }
        Some(())
    }
}
