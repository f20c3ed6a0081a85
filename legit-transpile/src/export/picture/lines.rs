//! The picture of a text: a box for each line as it was written, with library words closed up.
//!
//! ```text
//! 1: get 3 mul          has some twenty commits, and becomes      [get 3 mul] -> [f(2) put] -call-> [proc f(n)]
//! 2: f(2) put
//! ```

use super::{Edge, Node, Picture, selectors};
use crate::base::index::IndexVec;
use crate::interpret::Profile;
use crate::program::source_map::{Exit, SourceMap};
use crate::program::{CommitId, Program};
use std::collections::BTreeMap;

const CALL: &str = "call";

pub(super) fn picture(program: &Program, map: &SourceMap, profile: Option<&Profile>) -> Picture {
    // The first commit of each line that can run, and the label of each edge between two lines.
    let mut lines: BTreeMap<usize, CommitId> = BTreeMap::new();
    let mut links: BTreeMap<(usize, usize, bool), Vec<String>> = BTreeMap::new();
    let mut seen = IndexVec::filled(false, program.commits.len());
    let mut pending = vec![(Program::ENTRY, None::<(usize, String, bool)>)];
    while let Some((id, mut from)) = pending.pop() {
        let written = &map.commits[id];
        let is_new = !std::mem::replace(&mut seen[id], true);
        // The end of the code outside all procedures has no line of its own.
        let is_shown = |is_bookkeeping: bool| !is_bookkeeping || written.procedure.is_some();
        let phrases = written.phrases.iter().filter(|phrase| is_shown(phrase.is_bookkeeping));
        for phrase in phrases.take(if is_new { usize::MAX } else { 1 }) {
            lines.entry(phrase.line).and_modify(|first| *first = id.min(*first)).or_insert(id);
            if let Some((source, label, is_loop)) =
                from.replace((phrase.line, String::new(), false))
                && (source != phrase.line || is_loop)
            {
                links.entry((source, phrase.line, label == CALL)).or_default().push(label);
            }
        }
        let Some((line, ..)) = from.filter(|_| is_new) else { continue };
        match written.exit {
            Exit::Return => {}
            Exit::Call(_, after) => {
                let entry = program.commits[id].next.targets().iter();
                pending.extend(entry.map(|&entry| (entry, Some((line, CALL.to_owned(), true)))));
                pending.push((after, Some((line, String::new(), false))));
            }
            exit => pending.extend(selectors(&program.commits[id].next).map(|(target, label)| {
                let is_written = exit == Exit::Written;
                let label = if is_written { label } else { String::new() };
                (target, Some((line, label, is_written && target <= id)))
            })),
        }
    }

    let numbers: BTreeMap<usize, usize> = lines.keys().copied().zip(0..).collect();
    let nodes = lines.iter().map(|(&line, &first)| {
        let line = &map.lines[line];
        Node::new(&program.commits[first].labels, &line.origin, line.text.trim(), first, profile)
    });
    let edges = links.into_iter().map(|((from, to, is_call), mut labels)| {
        labels.sort();
        labels.dedup();
        // If one of the ways there takes no choice, the numbers of the others would mislead.
        let label = if labels[0].is_empty() { String::new() } else { labels.join(", ") };
        let closes_cycle = to <= from;
        Edge {
            from: numbers[&from],
            to: numbers[&to],
            label,
            is_jump: closes_cycle || is_call,
            closes_cycle,
        }
    });
    let nodes: Vec<Node> = nodes.collect();
    if nodes.is_empty() {
        return Picture::of_commits(program, profile);
    }
    Picture { nodes, edges: edges.collect() }
}
