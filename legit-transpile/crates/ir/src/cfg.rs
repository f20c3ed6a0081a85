//! Predecessors and dominators ("A Simple, Fast Dominance Algorithm", Cooper, Harvey and Kennedy).

use crate::{BlockId, Function};
use legit_core::index::{Index, IndexVec};

/// The predecessors and the dominator tree of a sorted function.
pub struct Cfg {
    pub preds: Predecessors,
    /// The immediate dominator of each block. The entry is its own.
    pub idom: IndexVec<BlockId, BlockId>,
    /// How many blocks each one dominates, itself included.
    pub dominated: IndexVec<BlockId, usize>,
}

/// For each block, the source of each edge to it, in rising order. Nearly every pass builds these
/// lists, so they share one allocation.
pub struct Predecessors {
    sources: Vec<BlockId>,
    /// Where each block's list starts in `sources`, and last where they all end.
    starts: Vec<usize>,
}

impl Predecessors {
    pub fn new(function: &Function) -> Self {
        let edges: Vec<(BlockId, BlockId)> = function.edges().collect();
        // This is a counting sort. Each entry first marks the end of its list, and moves down.
        let mut starts = vec![0; function.blocks.len() + 1];
        edges.iter().for_each(|(_, target)| starts[target.index()] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut sources = vec![Function::ENTRY; edges.len()];
        for (source, target) in edges.into_iter().rev() {
            starts[target.index()] -= 1;
            sources[starts[target.index()]] = source;
        }
        Self { sources, starts }
    }
}

impl std::ops::Index<BlockId> for Predecessors {
    type Output = [BlockId];

    #[inline]
    fn index(&self, block: BlockId) -> &[BlockId] {
        &self.sources[self.starts[block.index()]..self.starts[block.index() + 1]]
    }
}

impl Cfg {
    /// Sizes and dominators hold for any order in which each block has an earlier predecessor and
    /// follows its dominators. `dominates` and `children` need a sorted function.
    pub fn new(function: &Function) -> Self {
        let preds = Predecessors::new(function);
        let idom = immediate_dominators(function, &preds);
        let mut dominated = function.block_table(1);
        for id in function.blocks.ids().rev().filter(|&id| id != Function::ENTRY) {
            dominated[idom[id]] += dominated[id];
        }
        Self { preds, idom, dominated }
    }

    #[inline]
    pub fn dominates(&self, ancestor: BlockId, block: BlockId) -> bool {
        block.index().wrapping_sub(ancestor.index()) < self.dominated[ancestor]
    }

    /// The blocks that `block` immediately dominates, in order.
    pub fn children(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        let end = block.index() + self.dominated[block];
        let at = move |index: usize| (index < end).then(|| BlockId::new(index));
        std::iter::successors(at(block.index() + 1), move |&child| {
            at(child.index() + self.dominated[child])
        })
    }

    /// The sources of the edges to `block` that come before it.
    #[inline]
    pub fn forward_preds(&self, block: BlockId) -> &[BlockId] {
        let preds = &self.preds[block];
        &preds[..preds.partition_point(|&pred| pred < block)]
    }

    /// The sources of the edges to `block` that close a cycle.
    #[inline]
    pub fn backward_preds(&self, block: BlockId) -> &[BlockId] {
        &self.preds[block][self.forward_preds(block).len()..]
    }

