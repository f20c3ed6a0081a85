//! Lays a directed graph out in layers, after Sugiyama, so that no edge crosses a box.
//!
//! ```text
//!                ╭──╮
//! a → b         [a] │
//! b → a          │  │
//! b → c         [b] │
//!                │╰─╯
//!               [c]
//! ```
//!
//! Boxes, labels and the vertical stretches of edges each have room of their own in a layer.
//! Edges move sideways only in the channels between layers, which hold nothing else.

mod columns;
mod layers;
mod order;
mod place;
mod route;
mod simplex;
#[cfg(test)]
mod tests;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Coordinates {
    pub x: i64,
    pub y: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Size {
    pub width: i64,
    pub height: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Rectangle {
    pub top_left: Coordinates,
    pub size: Size,
}

pub(super) struct Link {
    pub from: usize,
    pub to: usize,
    pub label: Option<Size>,
    pub closes_cycle: bool,
    /// Edges to one node merge on their way only if they have the same style.
    pub is_dashed: bool,
}

/// A piece of a route, which starts where the one before it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Segment {
    Line(Coordinates),
    /// A cubic Bézier curve's two control points and its end.
    Curve([Coordinates; 3]),
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Route {
    pub start: Coordinates,
    pub segments: Vec<Segment>,
    pub label: Option<Rectangle>,
}

/// A box for each node and a route for each edge, between the origin and `size`.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Drawing {
    pub size: Size,
    pub boxes: Vec<Rectangle>,
    pub routes: Vec<Route>,
}

/// Nodes are numbered in the order in which they should be read.
pub(super) fn lay_out(nodes: &[Size], edges: &[Link]) -> Drawing {
    let graph = layers::LayeredGraph::new(nodes, edges);
    let columns = columns::Columns::new(&graph, edges);
    let order = order::left_to_right(&graph, &columns);
    let axes = place::axes(&graph, &columns, &order);
    route::route(&graph, &axes, nodes, edges)
}

impl Link {
    /// Whether the target must lie below the source. Comparing node numbers keeps such edges
    /// acyclic.
    fn is_forward(&self) -> bool {
        !self.closes_cycle && self.from < self.to
    }
}

impl Route {
    /// The corners of a polyline that follows the route closely.
    pub fn flattened(&self) -> Vec<(f64, f64)> {
        const STEPS: u8 = 32;
        let real = |point: Coordinates| (point.x as f64, point.y as f64);
        let mut points = vec![real(self.start)];
        for segment in &self.segments {
            match *segment {
                Segment::Line(end) => points.push(real(end)),
                Segment::Curve(controls) => {
                    let (a, [b, c, d]) = (points[points.len() - 1], controls.map(real));
                    points.extend((1..=STEPS).map(|step| {
                        let t = f64::from(step) / f64::from(STEPS);
                        let s = 1.0 - t;
                        let blend = |a: f64, b: f64, c: f64, d: f64| {
                            s * s * (s * a + 3.0 * t * b) + t * t * (3.0 * s * c + t * d)
                        };
                        (blend(a.0, b.0, c.0, d.0), blend(a.1, b.1, c.1, d.1))
                    }));
                }
            }
        }
        points
    }
}
