//! Pictures that another tool lays out.

use super::{JUMP_COLOUR, Node, Picture};
use std::fmt::Write;

fn lines(node: &Node) -> impl Iterator<Item = &String> {
    std::iter::once(&node.heading).chain(&node.code)
}

pub(super) fn dot(picture: &Picture) -> String {
    let mut text = String::from(
        "digraph program {\n    node [shape=box, style=\"rounded,filled\", fontname=monospace]\n",
    );
    for (number, node) in picture.nodes.iter().enumerate() {
        // Graphviz reads HTML entities in plain labels too.
        let escaped =
            |line: &String| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        let label = lines(node).map(escaped).collect::<Vec<_>>().join("\\n");
        _ = writeln!(text, "    n{number} [label=\"{label}\", fillcolor=\"{}\"]", node.fill);
    }
    for edge in &picture.edges {
        let label = (!edge.label.is_empty()).then(|| format!("label=\"{}\"", edge.label));
        let style = edge.is_jump.then(|| format!("style=dashed, color=\"{JUMP_COLOUR}\""));
        let attributes = label.into_iter().chain(style).collect::<Vec<_>>().join(", ");
        let attributes =
            if attributes.is_empty() { attributes } else { format!(" [{attributes}]") };
        _ = writeln!(text, "    n{} -> n{}{attributes}", edge.from, edge.to);
    }
    text + "}\n"
}

pub(super) fn mermaid(picture: &Picture) -> String {
    // Mermaid reads HTML, Markdown and its own directives in labels.
    let escaped = |line: &String| -> String {
        let escape = |character: char| match character.is_ascii_punctuation() {
            true => format!("#{};", u32::from(character)),
            false => character.to_string(),
        };
        line.chars().map(escape).collect()
    };
    let mut text = String::from("flowchart TD\n");
    for (number, node) in picture.nodes.iter().enumerate() {
        let label = lines(node).map(escaped).collect::<Vec<_>>().join("<br>");
        _ = writeln!(
            text,
            "    n{number}[\"{label}\"]\n    style n{number} fill:{},color:black",
            node.fill
        );
    }
    for edge in &picture.edges {
        let label = if edge.label.is_empty() { String::new() } else { format!("|{}|", edge.label) };
        let arrow = if edge.is_jump { "-.->" } else { "-->" };
        _ = writeln!(text, "    n{} {arrow}{label} n{}", edge.from, edge.to);
    }
    text
}
