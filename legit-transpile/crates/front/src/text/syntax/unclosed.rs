//! Finds the block whose `end` is most likely missing, by the indentation.
//!
//! ```text
//! while more do
//!     x if               this `if` has taken the `end` of the loop, which is less indented,
//!         1 put          so it gets the blame, and not the `while`
//!     2 put
//! end
//! ```

use super::tree::{NodeId, NodeKind, SyntaxTree};
use legit_core::diagnostic::Diagnostic;
use legit_core::printable::quoted;

const TAB_WIDTH: usize = 8;
/// Each takes a search, and a report shows only its first errors.
const MAX_REPORTED: usize = 100;

pub struct MissingEnd {
    pub opener: NodeId,
    /// The index of the line after which it belongs.
    pub line: u32,
    pub error: Diagnostic,
}

/// A block is taken to end in its own file.
pub fn missing_ends(tree: &SyntaxTree) -> Vec<MissingEnd> {
    let mut files = vec![OpenBlocks::default(); tree.files.len()];
    for node in tree.program() {
        let (file, kind) = (&mut files[tree.line(node).file], tree[node].kind);
        // These are never nested, so whatever is still open ends before them.
        if tree.is_routine(node) && file.has_routine {
            file.blame();
        }
        if tree.is_routine(node) || kind.opens_block() || kind == NodeKind::Macro {
            file.has_routine |= tree.is_routine(node);
            file.open.push(node);
        } else if kind == NodeKind::End {
            file.close(tree, node);
        }
    }
    let culprits = files.into_iter().flat_map(|mut file| {
        file.blame();
        // A procedure that really is inside another leaves an `end` over.
        let count = file.culprits.len().saturating_sub(file.spare_ends);
        file.culprits.into_iter().take(count)
    });
    culprits.take(MAX_REPORTED).map(|opener| missing_end(tree, opener)).collect()
}

#[derive(Clone, Default)]
struct OpenBlocks {
    open: Vec<NodeId>,
    /// The blocks inside those, in the order of their `end`s, that one further left has closed.
    suspects: Vec<NodeId>,
    culprits: Vec<NodeId>,
    has_routine: bool,
    spare_ends: usize,
}

impl OpenBlocks {
    fn close(&mut self, tree: &SyntaxTree, end: NodeId) {
        let Some(opener) = self.open.pop() else { return self.spare_ends += 1 };
        self.has_routine &= !tree.is_routine(opener);
        let is_outdented =
            starts_line(tree, end) && indentation(tree, end) < indentation(tree, opener);
        self.suspects.extend(is_outdented.then_some(opener));
        if self.open.is_empty() {
            self.suspects.clear();
        }
    }

    /// Picks the blocks to blame for those that are open. Once a block has taken the `end` of the one
    /// around it, that one is a suspect too, but is not to blame.
    fn blame(&mut self) {
        let (open, suspects) = (std::mem::take(&mut self.open), std::mem::take(&mut self.suspects));
        self.has_routine = false;
        let mut culprits: Vec<NodeId> = Vec::new();
        for suspect in suspects {
            culprits.extend(culprits.last().is_none_or(|&last| last < suspect).then_some(suspect));
        }
        let count = if culprits.is_empty() { open.len() } else { open.len().min(culprits.len()) };
        self.culprits.extend(culprits.into_iter().chain(open.into_iter().rev()).take(count));
    }
}

fn starts_line(tree: &SyntaxTree, node: NodeId) -> bool {
    tree[node].kind != NodeKind::Comment
        && tree.line(node).text[..tree.span(node).start].trim().is_empty()
}

fn indentation(tree: &SyntaxTree, node: NodeId) -> usize {
    let spaces = tree.line(node).text.chars().take_while(|character| character.is_whitespace());
    spaces.map(|space| if space == '\t' { TAB_WIDTH } else { 1 }).sum()
}

fn missing_end(tree: &SyntaxTree, opener: NodeId) -> MissingEnd {
    let (file, own) = (tree.line(opener).file, indentation(tree, opener));
    let is_after_block = |&node: &NodeId| {
        let is_own_part =
            || indentation(tree, node) == own && ["else", "elif", "do"].contains(&tree.text(node));
        tree.line(node).file == file
            && !matches!(tree[node].kind, NodeKind::LineEnd | NodeKind::Label)
            && starts_line(tree, node)
            && indentation(tree, node) <= own
            && !is_own_part()
    };
    let next = (opener + 1..tree.program().end).find(is_after_block);
    let last_line = || tree.lines.iter().rposition(|line| line.file == file).unwrap_or(0) as u32;
    let help = match next {
        Some(next) => {
            format!("by the indentation, it belongs before line {}", tree.line(next).number)
        }
        None => "add one after its last line".to_owned(),
    };
    let noun = match tree.text(opener) {
        "proc" | "export" => "procedure".to_owned(),
        noun @ ("macro" | "test") => noun.to_owned(),
        keyword => quoted(keyword),
    };
    let error = Diagnostic::error(format!("this {noun} has no `end`")).help(help);
    MissingEnd { opener, line: next.map_or_else(last_line, |next| tree[next].line - 1), error }
}
