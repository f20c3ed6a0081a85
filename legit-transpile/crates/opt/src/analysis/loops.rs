//! The forest of natural loops. A loop is named by its header.
//!
//! ```text
//! b1 -> b2 -> b2, b2 -> b3 -> b1      gives      b1 {b2 {}, b3}
//! ```
//!
//! A natural loop consists of the blocks that reach a back edge without passing the header, which
//! dominates that edge. Inner loops are found first and collapsed (Tarjan, "Testing Flow Graph
//! Reducibility", 1974). An irreducible cycle does not count as a loop.

use legit_core::index::IndexVec;
use legit_ir::{BlockId, Cfg, Function};
use std::collections::BTreeSet;

pub struct Loops {
    /// The innermost loop around each block. A header is in its own loop.
    pub innermost: IndexVec<BlockId, Option<BlockId>>,
    /// For a header, the loop around its loop.
    pub parent: IndexVec<BlockId, Option<BlockId>>,
    /// Loops are numbered in preorder. For a header, this has the numbers of its loop and all inner
    /// ones, which lets `contains` take constant time.
    numbers: IndexVec<BlockId, std::ops::Range<usize>>,
}

impl Loops {
    pub fn new(function: &Function, cfg: &Cfg) -> Self {
        let mut innermost = function.block_table(None);
        let mut parent = function.block_table(None);
        let mut sizes = function.block_table(1);
        // This union-find maps a block to the outermost loop found around it so far.
        let mut outermost: IndexVec<BlockId, BlockId> = function.blocks.ids().collect();
        for header in function.blocks.ids().rev() {
            let latches =
                cfg.backward_preds(header).iter().filter(|&&pred| cfg.dominates(header, pred));
            let mut pending: Vec<BlockId> = latches.copied().collect();
            if !pending.is_empty() {
                innermost[header] = Some(header);
            }
            while let Some(mut block) = pending.pop() {
                while outermost[block] != block {
                    outermost[block] = outermost[outermost[block]];
                    block = outermost[block];
                }
                if block == header {
                    continue;
                }
                outermost[block] = header;
                if innermost[block].is_some() {
                    parent[block] = Some(header);
                    sizes[header] += sizes[block];
                } else {
                    innermost[block] = Some(header);
                }
                pending.extend(&cfg.preds[block]);
            }
        }

        let mut numbers = function.block_table(0..0);
        let mut free = function.block_table(0);
        for header in function.blocks.ids().filter(|&block| innermost[block] == Some(block)) {
            let around = parent[header].unwrap_or(Function::ENTRY);
            numbers[header] = free[around]..free[around] + sizes[header];
            free[around] = numbers[header].end;
            free[header] = numbers[header].start + 1;
        }
        Self { innermost, parent, numbers }
    }

    pub fn is_header(&self, block: BlockId) -> bool {
        self.innermost[block] == Some(block)
    }

    /// Outer loops come before those inside them.
    pub fn headers(&self) -> impl DoubleEndedIterator<Item = BlockId> {
        self.innermost.ids().filter(|&block| self.is_header(block))
    }

    pub fn contains(&self, header: BlockId, block: BlockId) -> bool {
        self.innermost[block]
            .is_some_and(|inner| self.numbers[header].contains(&self.numbers[inner].start))
    }

    /// The blocks of a loop in order, unless there are more than `limit`.
    pub fn blocks(&self, cfg: &Cfg, header: BlockId, limit: usize) -> Option<Vec<BlockId>> {
        let (mut blocks, mut pending) = (BTreeSet::from([header]), vec![header]);
        while let Some(block) = pending.pop() {
            let inside = cfg.preds[block].iter().filter(|&&pred| self.contains(header, pred));
            pending.extend(inside.filter(|&&pred| blocks.insert(pred)));
            if blocks.len() > limit {
                return None;
            }
        }
        Some(blocks.into_iter().collect())
    }

    /// The innermost loop around `block`, other than one that it heads.
    pub fn around(&self, block: BlockId) -> Option<BlockId> {
        if self.is_header(block) { self.parent[block] } else { self.innermost[block] }
    }

    /// How many loops each block is in.
    pub fn depths(&self) -> IndexVec<BlockId, usize> {
        let mut depths = IndexVec::filled(0, self.innermost.len());
        for block in self.innermost.ids() {
            depths[block] = self.around(block).map_or(0, |header| depths[header])
                + usize::from(self.is_header(block));
        }
        depths
    }

    /// Takes a fact for each block, and `merge`s the facts of each whole loop into its header's.
    pub fn summarize<T: Clone>(
        &self,
        mut facts: IndexVec<BlockId, T>,
        merge: impl Fn(&mut T, T),
    ) -> IndexVec<BlockId, T> {
        for block in self.innermost.ids().rev() {
            if let Some(header) = self.around(block) {
                let fact = facts[block].clone();
                merge(&mut facts[header], fact);
            }
        }
        facts
    }
}
