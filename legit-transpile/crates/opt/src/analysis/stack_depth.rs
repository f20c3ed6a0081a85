//! Decides how many of the stack's top slots each block receives as values.
//!
//! ```text
//! push 9                          the depth is always 1, so the loop
//! loop: v0 = pop, push v0-1       receives one slot and uses no real stack
//! ```
//!
//! A forward pass bounds the depth of the stack, and a backward pass bounds how deep any run will
//! still pop. Bounds that keep rising are widened to `UNBOUNDED`, so both hold for every run. Any
//! number of slots is correct; the choice tries to keep the real stack out of loops, and out of the
//! program altogether where its depth has a bound.

use super::loops::Loops;
use crate::thresholds::stack_depth::{MAX_RISES, MAX_SHIFTED, MAX_SLOTS};
use legit_core::index::IndexVec;
use legit_ir::{Block, BlockId, Cfg, Function, Op};
use std::collections::BTreeSet;

pub const UNBOUNDED: usize = usize::MAX;

/// A block pops `takes` slots that it did not push, and then `leaves` some of its own.
#[derive(Clone, Copy, Default)]
struct BlockEffect {
    takes: usize,
    leaves: usize,
    /// Between the pops and the pushes, the block calls a function that may change the whole stack.
    lends: bool,
}

impl BlockEffect {
    fn of(block: &Block) -> Self {
        let mut effect = Self::default();
        for inst in &block.insts {
            match &inst.op {
                Op::Push(_) => effect.leaves += 1,
                Op::PushText(text) => effect.leaves += text.len(),
                Op::Pop if effect.leaves > 0 => effect.leaves -= 1,
                Op::Pop => effect.takes += usize::from(!effect.lends),
                Op::Call(call, _) if call.shared.stack => (effect.leaves, effect.lends) = (0, true),
                _ => {}
            }
        }
        effect
    }

    fn depth_after(self, depth: usize) -> usize {
        match depth {
            UNBOUNDED => depth,
            _ if self.lends => self.leaves,
            _ => depth.saturating_sub(self.takes) + self.leaves,
        }
    }

    fn reversed(self) -> Self {
        Self { takes: self.leaves, leaves: self.takes, ..self }
    }

    fn change(self) -> isize {
        self.leaves as isize - self.takes as isize
    }
}

/// Facts about the stack at the start of each block.
pub struct StackDepths {
    /// No run has more on the stack than this.
    pub most: IndexVec<BlockId, usize>,
    /// No run will pop deeper than this.
    pub needed: IndexVec<BlockId, usize>,
    /// The number of top slots that the block receives as parameters.
    pub slots: IndexVec<BlockId, usize>,
}

