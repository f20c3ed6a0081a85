//! Loop versioning: gives a loop over arrays a copy with no checks in it, and chooses between the
//! two once, before it starts.
//!
//! ```text
//! while i < n:                             if i+100 to n+99 miss the variables and are in view:
//!     if i+100 may be a variable: ...  =>      while i < n: sum += the cell i+100, unchecked
//!     else: sum += load [i+100]            else: the loop as it was
//! ```
//!
//! Each position must step evenly or have a small range, and a counter must bound the iterations.
//! A position then stays between its first and its last value, so testing those tests them all. The
//! same goes for each branch to a cold block, which the copy can therefore leave out.

mod precheck;

use crate::analysis::evolution::Evolution;
use crate::analysis::loops::Loops;
use crate::analysis::ranges::Ranges;
use crate::localize::localize_values;
use legit_ir::{Block, BlockId, Cfg, Edge, Exit, Function, Op};
use precheck::{Precheck, Subject};
use rustc_hash::FxHashMap;
use std::cell::LazyCell;

pub(crate) fn run(function: &mut Function) {
    // Compiled regions of Brainfuck have a scheme of their own, in which each check counts on others.
    if function.is_unit && function.cell_width.is_narrow() {
        return;
    }
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let headers = candidates(function, &cfg, &loops);
    if headers.is_empty() {
        return;
    }
    let mut local = function.clone();
    localize_values(&mut local, &cfg);
    let (ranges, mut versioned) = (LazyCell::new(|| Ranges::new(function)), local.clone());
    for header in headers {
        let Some(evolution) = Evolution::new(&local, &cfg, &loops, header) else { continue };
        let range = |block, index: usize| {
            Some(ranges.as_ref()?.blocks[block].as_ref()?.insts[index].operands[0])
        };
        let subject = Subject {
            function: &local,
            cfg: &cfg,
            loops: &loops,
            evolution: &evolution,
            range: &range,
        };
        if let Some(precheck) = Precheck::new(subject, &mut versioned) {
            install(&mut versioned, &cfg, &evolution, precheck);
        }
    }
    if versioned.blocks.len() > local.blocks.len() {
        *function = versioned;
    }
}

/// The innermost loops that use the tape at computed positions, and do no I/O, which would take
/// longer than any check.
fn candidates(function: &Function, cfg: &Cfg, loops: &Loops) -> Vec<BlockId> {
    let facts = function.blocks.entries().map(|(id, block)| {
        let ops = || block.insts.iter().map(|inst| &inst.op);
        let is_computed = ops().any(|op| op.place().is_some_and(|place| place.base.is_some()));
        let is_unfit =
            ops().any(|op| op.uses_io() || matches!(op, Op::Scan { .. } | Op::Cover { .. }));
        (is_computed, is_unfit || block.is_fallback || cfg.is_irreducible(id))
    });
    let mut facts =
        loops.summarize(facts.collect(), |all, one| *all = (all.0 || one.0, all.1 || one.1));
    loops.parent.iter().flatten().for_each(|&outer| facts[outer].1 = true);
    loops.headers().filter(|&header| facts[header] == (true, false)).collect()
}

fn install(function: &mut Function, cfg: &Cfg, evolution: &Evolution<'_>, precheck: Precheck) {
    let (header, origin) = (evolution.header, function.blocks[evolution.header].origin);
    // The copy of an earlier loop may lead here too.
    let added = function.blocks.ids().skip(cfg.preds.len());
    let entering: Vec<BlockId> = cfg.forward_preds(header).iter().copied().chain(added).collect();

    let copies: FxHashMap<BlockId, BlockId> =
        evolution.blocks.iter().map(|&id| (id, function.copy_block(id))).collect();
    for id in &evolution.blocks {
        let block = &mut function.blocks[copies[id]];
        block.is_covered = true;
        if let (true, Some((_, _, otherwise))) =
            (precheck.decided.contains(id), block.exit.as_test())
        {
            block.exit = Exit::Jump(otherwise.clone());
        }
        block.exit.edges_mut().for_each(|edge| {
            edge.target = copies.get(&edge.target).copied().unwrap_or(edge.target)
        });
    }
    function.blocks[header].is_fallback = true;

    let enter = |target| Edge {
        target,
        args: precheck.params.iter().map(|&param| param.into()).collect(),
        origin,
    };
    let checked = function.blocks.push(Block::new(Exit::Jump(enter(header)), origin));
    let go = |target| Edge { target, args: Vec::new(), origin };
    let mut first = Block::new(Exit::Jump(enter(copies[&header])), origin);
    for (insts, selector) in precheck.stages.into_iter().rev() {
        let onward = go(function.blocks.push(first));
        first = Block {
            insts,
            ..Block::new(Exit::on_zero(selector, false, onward, go(checked)), origin)
        };
    }
    let first = function.blocks.push(Block { params: precheck.params, ..first });
    for pred in entering {
        function.blocks[pred]
            .exit
            .edges_mut()
            .filter(|edge| edge.target == header)
            .for_each(|edge| edge.target = first);
    }
}
