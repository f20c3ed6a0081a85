//! Finds coordinates that keep their distances and stretch springs least, by the network simplex
//! method.
//!
//! ```text
//! b ≥ a + 10, c ≥ b + 10        a = 0, b = 10, c = 20
//! springs d–a, d–b, d–c         d = 10
//! ```
//!
//! The problem is the dual of a minimum-cost circulation, whose potentials are the coordinates.

/// After this many steps the solver stops, and keeps the coordinates found so far.
const MAX_STEPS: usize = 100_000_000;
const UNLIMITED: i64 = i64::MAX / 2;

/// While an arc has spare capacity, its head may be at most `cost` to the right of its tail.
struct Arc {
    head: usize,
    cost: i64,
    capacity: i64,
}

pub(super) struct Network {
    /// Arcs `n` and `n ^ 1` are each other's reverse.
    arcs: Vec<Arc>,
    /// The spanning tree: each variable's arc to its parent. The root comes after the variables.
    up: Vec<usize>,
    children: Vec<Vec<usize>>,
    depths: Vec<usize>,
    coordinates: Vec<i64>,
    steps: usize,
}

impl Network {
    pub fn new(variables: usize) -> Self {
        let mut network = Self {
            arcs: Vec::new(),
            up: (0..variables).map(|variable| 2 * variable).collect(),
            children: vec![Vec::new(); variables],
            depths: vec![1; variables],
            coordinates: vec![0; variables + 1],
            steps: 0,
        };
        network.children.push((0..variables).collect());
        network.depths.push(0);
        (0..variables).for_each(|variable| network.separate(variables, variable, 0));
        network
    }

    /// Keeps `right` at least `distance` beyond `left`. Separations must not form a cycle.
    pub fn separate(&mut self, left: usize, right: usize, distance: i64) {
        self.arcs.push(Arc { head: left, cost: -distance, capacity: UNLIMITED });
        self.arcs.push(Arc { head: right, cost: distance, capacity: 0 });
    }

    /// Charges `weight` for each unit of distance between two variables.
    pub fn attract(&mut self, a: usize, b: usize, weight: i64) {
        self.arcs.extend([a, b].map(|head| Arc { head, cost: 0, capacity: weight }));
    }

    /// Returns the coordinates. If the steps run out, some separations may not hold.
    pub fn solve(mut self) -> Vec<i64> {
        // The worst arc of a block is nearly as good a pivot as the worst of all.
        let count = self.arcs.len();
        let block = count.isqrt();
        let (mut next, mut satisfied) = (0, 0);
        while satisfied < count && self.steps < MAX_STEPS {
            let arcs = next..count.min(next + block);
            next = arcs.end % count;
            satisfied += arcs.len();
            self.steps += arcs.len();
            let violated = arcs.filter(|&arc| self.arcs[arc].capacity > 0 && self.slack(arc) < 0);
            if let Some(arc) = violated.min_by_key(|&arc| self.slack(arc)) {
                self.pivot(arc);
                satisfied = 0;
            }
        }
        self.coordinates.pop();
        self.coordinates
    }

    fn tail(&self, arc: usize) -> usize {
        self.arcs[arc ^ 1].head
    }

    fn parent(&self, variable: usize) -> usize {
        self.arcs[self.up[variable]].head
    }

    fn slack(&self, arc: usize) -> i64 {
        let Arc { head, cost, .. } = self.arcs[arc];
        self.coordinates[self.tail(arc)] + cost - self.coordinates[head]
    }

    /// Saturates the cycle that `entering` closes in the tree, and swaps it for a saturated arc.
    fn pivot(&mut self, entering: usize) {
        let (mut descent, mut ascent) = (Vec::new(), Vec::new());
        let (mut tail, mut head) = (self.tail(entering), self.arcs[entering].head);
        while tail != head {
            if self.depths[tail] > self.depths[head] {
                descent.push(self.up[tail] ^ 1);
                tail = self.parent(tail);
            } else {
                ascent.push(self.up[head]);
                head = self.parent(head);
            }
        }
        let cycle: Vec<usize> =
            descent.iter().rev().chain([&entering]).chain(&ascent).copied().collect();
        self.steps += cycle.len();

        // Taking the last of the tightest arcs keeps degenerate pivots from cycling.
        let tightest = (0..cycle.len()).rev().min_by_key(|&index| self.arcs[cycle[index]].capacity);
        let leaving = tightest.unwrap_or(descent.len());
        let flow = self.arcs[cycle[leaving]].capacity;
        for &arc in &cycle {
            self.arcs[arc].capacity -= flow;
            self.arcs[arc ^ 1].capacity += flow;
        }

        // The tree arcs between the entering and the leaving arc are reversed.
        if leaving < descent.len() {
            self.rehang(cycle[leaving + 1..=descent.len()].iter().copied());
            self.update_subtree(self.tail(entering));
        } else if leaving > descent.len() {
            self.rehang(cycle[descent.len()..leaving].iter().map(|arc| arc ^ 1));
            self.update_subtree(self.arcs[entering].head);
        }
    }

    /// Makes each of the arcs the tree edge from its tail to its parent.
    fn rehang(&mut self, arcs: impl Iterator<Item = usize>) {
        for arc in arcs {
            let child = self.tail(arc);
            let old_parent = self.parent(child);
            self.steps += self.children[old_parent].len() / 8;
            self.children[old_parent].retain(|&other| other != child);
            self.children[self.arcs[arc].head].push(child);
            self.up[child] = arc;
        }
    }

    fn update_subtree(&mut self, top: usize) {
        let mut stack = vec![top];
        while let Some(variable) = stack.pop() {
            let Arc { head: parent, cost, .. } = self.arcs[self.up[variable]];
            self.depths[variable] = self.depths[parent] + 1;
            self.coordinates[variable] = self.coordinates[parent] - cost;
            stack.extend(&self.children[variable]);
            self.steps += 1;
        }
    }
}
