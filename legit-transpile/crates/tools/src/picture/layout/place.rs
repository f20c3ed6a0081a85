//! Gives columns their x coordinates: in order, apart, and close to those they have hops to.
//!
//! ```text
//! [a]                  [a]
//! [b] [c] [d]      [b] [c] [d]
//! ```

use super::columns::Columns;
use super::layers::LayeredGraph;
use super::simplex::Network;
use std::collections::BTreeMap;

/// The least distance between two columns' axes. Columns are named by their position from the left.
struct Separation {
    left: usize,
    right: usize,
    distance: i64,
}

/// The x coordinate of each vertex's axis, shifted so that the drawing starts at zero.
pub(super) fn axes(graph: &LayeredGraph, columns: &Columns, order: &[usize]) -> Vec<i64> {
    let mut positions = vec![0; order.len()];
    order.iter().enumerate().for_each(|(position, &column)| positions[column] = position);
    let positions: Vec<usize> = columns.of_vertex.iter().map(|&column| positions[column]).collect();
    let separations = separations(graph, &positions);

    let mut network = Network::new(order.len());
    for &Separation { left, right, distance } in &separations {
        network.separate(left, right, distance);
    }
    for hop in &graph.hops {
        let (from, to) = (positions[hop.from.vertex], positions[hop.to.vertex]);
        if from != to {
            // A turn cannot be straight, so it yields to the hops that can. A box's own hops pull
            // hardest, which keeps labels near the branch that they belong to.
            let weight =
                if hop.is_turn() { 1 } else { 2 + i64::from(graph.is_node(hop.from.vertex)) };
            network.attract(from, to, weight);
        }
    }
    let mut xs = network.solve();
    // The solver may have stopped early, and nothing may overlap even then.
    for &Separation { left, right, distance } in &separations {
        xs[right] = xs[right].max(xs[left] + distance);
    }

    let left_sides =
        graph.vertices.iter().zip(&positions).map(|(vertex, &at)| xs[at] - vertex.left);
    let origin = left_sides.min().unwrap_or(0);
    positions.iter().map(|&position| xs[position] - origin).collect()
}

/// The separations between neighbouring columns, sorted from left to right.
fn separations(graph: &LayeredGraph, positions: &[usize]) -> Vec<Separation> {
    // A sweep down the layers separates each vertex from its neighbours in its first layer. A later
    // neighbour either starts later, or is kept apart through a vertex that has ended.
    let mut events = Vec::new();
    for (vertex, &position) in graph.vertices.iter().zip(positions) {
        events.push((vertex.first_layer, position, Some(vertex)));
        events.push((vertex.last_layer + 1, position, None));
    }
    events.sort_by_key(|&(layer, _, starting)| (layer, starting.is_some()));
    let (mut layer, mut separations) = (BTreeMap::new(), Vec::new());
    for (_, position, starting) in events {
        let Some(vertex) = starting else {
            layer.remove(&position);
            continue;
        };
        layer.insert(position, vertex);
        let before = layer.range(..position).next_back().map(|left| (left, (&position, &vertex)));
        let after = layer.range(position + 1..).next().map(|right| ((&position, &vertex), right));
        for ((&left, left_vertex), (&right, right_vertex)) in before.into_iter().chain(after) {
            let distance = left_vertex.right + right_vertex.left;
            separations.push(Separation { left, right, distance });
        }
    }
    // Of the separations between the same two columns, the widest implies the rest.
    separations.sort_unstable_by_key(|it| (it.left, it.right, -it.distance));
    separations.dedup_by_key(|it| (it.left, it.right));
    separations
}
