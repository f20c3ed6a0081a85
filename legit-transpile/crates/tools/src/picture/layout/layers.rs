//! Assigns nodes to layers, and splits edges into hops that each stay in one channel.
//!
//! ```text
//! a → b → c → d      layer 0   [a]
//! a → d              layer 1   [b]   lane
//! b → d              layer 2   [c]   lane
//!                    layer 3   [d]
//! ```
//!
//! A lane stands for all the dummy vertices of a long edge, and the edges to one node share it.
//! So long edges are straight, and the graph stays linear in size however long they are.

use super::{Link, Size};
use rustc_hash::FxHashMap;

/// The room on either side of a box, and of a line.
const BOX_PADDING: i64 = 12;
const LINE_PADDING: i64 = 7;
/// The distance from a line to its label, which is on its right.
pub(super) const LABEL_OFFSET: i64 = 4;

/// A box, a label or a lane.
pub(super) struct Vertex {
    pub first_layer: usize,
    pub last_layer: usize,
    /// The room that the vertex takes on either side of its axis.
    pub left: i64,
    pub right: i64,
    pub height: i64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Side {
    Above,
    Below,
}

/// Where a hop meets a vertex, which is above or below the hop's channel.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct End {
    pub vertex: usize,
    pub side: Side,
}

/// A piece of an edge. It crosses one channel downwards, or is a U-turn with both ends on one side.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Hop {
    /// Channel `n` lies just above layer `n`.
    pub channel: usize,
    pub from: End,
    pub to: End,
}

impl Hop {
    pub fn is_turn(&self) -> bool {
        self.from.side == self.to.side
    }
}

pub(super) struct LayeredGraph {
    pub layer_count: usize,
    pub node_count: usize,
    /// The nodes come first, under their own numbers.
    pub vertices: Vec<Vertex>,
    pub hops: Vec<Hop>,
    /// The hops of each edge. If the edge has a label, its first hop leads to that label.
    pub paths: Vec<Vec<usize>>,
}

impl LayeredGraph {
    pub fn new(nodes: &[Size], edges: &[Link]) -> Self {
        let layers = layers(nodes.len(), edges);
        let mut vertices = Vec::new();
        for (size, &layer) in nodes.iter().zip(&layers) {
            let reach = (size.width + 1) / 2 + BOX_PADDING;
            vertices.push(Vertex::new(layer, reach, reach, size.height));
        }

        let (mut hops, mut paths) = (Vec::new(), Vec::new());
        let (mut lanes, mut hop_numbers) = (FxHashMap::default(), FxHashMap::default());
        for edge in edges {
            let mut path = Vec::new();
            let mut hop = |channel, from, to| {
                path.push(*hop_numbers.entry(Hop { channel, from, to }).or_insert_with_key(
                    |&hop| {
                        hops.push(hop);
                        hops.len() - 1
                    },
                ));
            };
            let above = |vertex| End { vertex, side: Side::Above };
            let below = |vertex| End { vertex, side: Side::Below };

            let (mut source, mut layer) = (edge.from, layers[edge.from]);
            if let Some(label) = edge.label {
                layer += 1;
                hop(layer, above(source), below(vertices.len()));
                source = vertices.len();
                let right = LABEL_OFFSET + label.width + LINE_PADDING;
                vertices.push(Vertex::new(layer, LINE_PADDING, right, label.height));
            }
            let target_layer = layers[edge.to];
            if target_layer == layer + 1 {
                hop(target_layer, above(source), below(edge.to));
            } else {
                let is_back = target_layer <= layer;
                let (first, last) =
                    if is_back { (target_layer, layer) } else { (layer + 1, target_layer - 1) };
                let lane = *lanes.entry((edge.to, is_back, edge.is_dashed)).or_insert_with(|| {
                    vertices.push(Vertex::new(first, LINE_PADDING, LINE_PADDING, 0));
                    vertices.len() - 1
                });
                vertices[lane].first_layer = vertices[lane].first_layer.min(first);
                vertices[lane].last_layer = vertices[lane].last_layer.max(last);
                let (entry, exit) =
                    if is_back { (above(lane), below(lane)) } else { (below(lane), above(lane)) };
                hop(layer + 1, above(source), entry);
                hop(target_layer, exit, below(edge.to));
            }
            paths.push(path);
        }
        let layer_count = vertices.iter().map(|vertex| vertex.last_layer + 1).max().unwrap_or(0);
        Self { layer_count, node_count: nodes.len(), vertices, hops, paths }
    }

    pub fn is_node(&self, vertex: usize) -> bool {
        vertex < self.node_count
    }
}

impl Vertex {
    fn new(layer: usize, left: i64, right: i64, height: i64) -> Self {
        Self { first_layer: layer, last_layer: layer, left, right, height }
    }
}

/// Ranks nodes by the longest path to them, and leaves a layer free below any that have labels.
fn layers(node_count: usize, edges: &[Link]) -> Vec<usize> {
    let mut forward: Vec<&Link> = edges.iter().filter(|edge| edge.is_forward()).collect();
    forward.sort_by_key(|edge| edge.from);
    let mut ranks = vec![0; node_count];
    for edge in forward {
        ranks[edge.to] = ranks[edge.to].max(ranks[edge.from] + 1);
    }

    let mut has_labels = vec![false; node_count];
    for edge in edges {
        has_labels[ranks[edge.from]] |= edge.label.is_some();
    }
    let mut layer_of_rank = vec![0];
    for (rank, has_labels) in has_labels.into_iter().enumerate() {
        layer_of_rank.push(layer_of_rank[rank] + 1 + usize::from(has_labels));
    }
    ranks.into_iter().map(|rank| layer_of_rank[rank]).collect()
}
