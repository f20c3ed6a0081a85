//! Gives layers their y coordinates, and draws each hop as a curve inside its channel.
//!
//! ```text
//! [ a ]            [ a ]
//!                   │ ╰───╮
//! [ b ] [ c ]      [ b ] [ c ]
//! ```
//!
//! A Bézier curve stays within the hull of its control points, and none of those is in a layer.

use super::layers::{Hop, LABEL_OFFSET, LayeredGraph, Side};
use super::{Coordinates, Drawing, Link, Rectangle, Route, Segment, Size};

const PORT_SPACING: i64 = 16;
/// Ports keep this far from a box's rounded corners.
const CORNER: i64 = 8;
/// The straight end of an edge, which holds its arrowhead.
const STUB: i64 = 9;
/// This is added to the height that a channel's hops need.
const CHANNEL_PADDING: i64 = 6;
const MAX_EXTRA_DEPTH: i64 = 140;

/// The x coordinates of a hop's start and end.
type Ports = [i64; 2];

/// The y coordinates of the layers' tops and bottoms, as seen from a channel between them.
struct Channel {
    top: i64,
    /// Where curves end, to leave room for arrowheads.
    floor: i64,
    bottom: i64,
}

pub(super) fn route(graph: &LayeredGraph, axes: &[i64], nodes: &[Size], edges: &[Link]) -> Drawing {
    let ports = ports(graph, axes, nodes);
    let channels = channels(graph, &ports);
    let top = |vertex: usize| channels[graph.vertices[vertex].first_layer].bottom;
    let rectangle = |vertex: usize, offset: i64, size: Size| Rectangle {
        top_left: Coordinates { x: axes[vertex] + offset, y: top(vertex) },
        size,
    };

    let route = |(edge, path): (&Link, &Vec<usize>)| {
        let start =
            Coordinates { x: ports[path[0]][0], y: top(edge.from) + nodes[edge.from].height };
        let (mut segments, mut pen) = (Vec::new(), start);
        for &number in path {
            let hop = &graph.hops[number];
            let [from, controls @ .., to] = curve(hop, ports[number], &channels[hop.channel]);
            if from.x != to.x {
                segments.extend((pen != from).then_some(Segment::Line(from)));
                segments.push(Segment::Curve([controls[0], controls[1], to]));
                pen = to;
            }
        }
        segments.push(Segment::Line(Coordinates { x: pen.x, y: top(edge.to) }));
        let label = graph.hops[path[0]].to.vertex;
        Route {
            start,
            segments,
            label: edge.label.map(|size| rectangle(label, LABEL_OFFSET, size)),
        }
    };

    let right_sides = graph.vertices.iter().zip(axes).map(|(vertex, axis)| axis + vertex.right);
    let boxes = nodes.iter().enumerate();
    Drawing {
        size: Size {
            width: right_sides.max().unwrap_or(0),
            height: channels[graph.layer_count].bottom,
        },
        boxes: boxes.map(|(node, &size)| rectangle(node, -size.width / 2, size)).collect(),
        routes: edges.iter().zip(&graph.paths).map(route).collect(),
    }
}

/// Spreads the hops along each box's top and bottom, in an order in which they do not cross.
fn ports(graph: &LayeredGraph, axes: &[i64], nodes: &[Size]) -> Vec<Ports> {
    let mut ports: Vec<Ports> =
        graph.hops.iter().map(|hop| [axes[hop.from.vertex], axes[hop.to.vertex]]).collect();
    let mut fans = vec![[Vec::new(), Vec::new()]; nodes.len()];
    for (number, hop) in graph.hops.iter().enumerate() {
        for (end, vertex) in [hop.from.vertex, hop.to.vertex].into_iter().enumerate() {
            if graph.is_node(vertex) {
                let reach = ports[number][1 - end] - axes[vertex];
                // Turns go outermost, and the widest of them enclose the others.
                let bearing = if hop.is_turn() { (reach.signum(), -reach) } else { (0, reach) };
                fans[vertex][end].push((bearing, number));
            }
        }
    }
    for (size, sides) in nodes.iter().zip(fans) {
        for (end, mut fan) in sides.into_iter().enumerate() {
            fan.sort_unstable();
            // The port on the axis is left to a straight hop.
            let middle = fan.partition_point(|&(bearing, _)| bearing < (0, 0));
            let (left, rest) = fan.split_at(middle);
            let straight = rest.iter().take_while(|&&(bearing, _)| bearing == (0, 0)).count();
            let right = &rest[straight..];
            let room = (size.width / 2 - CORNER).max(0);
            let offset = |nth: usize, count: usize| {
                room.min(PORT_SPACING * count as i64) * nth as i64 / count as i64
            };
            if fan.len() > 1 {
                for (&(_, number), nth) in left.iter().rev().zip(1..) {
                    ports[number][end] -= offset(nth, left.len());
                }
                for (&(_, number), nth) in right.iter().zip(1..) {
                    ports[number][end] += offset(nth, right.len());
                }
            }
        }
    }
    ports
}

/// How much height a hop needs. Wide ones get more, so that they can be told apart.
fn depth(hop: &Hop, [from, to]: Ports) -> i64 {
    let width = (from - to).abs();
    let least = if hop.is_turn() || width == 0 { 8 } else { 14 };
    least + (width / 6).min(2 * width.isqrt()).min(MAX_EXTRA_DEPTH)
}

fn channels(graph: &LayeredGraph, ports: &[Ports]) -> Vec<Channel> {
    #[derive(Clone, Default)]
    struct Needs {
        crossing: i64,
        turn_above: i64,
        turn_below: i64,
        stub: i64,
        layer_below: i64,
    }
    let mut needs = vec![Needs::default(); graph.layer_count + 1];
    for (hop, &ports) in graph.hops.iter().zip(ports) {
        let needs = &mut needs[hop.channel];
        let need = match (hop.from.side, hop.to.side) {
            (Side::Above, Side::Above) => &mut needs.turn_above,
            (Side::Below, Side::Below) => &mut needs.turn_below,
            _ => &mut needs.crossing,
        };
        *need = depth(hop, ports).max(*need);
        if graph.is_node(hop.to.vertex) {
            needs.stub = STUB;
        }
    }
    for vertex in &graph.vertices {
        let height = &mut needs[vertex.first_layer].layer_below;
        *height = vertex.height.max(*height);
    }

    let mut top = 0;
    let channel = |needs: Needs| {
        let floor = top + needs.crossing.max(needs.turn_above + needs.turn_below) + CHANNEL_PADDING;
        let channel = Channel { top, floor, bottom: floor + needs.stub };
        top = channel.bottom + needs.layer_below;
        channel
    };
    needs.into_iter().map(channel).collect()
}

/// A hop's start, two control points and end. It leaves and arrives vertically.
fn curve(hop: &Hop, ports @ [from, to]: Ports, channel: &Channel) -> [Coordinates; 4] {
    let (top, floor) = (channel.top, channel.floor);
    let (start, bend, end) = match (hop.from.side, hop.to.side) {
        (Side::Above, Side::Above) => (top, top + depth(hop, ports), top),
        (Side::Below, Side::Below) => (floor, floor - depth(hop, ports), floor),
        _ => (top, top.midpoint(floor), floor),
    };
    [(from, start), (from, bend), (to, bend), (to, end)].map(|(x, y)| Coordinates { x, y })
}
