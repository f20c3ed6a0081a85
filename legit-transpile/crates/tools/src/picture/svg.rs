//! Writes a picture as SVG.

use super::layout::{self, Coordinates, Rectangle, Route, Segment, Size};
use super::{DrawnEdge, JUMP_COLOUR, LINE_COLOUR, Node, Picture};
use std::fmt::Write;
use unicode_width::UnicodeWidthStr;

/// Viewers struggle with more boxes and edges than this.
const MAX_SHAPES: usize = 50_000;
const CHARACTER: f64 = 7.3;
const LINE: i64 = 15;
/// The distance from the top of a line of text to its baseline.
const BASELINE: i64 = 12;
/// The space between a box and its text.
const PADDING: Size = Size { width: 8, height: 5 };
const MARGIN: i64 = 6;
const DASH: f64 = 5.0;
const DASH_GAP: f64 = 4.0;

pub(super) fn svg(picture: &Picture) -> Result<String, String> {
    let Picture { nodes, edges } = picture;
    if nodes.len() + edges.len() > MAX_SHAPES {
        return Err(format!(
            "{} boxes and {} edges are too many to lay out: the limit is {MAX_SHAPES} in all",
            nodes.len(),
            edges.len()
        ));
    }
    let layout = layout::lay_out(
        &nodes.iter().map(box_size).collect::<Vec<_>>(),
        &edges.iter().map(layout_edge).collect::<Vec<_>>(),
    );

    let mut svg = header(layout.size);
    for (edge, route) in edges.iter().zip(&layout.routes) {
        write_edge(&mut svg, edge, route);
    }
    for (node, &rectangle) in nodes.iter().zip(&layout.boxes) {
        write_node(&mut svg, node, rectangle);
    }
    Ok(svg + "</svg>\n")
}

fn text_width(text: &str) -> i64 {
    (text.width() as f64 * CHARACTER).ceil() as i64
}

fn box_size(node: &Node) -> Size {
    let widest = node.code.iter().chain([&node.heading]).map(|line| text_width(line)).max();
    Size {
        width: widest.unwrap_or(0) + 2 * PADDING.width,
        height: (node.code.len() as i64 + 1) * LINE + 2 * PADDING.height,
    }
}

fn layout_edge(edge: &DrawnEdge) -> layout::Link {
    let label =
        (!edge.label.is_empty()).then(|| Size { width: text_width(&edge.label), height: LINE });
    let DrawnEdge { from, to, closes_cycle, is_jump, .. } = *edge;
    layout::Link { from, to, label, closes_cycle, is_dashed: is_jump }
}

fn header(size: Size) -> String {
    let (width, height) = (size.width + 2 * MARGIN, size.height + 2 * MARGIN);
    let marker = |id: &str, colour: &str| {
        format!(
            r#"<marker id="{id}" markerWidth="7" markerHeight="6" refX="7" refY="3" orient="auto"><path d="M0 0L7 3L0 6z" fill="{colour}"/></marker>"#
        )
    };
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="-{MARGIN} -{MARGIN} {width} {height}">
<style>text {{ font: 12px monospace; text-anchor: middle; white-space: pre }} .heading {{ fill: #424a53 }} .code {{ font-weight: bold }}</style>
{}
{}
<rect x="-{MARGIN}" y="-{MARGIN}" width="{width}" height="{height}" fill="white"/>
"#,
        marker("parent", LINE_COLOUR),
        marker("jump", JUMP_COLOUR),
    )
}

fn write_edge(svg: &mut String, edge: &DrawnEdge, route: &Route) {
    _ = write!(svg, r#"<path d="M{} {}"#, route.start.x, route.start.y);
    for segment in &route.segments {
        _ = match segment {
            Segment::Line(end) => write!(svg, "L{} {}", end.x, end.y),
            Segment::Curve([a, b, end]) => {
                write!(svg, "C{} {} {} {} {} {}", a.x, a.y, b.x, b.y, end.x, end.y)
            }
        };
    }
    let (colour, dashes, marker) = if edge.is_jump {
        (JUMP_COLOUR, dashes(route), "jump")
    } else {
        (LINE_COLOUR, String::new(), "parent")
    };
    _ = writeln!(
        svg,
        r#"" fill="none" stroke="{colour}" stroke-width="1.3"{dashes} marker-end="url(#{marker})"/>"#
    );
    if let Some(Rectangle { top_left, size }) = route.label {
        write_text(
            svg,
            Coordinates { x: top_left.x + size.width / 2, ..top_left },
            "selector",
            &edge.label,
        );
    }
}

/// Dashes are counted from the arrowhead, or edges that have merged would fill each other's gaps.
fn dashes(route: &Route) -> String {
    let points = route.flattened();
    let step = |(a, b): (&(f64, f64), &(f64, f64))| {
        let (x, y) = (b.0 - a.0, b.1 - a.1);
        // Unlike `hypot`, this rounds alike on every platform.
        (x * x + y * y).sqrt()
    };
    let length: f64 = points.iter().zip(&points[1..]).map(step).sum();
    let offset = (DASH - length).rem_euclid(DASH + DASH_GAP);
    format!(r#" stroke-dasharray="{DASH} {DASH_GAP}" stroke-dashoffset="{offset:.1}""#)
}

fn write_node(svg: &mut String, node: &Node, Rectangle { top_left, size }: Rectangle) {
    let (Coordinates { x, y }, Size { width, height }) = (top_left, size);
    _ = writeln!(
        svg,
        r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="6" fill="{}" stroke="{LINE_COLOUR}"/>"#,
        node.fill
    );
    let top_centre =
        |row: i64| Coordinates { x: x + width / 2, y: y + PADDING.height + row * LINE };
    write_text(svg, top_centre(0), "heading", &node.heading);
    for (line, row) in node.code.iter().zip(1..) {
        write_text(svg, top_centre(row), "code", line);
    }
}

fn write_text(svg: &mut String, top_centre: Coordinates, class: &str, text: &str) {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    // XML cannot represent these two characters.
    let text = text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    let (x, y) = (top_centre.x, top_centre.y + BASELINE);
    _ = writeln!(svg, r#"<text x="{x}" y="{y}" class="{class}">{text}</text>"#);
}
