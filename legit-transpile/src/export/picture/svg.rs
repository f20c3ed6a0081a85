//! Lays a picture out with `layout-rs`, and writes it as SVG.

use super::{Edge, JUMP_COLOUR, LINE_COLOUR, Node, Picture};
use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::{Point, Position};
use layout::core::style::{LineStyleKind, StyleAttr};
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use std::fmt::Write;
use unicode_width::UnicodeWidthStr;

/// The layout's time grows with the square of this: the commits, and the rows that edges cross.
const MAX_POINTS: usize = 6000;
const CHARACTER: f64 = 7.3;
const LINE: f64 = 15.0;
const MARGIN: f64 = 12.0;

pub(super) fn svg(picture: &Picture) -> Result<String, String> {
    if points(picture) > MAX_POINTS {
        return Err(format!(
            "{} commits and their edges are too many to lay out",
            picture.nodes.len()
        ));
    }
    let mut graph = VisualGraph::new(Orientation::TopToBottom);
    graph.dag.set_validate(false);
    let handles: Vec<_> = picture.nodes.iter().map(|node| graph.add_node(element(node))).collect();
    // The layout turns around whichever edge of a cycle comes last.
    let mut edges: Vec<&Edge> = picture.edges.iter().collect();
    edges.sort_by_key(|edge| edge.closes_cycle);
    for edge in edges {
        let line_style = if edge.is_jump { LineStyleKind::Dashed } else { LineStyleKind::Normal };
        // Two edges between the same commits would be drawn as one, unless a label parts them.
        let text = if edge.label.is_empty() && edge.closes_cycle { " " } else { &edge.label };
        let arrow = Arrow { line_style, text: text.to_owned(), ..Arrow::default() };
        graph.add_edge(arrow, handles[edge.from], handles[edge.to]);
    }
    let mut canvas = Canvas::default();
    graph.do_it(false, false, false, &mut canvas);
    for (node, handle) in picture.nodes.iter().zip(handles) {
        canvas.node(node, graph.pos(handle).bbox(false));
    }
    Ok(canvas.finish())
}

fn points(picture: &Picture) -> usize {
    let mut rows = vec![0; picture.nodes.len()];
    for edge in picture.edges.iter().filter(|edge| !edge.closes_cycle) {
        rows[edge.to] =
            rows[edge.to].max(rows[edge.from] + 1 + usize::from(!edge.label.is_empty()));
    }
    let crossed = picture.edges.iter().map(|edge| rows[edge.from].abs_diff(rows[edge.to]));
    picture.nodes.len() + crossed.sum::<usize>()
}

fn element(node: &Node) -> Element {
    let columns =
        node.code.iter().chain([&node.heading]).map(|line| line.width()).max().unwrap_or(0);
    let size =
        Point::new(columns as f64 * CHARACTER + 16.0, (node.code.len() + 1) as f64 * LINE + 10.0);
    let shape = ShapeKind::new_box("");
    let pos = Position::new(Point::zero(), size, Point::zero(), Point::new(24.0, 26.0));
    Element { pos, ..Element::create(shape, StyleAttr::simple(), Orientation::LeftToRight, size) }
}

#[derive(Default)]
struct Canvas {
    lines: String,
    /// Drawn over the lines.
    labels: String,
    /// The corners of all that has been drawn.
    bounds: Option<(Point, Point)>,
}

impl Canvas {
    fn include(&mut self, point: Point) -> String {
        let (low, high) = self.bounds.get_or_insert((point, point));
        *low = Point::new(low.x.min(point.x), low.y.min(point.y));
        *high = Point::new(high.x.max(point.x), high.y.max(point.y));
        format!("{:.0} {:.0}", point.x, point.y)
    }

    fn text(&mut self, centre: Point, class: &str, text: &str) {
        let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        // XML has no way to write these.
        let text = text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
        _ = writeln!(
            self.labels,
            r#"<text x="{:.0}" y="{:.0}" class="{class}">{text}</text>"#,
            centre.x,
            centre.y + 4.0
        );
    }

    fn rectangle(&mut self, (low, high): (Point, Point), fill: &str, stroke: &str) {
        self.include(low);
        self.include(high);
        _ = writeln!(
            self.labels,
            r#"<rect x="{:.0}" y="{:.0}" width="{:.0}" height="{:.0}" rx="6" fill="{fill}" stroke="{stroke}"/>"#,
            low.x,
            low.y,
            high.x - low.x,
            high.y - low.y
        );
    }

    fn node(&mut self, node: &Node, (low, high): (Point, Point)) {
        self.rectangle((low, high), &node.fill, LINE_COLOUR);
        let centre = |row: usize| {
            Point::new((low.x + high.x) / 2.0, low.y + 5.0 + (row as f64 + 0.5) * LINE)
        };
        self.text(centre(0), "heading", &node.heading);
        node.code.iter().zip(1..).for_each(|(line, row)| self.text(centre(row), "code", line));
    }

    fn finish(self) -> String {
        let (low, high) = self.bounds.unwrap_or((Point::zero(), Point::zero()));
        let (x, y) = (low.x - MARGIN, low.y - MARGIN);
        let size =
            format!(r#"width="{:.0}" height="{:.0}""#, high.x - x + MARGIN, high.y - y + MARGIN);
        let view = format!("{x:.0} {y:.0} {:.0} {:.0}", high.x - x + MARGIN, high.y - y + MARGIN);
        let marker = |id: &str, colour: &str| {
            format!(
                r#"<marker id="{id}" markerWidth="7" markerHeight="6" refX="7" refY="3" orient="auto"><path d="M0 0L7 3L0 6z" fill="{colour}"/></marker>"#
            )
        };
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="{view}">
<style>text {{ font: 12px monospace; text-anchor: middle; white-space: pre }} .heading {{ fill: #424a53 }} .code {{ font-weight: bold }}</style>
{}
{}
<rect x="{x:.0}" y="{y:.0}" {size} fill="white"/>
{}{}</svg>
"#,
            marker("parent", LINE_COLOUR),
            marker("jump", JUMP_COLOUR),
            self.lines,
            self.labels
        )
    }
}

/// The boxes are drawn afterwards, so this takes only the edges and their labels.
impl RenderBackend for Canvas {
    fn draw_text(&mut self, centre: Point, text: &str, _: &StyleAttr) {
        if !text.trim().is_empty() {
            self.include(centre);
            self.text(centre, "selector", text);
        }
    }

    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        is_jump: bool,
        (is_reversed, _): (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        // The path gives a start and its control point, then a control point and an end for each
        // curve. Each later curve's first control point mirrors the one before.
        let mut points = vec![path[0].0, path[0].1];
        for &(control, end) in &path[1..] {
            points.extend([control, end, end.scale(2.0).sub(control)]);
        }
        points.pop();
        if is_reversed {
            points.reverse();
        }
        let points: Vec<String> = points.into_iter().map(|point| self.include(point)).collect();
        let (colour, dashes, marker) =
            if is_jump { (JUMP_COLOUR, "5 4", "jump") } else { (LINE_COLOUR, "none", "parent") };
        _ = writeln!(
            self.lines,
            r#"<path d="M{}C{}" fill="none" stroke="{colour}" stroke-width="1.3" stroke-dasharray="{dashes}" marker-end="url(#{marker})"/>"#,
            points[0],
            points[1..].join(" ")
        );
    }

    fn draw_rect(
        &mut self,
        _: Point,
        _: Point,
        _: &StyleAttr,
        _: Option<String>,
        _: Option<ClipHandle>,
    ) {
    }

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
