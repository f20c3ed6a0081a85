//! Cuts bytecode into *regions*: runs of operations that are worth compiling together.
//!
//! ```text
//! a (b (c) d) (e (f) g h i (j) k)      has the loops    b-d, c, f, j
//!                                      and the slices   e-g, h-k      of its one large loop
//! ```
//!
//! Any run of operations would be sound, since a jump out of it just returns to the interpreter. A
//! loop that is small enough is a region, entered at its header. A larger one is cut into slices,
//! where the fewest jumps cross, and each is entered wherever a jump from outside leads.

use super::{Op, targets, uses_stack};
use std::ops::Range;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Region {
    pub ops: Range<usize>,
    pub is_slice: bool,
}

pub struct Regions {
    /// Prefix sums of the operations' weights, which estimate the time to compile them.
    weights: Vec<u32>,
    /// The target and the source of each jump, in order.
    jumps: Vec<(u32, u32)>,
    /// The loops that fit in a region, sorted by header. No two share a header.
    loops: Vec<Range<usize>>,
    slices: Vec<Range<usize>>,
    max_weight: usize,
}

/// The weight of an operation on cells. Most of those on the stack fold away, and weigh 1.
const CELL_WEIGHT: usize = 4;

impl Regions {
    /// A region has up to about `max_size` operations on cells.
    pub fn new(ops: &[Op], max_size: usize) -> Self {
        let weight = |op: &Op| if uses_stack(op) { 1 } else { CELL_WEIGHT as u32 };
        let sums = ops.iter().scan(0, |sum, op| {
            *sum += weight(op);
            Some(*sum)
        });
        let jumps = (0..ops.len())
            .flat_map(|source| targets(ops, source).map(move |to| (to as u32, source as u32)));
        let mut regions = Self {
            weights: std::iter::once(0).chain(sums).collect(),
            jumps: jumps.collect(),
            loops: Vec::new(),
            slices: Vec::new(),
            max_weight: CELL_WEIGHT * max_size,
        };
        regions.jumps.sort_unstable();

        let mut large: Vec<Range<usize>> = Vec::new();
        for to_header in regions.jumps.chunk_by(|a, b| a.0 == b.0) {
            let (header, latch) = to_header[to_header.len() - 1];
            let ops = header as usize..latch as usize + 1;
            match large.last_mut() {
                _ if latch < header => {}
                _ if regions.weight(&ops) <= regions.max_weight => regions.loops.push(ops),
                Some(last) if last.end > ops.start => last.end = last.end.max(ops.end),
                _ => large.push(ops),
            }
        }
        let costs = regions.costs_of_cuts();
        large.into_iter().for_each(|ops| regions.slice(ops, &costs));
        regions
    }

    fn weight(&self, ops: &Range<usize>) -> usize {
        (self.weights[ops.end] - self.weights[ops.start]) as usize
    }

    /// The size of `region`, measured in operations on cells.
    pub fn size(&self, region: &Region) -> usize {
        self.weight(&region.ops).div_ceil(CELL_WEIGHT)
    }

    /// Counts the jumps that cross a cut before each operation. Cutting a small loop costs far
    /// more.
    fn costs_of_cuts(&self) -> Vec<i64> {
        let mut costs = vec![0; self.weights.len() + 1];
        let jumps = self.jumps.iter().map(|&(a, b)| (a.min(b) as usize..a.max(b) as usize + 1, 1));
        for (ops, cost) in jumps.chain(self.loops.iter().map(|ops| (ops.clone(), 1 << 20))) {
            costs[ops.start + 1] += cost;
            costs[ops.end] -= cost;
        }
        (1..costs.len()).for_each(|index| costs[index] += costs[index - 1]);
        costs
    }

    fn slice(&mut self, Range { mut start, end }: Range<usize>, costs: &[i64]) {
        while start < end {
            let reach = |weight: usize| {
                let limit = self.weights[start] as usize + weight;
                self.weights.partition_point(|&sum| sum as usize <= limit).min(end)
            };
            // The candidates span the largest weight of a small loop, so one lies outside all
            // those.
            let cuts = reach(self.max_weight / 4)..=reach(self.max_weight * 5 / 4);
            let cheapest = cuts.rev().min_by_key(|&cut| if cut == end { 0 } else { costs[cut] });
            let cut = cheapest.unwrap_or(end);
            self.slices.push(std::mem::replace(&mut start, cut)..cut);
        }
    }

    /// The outermost regions, in order. Together they contain every loop.
    pub fn outermost(&self) -> Vec<Region> {
        let slices = self.slices.iter().map(|ops| Region { ops: ops.clone(), is_slice: true });
        let loops = self.loops.iter().map(|ops| Region { ops: ops.clone(), is_slice: false });
        let mut all: Vec<Region> = slices.chain(loops).collect();
        all.sort_by_key(|region| region.ops.start);
        all.dedup_by(|inner, outer| inner.ops.end <= outer.ops.end);
        all
    }

    /// The regions that contain the operation at `index`, outermost first.
    pub fn around(&self, index: usize) -> impl Iterator<Item = Region> {
        let slice = self.slices.get(self.slices.partition_point(|slice| slice.end <= index));
        let is_out_of_reach = |ops: &Range<usize>| {
            ops.start < index && self.weight(&(ops.start..index)) > self.max_weight
        };
        let near = &self.loops[self.loops.partition_point(is_out_of_reach)..];
        let loops = near.iter().take_while(move |ops| ops.start <= index);
        let all = slice.map(|ops| (ops, true)).into_iter().chain(loops.map(|ops| (ops, false)));
        all.filter(move |(ops, _)| ops.contains(&index))
            .map(|(ops, is_slice)| Region { ops: ops.clone(), is_slice })
    }

    /// The operations at which the interpreter is to hand over to `region`, in order.
    pub fn entries(&self, Region { ops, is_slice }: &Region) -> Vec<usize> {
        let mut entries = vec![ops.start];
        if *is_slice {
            let from_here = self.jumps.partition_point(|jump| (jump.0 as usize) < ops.start);
            let jumps = self.jumps[from_here..].iter().map(|&(a, b)| (a as usize, b as usize));
            let inward = jumps.take_while(|(target, _)| *target < ops.end);
            entries.extend(inward.filter(|(_, source)| !ops.contains(source)).map(|jump| jump.0));
            entries.dedup();
        }
        entries
    }
}
