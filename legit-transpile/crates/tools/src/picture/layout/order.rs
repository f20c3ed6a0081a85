//! Orders columns so that few edges cross, by global sifting: each column in turn moves to the
//! place among all the others where it causes the fewest crossings.
//!
//! ```text
//! [a] [b]      [a] [b]
//!    ╳          │   │
//! [c] [d]      [d] [c]
//! ```

use super::columns::Columns;
use super::layers::{LayeredGraph, Side};
use std::cmp::Reverse;

const MAX_ROUNDS: usize = 24;
/// A round that gains nothing still shifts columns, which may let a later one gain.
const MAX_IDLE_ROUNDS: usize = 3;
/// A round takes quadratic time, so large graphs settle for more crossings. Counting steps
/// rather than seconds keeps the picture the same on every machine.
const MAX_STEPS: usize = 200_000_000;
/// How many steps it takes to weigh a swap, not counting its hops.
const SWAP_STEPS: usize = 8;

/// One end of a hop between two columns.
#[derive(Clone, Copy)]
struct Pin {
    channel: usize,
    side: Side,
    /// The column at the hop's other end.
    far_column: usize,
    is_turn: bool,
}

#[derive(Clone)]
struct Column {
    first_layer: usize,
    last_layer: usize,
    has_box: bool,
    /// The pins are sorted by channel and side.
    pins: Vec<Pin>,
}

struct Sifter {
    columns: Vec<Column>,
    order: Vec<usize>,
    /// The inverse of `order`.
    positions: Vec<usize>,
}

pub(super) fn left_to_right(graph: &LayeredGraph, columns: &Columns) -> Vec<usize> {
    let mut sifter = Sifter::new(graph, columns);
    // The tallest columns cross the most, so they go first in case the steps run out.
    let mut queue = sifter.order.clone();
    queue.sort_by_key(|&column| {
        Reverse(sifter.columns[column].last_layer - sifter.columns[column].first_layer)
    });
    let (mut steps, mut idle_rounds) = (0, 0);
    for round in 0..MAX_ROUNDS {
        idle_rounds += 1;
        for &column in &queue {
            if steps < MAX_STEPS && sifter.sift(column, round, &mut steps) {
                idle_rounds = 0;
            }
        }
        if idle_rounds == MAX_IDLE_ROUNDS {
            break;
        }
    }
    sifter.order
}

impl Sifter {
    fn new(graph: &LayeredGraph, stacks: &Columns) -> Self {
        let empty =
            Column { first_layer: usize::MAX, last_layer: 0, has_box: false, pins: Vec::new() };
        let mut columns = vec![empty; stacks.count];
        for (vertex, &column) in graph.vertices.iter().zip(&stacks.of_vertex) {
            let column = &mut columns[column];
            column.first_layer = column.first_layer.min(vertex.first_layer);
            column.last_layer = column.last_layer.max(vertex.last_layer);
        }
        stacks.of_vertex[..graph.node_count]
            .iter()
            .for_each(|&column| columns[column].has_box = true);
        for hop in &graph.hops {
            for (near, far) in [(hop.from, hop.to), (hop.to, hop.from)] {
                let [column, far_column] = [near, far].map(|end| stacks.of_vertex[end.vertex]);
                if column != far_column {
                    let (channel, side, is_turn) = (hop.channel, near.side, hop.is_turn());
                    columns[column].pins.push(Pin { channel, side, far_column, is_turn });
                }
            }
        }
        for column in &mut columns {
            column.pins.sort_by_key(|pin| (pin.channel, pin.side));
        }
        let order: Vec<usize> = (0..stacks.count).collect();
        Self { columns, positions: order.clone(), order }
    }

