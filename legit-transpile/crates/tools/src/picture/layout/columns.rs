//! Stacks vertices into columns, which move as one, so that chains are drawn straight.
//!
//! ```text
//! a → b → c → d      [a]
//! b → e              [b]
//!                    [c]  [e]
//!                    [d]
//! ```

use super::Link;
use super::layers::LayeredGraph;
use std::cmp::Reverse;

/// A vertex with more hops than this on one side is not chained there, so that it can be centred.
const MAX_FAN: usize = 3;

pub(super) struct Columns {
    /// Columns are numbered from left to right, as a depth-first search would draw them.
    pub count: usize,
    pub of_vertex: Vec<usize>,
}

impl Columns {
    pub fn new(graph: &LayeredGraph, edges: &[Link]) -> Self {
        let (above, below) = links(graph, edges);
        let mut columns = Self { count: 0, of_vertex: vec![0; graph.vertices.len()] };
        // Numbering each column when the search reaches its foot draws a tree with no crossings.
        for foot in preorder(graph).into_iter().filter(|&vertex| below[vertex].is_none()) {
            for vertex in std::iter::successors(Some(foot), |&vertex| above[vertex]) {
                columns.of_vertex[vertex] = columns.count;
            }
            columns.count += 1;
        }
        columns
    }
}

/// Each vertex's neighbours in its column, above it and below it.
fn links(graph: &LayeredGraph, edges: &[Link]) -> (Vec<Option<usize>>, Vec<Option<usize>>) {
    let vertices = &graph.vertices;
    let (mut fan_out, mut fan_in) = (vec![0; vertices.len()], vec![0; vertices.len()]);
    for hop in graph.hops.iter().filter(|hop| !hop.is_turn()) {
        fan_out[hop.from.vertex] += 1;
        fan_in[hop.to.vertex] += usize::from(graph.is_node(hop.to.vertex));
    }

    let mut forward: Vec<_> =
        edges.iter().zip(&graph.paths).filter(|(edge, _)| edge.is_forward()).collect();
    forward.sort_by_key(|(edge, _)| Reverse(edge.from));
    let mut heights = vec![0; graph.node_count];
    for (edge, _) in &forward {
        heights[edge.from] = heights[edge.from].max(heights[edge.to] + 1);
    }
    // Short edges with the most program still ahead of them are the main line.
    forward.sort_by_key(|(edge, _)| {
        let length = vertices[edge.to].first_layer - vertices[edge.from].first_layer;
        (length.max(2), Reverse(heights[edge.to]))
    });

    let (mut above, mut below) = (vec![None; vertices.len()], vec![None; vertices.len()]);
    for hop in forward.iter().flat_map(|(_, path)| *path).map(|&hop| graph.hops[hop]) {
        let (upper, lower) = (hop.from.vertex, hop.to.vertex);
        if vertices[lower].first_layer == hop.channel
            && fan_out[upper].max(fan_in[lower]) <= MAX_FAN
            && below[upper].or(above[lower]).is_none()
        {
            (below[upper], above[lower]) = (Some(lower), Some(upper));
        }
    }
    (above, below)
}

fn preorder(graph: &LayeredGraph) -> Vec<usize> {
    let mut successors = vec![Vec::new(); graph.vertices.len()];
    for hop in &graph.hops {
        successors[hop.from.vertex].push(hop.to.vertex);
    }
    let (mut order, mut seen) = (Vec::new(), vec![false; graph.vertices.len()]);
    let mut stack: Vec<usize> = (0..graph.node_count).rev().collect();
    while let Some(vertex) = stack.pop() {
        if !std::mem::replace(&mut seen[vertex], true) {
            order.push(vertex);
            stack.extend(successors[vertex].iter().rev());
        }
    }
    order
}
