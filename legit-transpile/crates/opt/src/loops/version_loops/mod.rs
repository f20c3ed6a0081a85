//! Loop versioning: gives a loop over arrays a copy with no checks in it, and chooses between the
//! two once, before it starts.
//!
//! ```text
//! while i < n:                             if i+100 to n+99 miss the variables and are allocated:
//!     if i+100 may be a variable: ...  =>      while i < n: sum += the cell i+100, unchecked
//!     else: sum += load [i+100]            else: the loop as it was
//! ```
//!
//! Each position must step evenly or have a small range, and a counter must bound the iterations.
//! A position then stays between its first and its last value, so testing those tests them all. The
//! same goes for each branch to a cold block, which the copy can therefore leave out.
//!
//! `version-loops` does this for the tape's checks, and `hoist-checks` for those of array indices:
//!
//! ```text
//! while k < n:                             if j and (n-1)*m + j are within the array:
//!     fail unless k*m + j is within  =>        while k < n: sum += the element k*m + j
//!     sum += the element k*m + j           else: the loop as it was
//! ```
//!
//! The fuel of a library steps evenly too, so [its checks](fuel) can go in the same way.

mod fuel;
mod precheck;

use super::induction::Induction;
use crate::analysis::bits::Bits;
use crate::analysis::loops::Loops;
use crate::analysis::ranges::Ranges;
use crate::analysis::recurrences::{Motion, Recurrences};
use crate::formula::Formula;
use crate::localize::localize_values;
use crate::thresholds::recurrences::MAX_SIZE;
use legit_core::index::Index;
use legit_ir::{Block, BlockId, Cfg, Edge, Exit, Function, Op, Operand};
use precheck::{Precheck, checked_condition};
use rustc_hash::FxHashMap;
use std::cell::LazyCell;
use std::collections::BTreeSet;

/// The kind of checks that the copy of a loop omits.
#[derive(Clone, Copy, PartialEq)]
enum OmittedChecks {
    Tape,
    Indices,
    Fuel,
}

pub(crate) fn run(function: &mut Function) {
    // Brainfuck mostly runs between guard pages, where no access takes a check anyway.
    if !function.has_narrow_cells() {
        version_loops(function, OmittedChecks::Tape);
    }
}

pub(crate) fn hoist_checks(function: &mut Function) {
    version_loops(function, OmittedChecks::Indices);
}

pub(crate) fn hoist_fuel_checks(function: &mut Function) {
    version_loops(function, OmittedChecks::Fuel);
}

fn version_loops(function: &mut Function, checks: OmittedChecks) {
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let headers = candidates(function, &cfg, &loops, checks);
    if headers.is_empty() {
        return;
    }
    let mut local = function.clone();
    localize_values(&mut local, &cfg);
    let (ranges, bits) = (LazyCell::new(|| Ranges::new(function)), Bits::new(&local));
    let place_range = |block, index: usize| {
        Some(ranges.as_ref()?.blocks[block].as_ref()?.insts[index].operands[0])
    };
    let (mut versioned, mut prechecks) = (local.clone(), FxHashMap::default());
    let mut version = |header: BlockId| {
        let mut blocks = loops.blocks(&cfg, header, MAX_SIZE)?;
        blocks.retain(|&id| {
            id == header || checks != OmittedChecks::Tape || !local.blocks[id].is_cold
        });
        let recurrences = &Recurrences::of_loop(&local, &blocks, |param| bits.of(param.into()), 0)?;
        let params = versioned.new_values_like(&local.blocks[header].params);
        let args: Vec<Operand> = params.iter().map(|&param| param.into()).collect();
        let origin = local.blocks[header].origin;
        let formula = Formula::new(&mut versioned, origin);
        let induction = Induction::new(formula, recurrences, &args, Motion::Even);
        let (function, cfg, loops, bits) = (&local, &cfg, &loops, &bits);
        let mut precheck = Precheck { function, cfg, loops, bits, recurrences, induction };
        let (decided, payment) = match checks {
            OmittedChecks::Tape => (precheck.for_tape(place_range)?, None),
            OmittedChecks::Indices => (precheck.for_indices()?, None),
            OmittedChecks::Fuel => {
                (Vec::new(), precheck.for_fuel().map(|it| precheck.payment(it))?)
            }
        };

        let formula = precheck.induction.formula;
        let to_original = Exit::Jump(Edge { target: header, args: args.clone(), origin });
        let copy = copy_loop(formula.function, &recurrences.blocks, &decided);
        match checks {
            OmittedChecks::Tape => {
                copy.iter().for_each(|&id| formula.function.blocks[id].is_covered = true)
            }
            OmittedChecks::Indices => {}
            OmittedChecks::Fuel => {
                fuel::drop_checks(formula.function, &recurrences.blocks, &copy, &args, payment)
            }
        }
        let is_cold = checks == OmittedChecks::Fuel;
        let fallback =
            formula.function.blocks.push(Block { is_cold, ..Block::new(to_original, origin) });
        let first = formula.finish(copy[0], args, fallback);
        versioned.blocks[header].is_fallback = true;
        Some((versioned.blocks.push(Block { params, ..first }), fallback))
    };
    prechecks.extend(headers.into_iter().filter_map(|header| Some((header, version(header)?))));

    // Redirect each edge into a versioned loop to its precheck, also from another loop's copy.
    for id in versioned.blocks.ids() {
        for edge in versioned.blocks[id].exit.edges_mut() {
            if let Some(&(precheck, fallback)) = prechecks.get(&edge.target)
                && id != fallback
                && (id.index() >= local.blocks.len() || !loops.contains(edge.target, id))
            {
                edge.target = precheck;
            }
        }
    }
    if versioned.blocks.len() > local.blocks.len() {
        *function = versioned;
    }
}

