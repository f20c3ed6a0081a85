//! The picture of a text: a box for each line as it was written, with library words unexpanded.
//!
//! ```text
//! 1: get 3 mul      =>      [get 3 mul] -> [f(2) put] -call-> [proc f(n)]
//! 2: f(2) put
//! ```

use super::{DrawnEdge, Node, Picture, selectors};
use crate::debug::Profile;
use legit_core::index::IndexVec;
use legit_core::program::order::reverse_postorder;
use legit_core::program::source_map::{Departure, SourceMap};
use legit_core::program::{CommitId, Next, Program};
use std::collections::BTreeMap;

const CALL: &str = "call";

/// With an `alone`, it has only the procedure or the main program that starts at that commit.
pub(super) fn picture(
    program: &Program,
    map: &SourceMap,
    profile: Option<&Profile>,
    alone: Option<CommitId>,
) -> Picture {
    // `lines` has each reachable line's first commit, and `links` the labels of edges between
    // lines.
    let mut lines: BTreeMap<usize, CommitId> = BTreeMap::new();
    let mut links: BTreeMap<(usize, usize, bool), Vec<String>> = BTreeMap::new();
    let mut seen = IndexVec::filled(false, program.commits.len());
    let mut pending = vec![(alone.unwrap_or(Program::ENTRY), None::<(usize, String, bool)>)];
    while let Some((id, mut from)) = pending.pop() {
        let written = &map.commits[id];
        if alone.is_some_and(|entry| map.commits[entry].procedure != written.procedure) {
            continue;
        }
        let is_new = !std::mem::replace(&mut seen[id], true);
        // The implicit end of the program has no line of its own.
        let commit = &program.commits[id];
        let is_end = commit.words.is_empty()
            && commit.next == Next::End
            && written.exit != Departure::Return;
        let own = written.phrases.iter().map(|phrase| phrase.drawn_line).filter(|_| !is_end);
        for line in
            own.chain(is_end.then_some(map.lines.len())).take(if is_new { usize::MAX } else { 1 })
        {
            lines.entry(line).and_modify(|first| *first = id.min(*first)).or_insert(id);
            if let Some((source, label, is_loop)) = from.replace((line, String::new(), false))
                && (source != line || is_loop)
            {
                links.entry((source, line, label == CALL)).or_default().push(label);
            }
        }
        let Some((line, ..)) = from.filter(|_| is_new) else { continue };
        match written.exit {
            Departure::Return => {}
            Departure::Call(_, after) => {
                let entry = program.commits[id].next.targets().iter().filter(|_| alone.is_none());
                pending.extend(entry.map(|&entry| (entry, Some((line, CALL.to_owned(), true)))));
                pending.push((after, Some((line, String::new(), false))));
            }
            exit => pending.extend(selectors(&program.commits[id].next).map(|(target, label)| {
                let is_written = exit == Departure::Written;
                let label = if is_written { label } else { String::new() };
                (target, Some((line, label, is_written && target <= id)))
            })),
        }
    }

    // Reverse postorder puts each procedure after its callers. The end's index follows the last
    // line's.
    let targets = |line: usize| {
        links.range((line, 0, false)..(line + 1, 0, false)).rev().map(|(link, _)| link.1)
    };
    let start = lines.keys().next().copied();
    let order =
        start.map_or_else(Vec::new, |start| reverse_postorder(map.lines.len() + 1, start, targets));
    let numbers: BTreeMap<usize, usize> = order.iter().copied().zip(0..).collect();
    let nodes = order.iter().map(|&line| (line, lines[&line])).map(|(line, first)| {
        match map.lines.get(line) {
            Some(line) => Node::new(
                &program.commits[first].labels,
                line.origin.short(),
                line.text.trim(),
                first,
                profile,
            ),
            None => Node::new(&[], "the end".to_owned(), "", first, profile),
        }
    });
    let edges = links.into_iter().map(|((from, to, is_call), mut labels)| {
        labels.sort();
        labels.dedup();
        // If one of the merged edges is unconditional, the labels of the others would mislead.
        let label = if labels[0].is_empty() { String::new() } else { labels.join(", ") };
        let (from, to) = (numbers[&from], numbers[&to]);
        DrawnEdge { from, to, label, is_jump: to <= from || is_call, closes_cycle: to <= from }
    });
    Picture { nodes: nodes.collect(), edges: edges.collect() }
}