    /// Whether an edge leads back to `block` in a cycle that can be entered elsewhere too.
    pub fn is_irreducible(&self, block: BlockId) -> bool {
        self.backward_preds(block).iter().any(|&pred| !self.dominates(block, pred))
    }
}

fn immediate_dominators(function: &Function, preds: &Predecessors) -> IndexVec<BlockId, BlockId> {
    let mut idom = function.block_table(Function::ENTRY);
    // Each block also points to a higher dominator, so that a climb takes logarithmic time (Myers,
    // "An Applicative Random-Access Stack", 1983). A long chain of `else`s would be quadratic.
    let (mut skip, mut depth) = (idom.clone(), function.block_table(0_usize));
    for round in 0.. {
        let mut changed = false;
        for block in function.blocks.ids().skip(1) {
            // Until something changes, only an edge that the first round left out can matter.
            if round > 0 && !changed && preds[block].last().is_none_or(|&pred| pred < block) {
                continue;
            }
            // After a change, the skips of the blocks ahead are out of date until their turn.
            let may_skip = round == 0 || !changed;
            let known = preds[block].iter().filter(|&&pred| round > 0 || pred < block);
            let common = known.copied().reduce(|mut a, mut b| {
                while a != b {
                    (a, b) = (a.max(b), a.min(b));
                    a = if may_skip && skip[a] >= b { skip[a] } else { idom[a] };
                }
                a
            });
            let parent = common.unwrap_or(Function::ENTRY);
            changed |= std::mem::replace(&mut idom[block], parent) != parent;
            let (near, far) = (skip[parent], skip[skip[parent]]);
            let are_equal_skips = depth[parent] - depth[near] == depth[near] - depth[far];
            (skip[block], depth[block]) =
                (if are_equal_skips { far } else { parent }, depth[parent] + 1);
        }
        if !changed && round > 0 {
            break;
        }
    }
    idom
}

impl Function {
    /// Drops unreachable blocks, and puts the rest in preorder of the dominator tree.
    pub fn sort(&mut self) {
        self.reorder(&self.reverse_postorder());
        let cfg = Cfg::new(self);
        let mut order = vec![Self::ENTRY; self.blocks.len()];
        // Where each block's next child goes.
        let mut free = self.block_table(1);
        for block in self.blocks.ids().skip(1) {
            let place = free[cfg.idom[block]];
            free[cfg.idom[block]] += cfg.dominated[block];
            free[block] = place + 1;
            order[place] = block;
        }
        self.reorder(&order);
    }

    fn reverse_postorder(&self) -> Vec<BlockId> {
        let mut seen = self.block_table(false);
        let mut order = Vec::new();
        let mut path = vec![(Self::ENTRY, self.blocks[Self::ENTRY].exit.targets())];
        while let Some((block, targets)) = path.last_mut() {
            match targets.rfind(|&target| !seen[target]) {
                Some(target) => {
                    seen[target] = true;
                    path.push((target, self.blocks[target].exit.targets()));
                }
                None => {
                    order.push(*block);
                    path.pop();
                }
            }
        }
        order.reverse();
        order
    }

    fn reorder(&mut self, order: &[BlockId]) {
        if order.iter().copied().eq(self.blocks.ids()) {
            return;
        }
        let mut renamed = self.block_table(Self::ENTRY);
        for (index, &block) in order.iter().enumerate() {
            renamed[block] = BlockId::new(index);
        }
        self.blocks = order.iter().map(|&block| self.take_block(block)).collect();
        for edge in self.blocks.iter_mut().flat_map(|block| block.exit.edges_mut()) {
            edge.target = renamed[edge.target];
        }
    }
}

#[test]
fn a_block_dominates_exactly_those_that_cannot_be_reached_without_it() {
    for seed in 0..2000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let count = rng.usize(2..60);
        // Mostly short edges make deep trees, and the others make irreducible cycles.
        let mut target = |from: usize| match rng.u8(..8) {
            0 => rng.usize(1..count),
            _ => (from + rng.usize(1..3)).min(count - 1),
        };
        let block =
            |id| format!("b{id}():\nbranch 0: [0] b{}(), else b{}()\n", target(id), target(id));
        let mut function = crate::parse(&(0..count).map(block).collect::<String>()).unwrap();
        function.sort();
        let cfg = Cfg::new(&function);
        for avoided in function.blocks.ids() {
            let (mut reached, mut pending) = (function.block_table(false), vec![Function::ENTRY]);
            while let Some(id) = pending.pop() {
                if id != avoided && !std::mem::replace(&mut reached[id], true) {
                    pending.extend(function.blocks[id].exit.targets());
                }
            }
            let agrees = |id: BlockId| cfg.dominates(avoided, id) != reached[id];
            assert!(function.blocks.ids().all(agrees), "{avoided} in\n{function}");
        }
    }
}
