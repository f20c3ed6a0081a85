//! Keeps only the causes among the errors, where a mistake has changed how all the rest is read.

use crate::findings::Gravity;
use crate::string::TYPOGRAPHIC_QUOTES;
use crate::text::reporter::Reporter;
use crate::text::syntax::tree::{Declaration, NodeId, NodeKind, SyntaxTree};
use crate::text::syntax::unclosed::missing_ends;
use crate::words::read_word;
use legit_core::diagnostic::Diagnostic;
use legit_core::program::Origin;
use rustc_hash::FxHashSet;

pub fn keep_causes(reporter: &mut Reporter<'_>) {
    let tree = reporter.tree;
    if tree.lacks_files {
        // Any unknown name may be in the missing file.
        let is_include = |&node: &NodeId| matches!(tree[node].kind, NodeKind::Declaration(id) if matches!(tree.declarations[id], Declaration::Include));
        let lines: FxHashSet<u32> =
            tree.program().filter(is_include).map(|node| tree[node].line).collect();
        return reporter.findings.retain(|(line, ..), _| lines.contains(line));
    }
    if !reporter.findings.values().any(|finding| finding.gravity == Gravity::Error) {
        return;
    }
    let lacks_ends = tree.lacks_ends || reporter.lacks_ends;
    let swallowing = |node: NodeId| {
        let text = tree.text(node);
        let has_end = lacks_ends && text.split_whitespace().any(|word| word == "end");
        let has_bracket = text.contains(')') && is_in_open_bracket(tree, node);
        Some((node, unclosed_string(tree, node).filter(|_| has_end || has_bracket)?))
    };
    let mut causes: Vec<_> = tree.program().filter_map(swallowing).collect();
    if causes.is_empty() && lacks_ends {
        causes = missing_ends(tree);
    }
    if !causes.is_empty() {
        reporter.findings.clear();
        causes.into_iter().for_each(|(node, error)| reporter.report(node, error));
    }
}

fn is_in_open_bracket(tree: &SyntaxTree, node: NodeId) -> bool {
    let mut before = (0..node).rev().take_while(|&other| tree[other].line == tree[node].line);
    before.any(|other| {
        tree[other].kind == NodeKind::Open && !(other + 1..node).contains(&tree[other].last)
    })
}

/// The error for a string that runs to the end of its line.
fn unclosed_string(tree: &SyntaxTree, node: NodeId) -> Option<Diagnostic> {
    let text = tree.text(node);
    let is_last = tree[node].kind == NodeKind::Word && tree[node + 1].kind == NodeKind::LineEnd;
    if !is_last || !text.starts_with(|first| first == '"' || TYPOGRAPHIC_QUOTES.contains(&first)) {
        return None;
    }
    let (_, findings) = read_word(text, Origin::Line(1, None));
    let finding = findings.into_iter().next()?.1.diagnostic;
    Some(match text.starts_with('"') && !text.contains(TYPOGRAPHIC_QUOTES) {
        true => Diagnostic::error("this string has no closing quote").help("close it with `\"`"),
        false => Diagnostic::error("this string has a curly quote")
            .help(finding.help.unwrap_or_default()),
    })
}