    /// Moves a column to its best place, and tells whether that removed any crossings.
    fn sift(&mut self, column: usize, round: usize, steps: &mut usize) -> bool {
        let old = self.positions[column];
        let shares_layer = |&other: &usize| {
            let (a, b) = (&self.columns[column], &self.columns[other]);
            other != column && a.first_layer <= b.last_layer && b.first_layer <= a.last_layer
        };
        let rivals: Vec<usize> = self.order.iter().copied().filter(shares_layer).collect();
        *steps += self.order.len() + rivals.len() * SWAP_STEPS;

        // Slot `n` lies just left of rival `n`.
        let mut crossings = vec![0];
        for (slot, &rival) in rivals.iter().enumerate() {
            crossings.push(crossings[slot] + self.swap_cost(column, rival, steps));
        }
        let slot_at = |position| rivals.partition_point(|&rival| self.positions[rival] < position);
        let (old_slot, home) = (slot_at(old), slot_at(self.home(column)));
        let slots = 0..crossings.len();
        let slot = slots.min_by_key(|&slot| (crossings[slot], slot.abs_diff(home)));
        let slot = slot.unwrap_or(old_slot);

        // Any position in the slot is as good. Varying it opens new slots to the other columns.
        let without =
            |rival: usize| self.positions[rival] - usize::from(self.positions[rival] > old);
        let leftmost = slot.checked_sub(1).map_or(0, |slot| without(rivals[slot]) + 1);
        let rightmost = rivals.get(slot).map_or(self.order.len() - 1, |&rival| without(rival));
        let new = [leftmost.midpoint(rightmost), leftmost, rightmost][round % 3];
        self.order.remove(old);
        self.order.insert(new, column);
        for position in old.min(new)..=old.max(new) {
            self.positions[self.order[position]] = position;
        }
        crossings[slot] < crossings[old_slot]
    }

    /// The position that breaks ties. Boxes stay, which keeps a branch's arms in order. Labels
    /// and lanes move beside the column at their top, which saves detours.
    fn home(&self, column: usize) -> usize {
        let Column { has_box, pins, .. } = &self.columns[column];
        match pins.first().map(|pin| self.positions[pin.far_column]) {
            Some(top) if !has_box => self.positions[column].clamp(top, top + 1),
            _ => self.positions[column],
        }
    }

    /// The crossings gained if `left`, taken to stand just left of `right`, swaps with it.
    fn swap_cost(&self, left: usize, right: usize, steps: &mut usize) -> i64 {
        let here = self.positions[right] as i64;
        // Hops are chords of their channel's outline. `bearing` orders their far ends around it,
        // starting rightwards from the pair.
        let bearing = |pin: &Pin| {
            let is_pair = pin.far_column == left || pin.far_column == right;
            let position = if is_pair { here } else { self.positions[pin.far_column] as i64 };
            match pin.is_turn {
                true if is_pair => None,
                true if position > here => Some((0, position)),
                false => Some((1, -position)),
                true => Some((2, position)),
            }
        };
        let straight_across = Some((1, -here));
        let cost = |of_left: Option<(u8, i64)>, of_right| {
            of_left.zip(of_right).map_or(0, |(of_left, of_right)| of_left.cmp(&of_right) as i64)
        };

        let (left, right) = (&self.columns[left], &self.columns[right]);
        let (left_pins, right_pins) = (left.pins_beside(right), right.pins_beside(left));
        *steps += (left_pins.len() + right_pins.len()) * SWAP_STEPS;
        let mut total = 0;
        for pin in left_pins {
            if right.runs_through(pin.channel) {
                total += cost(bearing(pin), straight_across);
            }
            let place = (pin.channel, pin.side);
            let first = right_pins.partition_point(|other| (other.channel, other.side) < place);
            let others = right_pins[first..].iter();
            for other in others.take_while(|other| (other.channel, other.side) == place) {
                total += cost(bearing(pin), bearing(other));
                *steps += 1;
            }
        }
        for pin in right_pins.iter().filter(|pin| left.runs_through(pin.channel)) {
            total += cost(straight_across, bearing(pin));
        }
        total
    }
}

impl Column {
    fn runs_through(&self, channel: usize) -> bool {
        self.first_layer < channel && channel <= self.last_layer
    }

    fn pins_beside(&self, other: &Self) -> &[Pin] {
        let first = self.pins.partition_point(|pin| pin.channel < other.first_layer);
        let end = self.pins.partition_point(|pin| pin.channel <= other.last_layer + 1);
        &self.pins[first..end]
    }
}