/// The innermost loops that have such `checks` and do no I/O, whose cost would dwarf the checks.
fn candidates(
    function: &Function,
    cfg: &Cfg,
    loops: &Loops,
    checks: OmittedChecks,
) -> Vec<BlockId> {
    let facts = function.blocks.entries().map(|(id, block)| {
        let ops = || block.insts.iter().map(|inst| &inst.op);
        let has_check = match checks {
            OmittedChecks::Tape => {
                ops().any(|op| op.place().is_some_and(|place| place.base.is_some()))
            }
            OmittedChecks::Indices => checked_condition(function, block).is_some(),
            OmittedChecks::Fuel => ops().any(|op| matches!(op, Op::CheckFuel(_))),
        };
        // Where fuel is checked ahead, the calls in the loop are short ones.
        let is_short = |op: &Op| checks == OmittedChecks::Fuel && op.as_call().is_some();
        let is_unfit = ops().any(|op| {
            (op.uses_io() && !is_short(op)) || matches!(op, Op::Scan { .. } | Op::Cover { .. })
        });
        (has_check, is_unfit || block.is_fallback || cfg.is_irreducible(id))
    });
    let mut facts =
        loops.summarize(facts.collect(), |all, one| *all = (all.0 || one.0, all.1 || one.1));
    loops.parent.iter().flatten().for_each(|&outer| facts[outer].1 = true);
    loops.headers().filter(|&header| facts[header] == (true, false)).collect()
}

/// Copies a loop's `blocks` without the cold edges of those in `decided`. Returns the copy of each.
fn copy_loop(function: &mut Function, blocks: &[BlockId], decided: &[BlockId]) -> Vec<BlockId> {
    // A failure that both loops shared would take a `goto` from each.
    let exits = blocks.iter().flat_map(|&id| function.blocks[id].exit.targets());
    let failures = exits.filter(|&id| function.blocks[id].exit.fails());
    let copied = BTreeSet::from_iter(blocks.iter().copied().chain(failures));
    let copies: FxHashMap<BlockId, BlockId> =
        copied.into_iter().map(|id| (id, function.copy_block(id))).collect();
    for id in blocks {
        let block = &mut function.blocks[copies[id]];
        if let (true, Some((_, _, otherwise))) = (decided.contains(id), block.exit.as_test()) {
            block.exit = Exit::Jump(otherwise.clone());
        }
        for edge in block.exit.edges_mut() {
            edge.target = copies.get(&edge.target).copied().unwrap_or(edge.target);
        }
    }
    blocks.iter().map(|id| copies[id]).collect()
}
