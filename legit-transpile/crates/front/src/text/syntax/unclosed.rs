//! Finds the block whose `end` is most likely missing, by the indentation.
//!
//! ```text
//! while more do
//!     x if               this `if` has taken the `end` of the loop, which is less indented,
//!         1 put          so it gets the blame, and not the `while`
//!     2 put
//! end
//! ```

use super::tree::{Declaration, NodeId, NodeKind, SyntaxTree};
use legit_core::diagnostic::Diagnostic;
use legit_core::printable::quoted;

const TAB_WIDTH: usize = 8;

/// An error for each `end` that is missing. A block is taken to end in its own file.
pub fn missing_ends(tree: &SyntaxTree) -> Vec<(NodeId, Diagnostic)> {
    let mut files = vec![OpenBlocks::default(); tree.files.len()];
    let mut culprits = Vec::new();
    for node in tree.program() {
        let (file, kind) = (&mut files[tree.line(node).file], tree[node].kind);
        // These are never nested, so whatever is still open ends before them.
        if is_routine(tree, node) && file.open.iter().any(|&open| is_routine(tree, open)) {
            culprits.extend(file.finish());
        }
        if is_routine(tree, node) || kind.opens_block() || kind == NodeKind::Macro {
            file.open.push(node);
        } else if let Some(opener) = file.open.pop_if(|_| kind == NodeKind::End) {
            let is_outdented =
                starts_line(tree, node) && indentation(tree, node) < indentation(tree, opener);
            file.suspects.extend(is_outdented.then_some(opener));
            file.suspects.retain(|_| !file.open.is_empty());
        }
    }
    culprits.extend(files.iter_mut().flat_map(OpenBlocks::finish));
    culprits.into_iter().map(|opener| (opener, error(tree, opener))).collect()
}

#[derive(Clone, Default)]
struct OpenBlocks {
    open: Vec<NodeId>,
    /// The blocks inside those, in the order of their `end`s, that one further left has closed.
    suspects: Vec<NodeId>,
}

impl OpenBlocks {
    /// The blocks to blame for those that are open. Once a block has taken the `end` of the one
    /// around it, that one is a suspect too, but is not to blame.
    fn finish(&mut self) -> Vec<NodeId> {
        let Self { open, suspects } = std::mem::take(self);
        let mut culprits: Vec<NodeId> = Vec::new();
        for suspect in suspects {
            culprits.extend(culprits.last().is_none_or(|&last| last < suspect).then_some(suspect));
        }
        let count = if culprits.is_empty() { open.len() } else { open.len().min(culprits.len()) };
        culprits.into_iter().chain(open.into_iter().rev()).take(count).collect()
    }
}

fn is_routine(tree: &SyntaxTree, node: NodeId) -> bool {
    let NodeKind::Declaration(id) = tree[node].kind else { return false };
    matches!(tree.declarations[id], Declaration::Macro(_) | Declaration::Procedure(_))
}

fn starts_line(tree: &SyntaxTree, node: NodeId) -> bool {
    tree[node].kind != NodeKind::Comment
        && tree.line(node).text[..tree.span(node).start].trim().is_empty()
}

fn indentation(tree: &SyntaxTree, node: NodeId) -> usize {
    let spaces = tree.line(node).text.chars().take_while(|character| character.is_whitespace());
    spaces.map(|space| if space == '\t' { TAB_WIDTH } else { 1 }).sum()
}

fn error(tree: &SyntaxTree, opener: NodeId) -> Diagnostic {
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
    let help = match (opener + 1..tree.program().end).find(is_after_block) {
        Some(next) => {
            format!("by the indentation, it belongs before line {}", tree.line(next).number)
        }
        None => "add one after its last line".to_owned(),
    };
    let noun = match tree.text(opener) {
        "proc" => "procedure".to_owned(),
        "macro" => "macro".to_owned(),
        keyword => quoted(keyword),
    };
    Diagnostic::error(format!("this {noun} has no `end`")).help(help)
}