impl StackDepths {
    pub fn new(function: &Function) -> Self {
        let cfg = Cfg::new(function);
        let loops = Loops::new(function, &cfg);
        let effects: IndexVec<BlockId, BlockEffect> =
            function.blocks.iter().map(BlockEffect::of).collect();

        let at_start =
            function.block_table(if function.starts_with_empty_stack() { 0 } else { UNBOUNDED });
        let most = raise_bounds(at_start, BTreeSet::pop_first, |block, depth| {
            let after = effects[block].depth_after(depth);
            function.blocks[block]
                .exit
                .targets()
                .map(|target| (target, after, target <= block))
                .collect()
        });
        let takes = |(id, effect): (BlockId, &BlockEffect)| {
            if function.blocks[id].leaves() || function.shared.stack {
                UNBOUNDED
            } else {
                effect.takes
            }
        };
        let takes = effects.entries().map(takes).collect();
        let needed = raise_bounds(takes, BTreeSet::pop_last, |block, depth| {
            let before = |&pred: &BlockId| {
                (pred, effects[pred].reversed().depth_after(depth), pred >= block)
            };
            cfg.preds[block].iter().map(before).collect()
        });

        let shapes = loop_shapes(function, &cfg, &loops, &effects);
        let mut shifts = function.block_table(false);
        for header in loops.headers() {
            shifts[header] =
                !shapes[header].balanced || loops.parent[header].is_some_and(|outer| shifts[outer]);
        }
        // A loop with a side entry is usually a recursion, which pops a value long after the
        // iteration that pushed it. Holding its top slots as values would gain nothing.
        let irreducible = function.blocks.ids().map(|block| cfg.is_irreducible(block)).collect();
        let has_side_entry = loops.summarize(irreducible, |all, one| *all |= one);
        let mut slots = function.block_table(0);
        // The second round can use the slot counts that the first chose for the back edges.
        for round in 0..2 {
            for block in function.blocks.ids().skip(1) {
                let fewest = |preds: &[BlockId]| {
                    preds
                        .iter()
                        .map(|&pred| effects[pred].depth_after(slots[pred]))
                        .min()
                        .unwrap_or(0)
                };
                let bound = most[block].min(needed[block]);
                let (entering, shape) = (fewest(cfg.forward_preds(block)), shapes[block]);
                let is_shifted = loops.innermost[block].is_some_and(|header| shifts[header]);
                let wanted = match loops.is_header(block) {
                    _ if bound <= if is_shifted { MAX_SHIFTED } else { MAX_SLOTS } => bound,
                    false if cfg.is_irreducible(block) => 0,
                    false => entering,
                    true if shape.balanced => entering.max(shape.reach),
                    true if round == 0 || has_side_entry[block] => 0,
                    true => fewest(cfg.backward_preds(block)).min(shape.reach),
                };
                // A recursive call's arguments are popped right after the push, so they stay
                // values.
                let BlockEffect { takes, leaves, .. } = effects[block];
                let mut latches = cfg.backward_preds(block).iter();
                let has_arguments = leaves == 0
                    && latches.any(|&pred| effects[pred].depth_after(slots[pred]) >= takes);
                let wanted = if has_arguments { wanted.max(takes) } else { wanted };
                slots[block] = wanted.min(bound).min(MAX_SLOTS);
            }
        }
        Self { most, needed, slots }
    }
}

/// Raises `bounds` to a fixed point. For a block and its bound, `demands` gives the bound that each
/// neighbour must have, and whether the edge to that neighbour closes a cycle.
fn raise_bounds(
    mut bounds: IndexVec<BlockId, usize>,
    next: fn(&mut BTreeSet<BlockId>) -> Option<BlockId>,
    demands: impl Fn(BlockId, usize) -> Vec<(BlockId, usize, bool)>,
) -> IndexVec<BlockId, usize> {
    let mut rises = IndexVec::filled(0_u8, bounds.len());
    let mut pending: BTreeSet<BlockId> = bounds.ids().collect();
    while let Some(block) = next(&mut pending) {
        for (neighbour, demand, closes_cycle) in demands(block, bounds[block]) {
            if demand > bounds[neighbour] {
                rises[neighbour] += u8::from(closes_cycle);
                bounds[neighbour] = if rises[neighbour] > MAX_RISES { UNBOUNDED } else { demand };
                pending.insert(neighbour);
            }
        }
    }
    bounds
}

#[derive(Clone, Copy)]
struct LoopShape {
    /// Every path through the loop leaves the depth unchanged.
    balanced: bool,
    /// How far below the depth at its header the loop pops.
    reach: usize,
}

fn loop_shapes(
    function: &Function,
    cfg: &Cfg,
    loops: &Loops,
    effects: &IndexVec<BlockId, BlockEffect>,
) -> IndexVec<BlockId, LoopShape> {
    // `levels` has the depth along one path to each block. In a balanced loop all edges agree with
    // it.
    let mut levels = function.block_table(0_isize);
    let mut facts = IndexVec::default();
    for block in function.blocks.ids() {
        let first = cfg.forward_preds(block).first();
        levels[block] = first.map_or(0, |&pred| levels[pred] + effects[pred].change());
        facts.push((true, levels[block] - effects[block].takes as isize));
    }
    for block in function.blocks.ids() {
        for &pred in &cfg.preds[block] {
            let enters = loops.is_header(block) && !loops.contains(block, pred);
            let around = if enters { loops.parent[block] } else { loops.innermost[block] };
            if let Some(header) = around {
                facts[header].0 &= levels[pred] + effects[pred].change() == levels[block];
            }
        }
    }
    let facts = loops.summarize(facts, |all, one| *all = (all.0 && one.0, all.1.min(one.1)));
    let shape = |(block, &(balanced, lowest)): (BlockId, &(bool, isize))| LoopShape {
        balanced,
        reach: levels[block].abs_diff(lowest),
    };
    facts.entries().map(shape).collect()
}
