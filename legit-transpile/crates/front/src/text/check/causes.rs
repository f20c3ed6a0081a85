//! Finds the mistakes that change how the rest is read, and drops the errors that follow from them.

use crate::findings::{Finding, Gravity};
use crate::text::reporter::Reporter;
use crate::text::syntax::tree::{Declaration, NodeId, NodeKind, SyntaxTree};
use crate::text::syntax::unclosed::{MissingEnd, missing_ends};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// Returns the lines after which an `end` is missing, if any are. The findings are then just those
/// causes, and the text must be read again with the `end`s to see what else is wrong.
pub fn keep_causes(reporter: &mut Reporter<'_>) -> Vec<u32> {
    let tree = reporter.tree;
    if !reporter.findings.values().any(|finding| finding.gravity == Gravity::Error) {
        return Vec::new();
    }
    if tree.lacks_files {
        // Any unknown name may be in the missing file.
        let is_include = |&node: &NodeId| matches!(tree[node].kind, NodeKind::Declaration(id) if matches!(tree.declarations[id], Declaration::Include));
        let lines: FxHashSet<u32> =
            tree.program().filter(is_include).map(|node| tree[node].line).collect();
        reporter.findings.retain(|(line, ..), _| lines.contains(line));
        return Vec::new();
    }
    // A `for` that is not understood leaves its `do` and its `end` over.
    let is_bad_loop = |&node: &NodeId| {
        let key = || (tree[node].line, tree.span(node).start, "unknown word `for`".into());
        tree.text(node) == "for" && reporter.findings.contains_key(&key())
    };
    let bad_loops: Vec<NodeId> = tree.program().filter(is_bad_loop).collect();
    if !bad_loops.is_empty() {
        let help = "write `for i in FROM .. LIMIT do BODY end`, with all up to `..` on one line";
        reporter.findings.clear();
        bad_loops
            .into_iter()
            .for_each(|node| reporter.error(node, "this `for` is incomplete", help));
        return Vec::new();
    }

    let lacks_ends = tree.lacks_ends || reporter.lacks_ends;
    let missing = if lacks_ends { missing_ends(tree) } else { Vec::new() };
    if !missing.is_empty() {
        reporter.findings.clear();
    }
    let mut swallowed_ends = 0;
    for node in tree.program().filter(|&node| is_unclosed_string(tree, node)) {
        let text = tree.text(node);
        let ends = if lacks_ends {
            text.split_whitespace().filter(|&word| word == "end").count()
        } else {
            0
        };
        if ends > 0 || (text.contains(')') && is_in_open_bracket(tree, node)) {
            swallowed_ends += ends;
            drop_line(&mut reporter.findings, tree[node].line);
            let help = "close it with a straight double quote: `\"`";
            reporter.error(node, "this string has no closing quote", help);
        }
    }
    if missing.len() <= swallowed_ends {
        return Vec::new();
    }
    let report = |missing: MissingEnd| {
        reporter.report(missing.opener, missing.error);
        missing.line
    };
    missing.into_iter().map(report).collect()
}

fn drop_line(findings: &mut BTreeMap<(u32, usize, String), Finding>, line: u32) {
    let keys = findings.range((line, 0, String::new())..(line + 1, 0, String::new()));
    let keys: Vec<_> = keys.map(|(key, _)| key.clone()).collect();
    keys.iter().for_each(|key| _ = findings.remove(key));
}

fn is_in_open_bracket(tree: &SyntaxTree, node: NodeId) -> bool {
    let mut before = (0..node).rev().take_while(|&other| tree[other].line == tree[node].line);
    before.any(|other| {
        tree[other].kind == NodeKind::Open && !(other + 1..node).contains(&tree[other].last)
    })
}

fn is_unclosed_string(tree: &SyntaxTree, node: NodeId) -> bool {
    let Some(inside) =
        tree.text(node).strip_prefix('"').filter(|_| tree[node].kind == NodeKind::Word)
    else {
        return false;
    };
    let escapes = |text: &str| text.len() - text.trim_end_matches('\\').len();
    inside.strip_suffix('"').is_none_or(|before| escapes(before) % 2 == 1)
}
