//! Holds the cells that a program reads at constant positions as values, for its whole run. Those
//! are its variables, and what is left on the tape are its arrays.
//!
//! ```text
//! store [0], v0    =>    if v1 > 0:      v2 = v0, and store [v1], 5
//! store [v1], 5          elif v1 == 0:   v2 = 5
//! v2 = load [0]          else:           v2 = v0, and store [v1], 5
//! ```
//!
//! An access at a computed position that may alias one of those cells first branches on that
//! position, so no access reaches them on the tape any more. The fast path is one comparison, which
//! tests for the gap between variables where the access's array seems to lie. The other cases are
//! cold, and range analysis removes most of them once the variables are values. A cell that a scan
//! might pass stays on the tape.

use super::promote_cells::{CellRegion, promote};
use crate::analysis::definitions::ValueDefinitions;
use crate::analysis::interval::Interval;
use crate::analysis::loops::Loops;
use crate::analysis::positions::ComputedPlace;
use crate::analysis::ranges::Ranges;
use crate::thresholds::promote_fixed_cells::{
    ACCESSES_PER_GUARD, CASES_PER_ACCESS, MAX_CASES, MAX_CELLS, MAX_PARAMS, MAX_VARIABLES,
    MIN_ARRAY,
};
use legit_core::index::IndexVec;
use legit_ir::{
    Block, BlockId, Builtin, Case, Cfg, Edge, Exit, Function, Inst, Op, Operand, Value,
};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// An access that is not a load or store at a constant position.
struct ComputedAccess {
    block: BlockId,
    index: usize,
    position: ComputedPlace,
    is_scan: bool,
    /// Whether the program checks the index's bounds, so that every reachable cell is in an array.
    is_checked: bool,
}

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let depths = Loops::new(function, &cfg).depths();
    let candidates = candidates(function, &depths);
    if candidates.is_empty() {
        return;
    }
    let computed = computed_accesses(function, &cfg);
    let cells = variables(candidates, &computed, &depths);
    if cells.is_empty() {
        return;
    }
    // Going backwards keeps the indices of the remaining accesses valid as blocks are split.
    for access in computed.iter().rev() {
        let reached: Vec<i64> =
            cells.iter().copied().filter(|&cell| access.position.may_reach(cell)).collect();
        if !reached.is_empty() || access.position.skip != 0 {
            branch_on_position(function, access, &reached);
        }
    }

    let start = function.take_block(Function::ENTRY);
    let origin = start.origin;
    let edge = Edge { target: function.blocks.push(start), args: Vec::new(), origin };
    function.blocks[Function::ENTRY].exit = Exit::Jump(edge);
    function.sort();
    // The next unit finds the cells on the tape, so the blocks that leave for it stay outside.
    let blocks: Vec<_> =
        function.blocks.ids().skip(1).filter(|&id| !function.blocks[id].leaves()).collect();
    if blocks.is_empty() {
        return;
    }
    let places = cells.into_iter().map(Operand::constant).collect();
    promote(function, &Cfg::new(function), &[CellRegion { blocks, places }]);
}

/// How heavily a cell is accessed at its constant position.
#[derive(Clone, Copy, Default)]
struct Heat {
    accesses_in_loops: usize,
    deepest_loop: usize,
}

/// The constant positions that are used most.
fn candidates(function: &Function, depths: &IndexVec<BlockId, usize>) -> BTreeMap<i64, Heat> {
    let mut heats: BTreeMap<i64, Heat> = BTreeMap::new();
    for (id, block) in function.blocks.entries() {
        for inst in &block.insts {
            if let Op::Load(place) | Op::Store(place, _) = inst.op
                && let Some(cell) = place.as_constant()
            {
                let heat = heats.entry(cell).or_default();
                heat.accesses_in_loops += usize::from(depths[id] > 0);
                heat.deepest_loop = heat.deepest_loop.max(depths[id]);
            }
        }
    }
    let mut cells: Vec<(i64, Heat)> = heats.into_iter().collect();
    cells.sort_by_key(|(_, heat)| Reverse((heat.deepest_loop, heat.accesses_in_loops)));
    let most = if function.cell_width.is_narrow() { MAX_CELLS } else { MAX_VARIABLES };
    cells.into_iter().take(most.min(MAX_PARAMS / function.blocks.len())).collect()
}

/// Chooses the `cells` that are worth the branches which computed accesses then need, in order.
fn variables(
    mut cells: BTreeMap<i64, Heat>,
    computed: &[ComputedAccess],
    depths: &IndexVec<BlockId, usize>,
) -> Vec<i64> {
    let reaching =
        |cell: i64| computed.iter().filter(move |access| access.position.may_reach(cell));
    // A cell that a computed access may reach is likely an element of an array if no loop uses it.
    // So is one near the start of an array that a deeper loop indexes, which would often hit it.
    let is_element = |cell: i64, heat: Heat, access: &ComputedAccess| {
        let is_at_start =
            (cell.wrapping_sub(access.position.usual.offset) as u64) < MIN_ARRAY as u64;
        access.is_checked
            || heat.deepest_loop == 0
            || (is_at_start && heat.deepest_loop < depths[access.block])
    };
    cells.retain(|&cell, heat| {
        reaching(cell).all(|access| !access.is_scan && !is_element(cell, *heat, access))
    });

    // Each computed access that may reach a cell needs a case for it, which must pay off.
    cells.retain(|&cell, heat| reaching(cell).count() <= CASES_PER_ACCESS * heat.accesses_in_loops);

    let shared = || cells.iter().filter(|(cell, _)| reaching(**cell).next().is_some());
    // A position with a `skip` already has a branch, so it costs no new guard.
    let guards = computed.iter().map(|access| access.position).filter(|position| {
        position.skip == 0 && cells.keys().any(|&cell| position.may_reach(cell))
    });
    let gain: usize = shared().map(|(_, heat)| heat.accesses_in_loops).sum();
    let pays = gain >= ACCESSES_PER_GUARD * guards.count()
        && shared().flat_map(|(&cell, _)| reaching(cell)).count() <= MAX_CASES;
    cells.into_keys().filter(|&cell| pays || reaching(cell).next().is_none()).collect()
}

fn computed_accesses(function: &Function, cfg: &Cfg) -> Vec<ComputedAccess> {
    let is_computed = |op: &Op| {
        matches!(op, Op::Scan { .. }) || op.place().is_some_and(|place| place.base.is_some())
    };
    if !function.insts().any(|inst| is_computed(&inst.op)) {
        return Vec::new();
    }
    let (ranges, definitions) = (Ranges::new(function), ValueDefinitions::new(function, cfg));
    let (checked, mut computed) = (checked_values(function, &definitions), Vec::new());
    for (block, insts) in function.blocks.entries().map(|(id, block)| (id, &block.insts)) {
        let ranges = ranges.as_ref().and_then(|ranges| ranges.blocks[block].as_ref());
        for (index, inst) in insts.iter().enumerate().filter(|(_, inst)| is_computed(&inst.op)) {
            let (position, is_scan) = match inst.op {
                Op::Load(place) | Op::Store(place, _) => {
                    let range =
                        ranges.map_or(Interval::ALL, |ranges| ranges.insts[index].operands[0]);
                    (ComputedPlace::new(&definitions, place, range), false)
                }
                _ => (ComputedPlace::new(&definitions, Operand::ZERO, Interval::ALL), true),
            };
            let is_checked = position.usual.base.is_some_and(|base| checked.contains(&base));
            computed.push(ComputedAccess { block, index, position, is_scan, is_checked });
        }
    }
    computed
}

/// The values that the program checks against two bounds, and ends if they lie outside.
fn checked_values(function: &Function, definitions: &ValueDefinitions<'_>) -> FxHashSet<Value> {
    let checked = |block: &Block| {
        let (selector, out, _) = block.exit.as_test()?;
        let Op::Builtin(Builtin::Below, arguments) = definitions.ops[selector.base?]? else {
            return None;
        };
        arguments[0].base.filter(|_| function.blocks[out.target].exit.edges().next().is_none())
    };
    function.blocks.iter().filter_map(checked).collect()
}

/// Guesses where the array lies that `position` indexes: the first large gap between `cells` at or
/// above the constant that is added to the index. The position has no skip anywhere in that gap.
fn likely_gap(position: &ComputedPlace, cells: &[i64]) -> Option<Interval> {
    let lows =
        [i128::from(i64::MIN)].into_iter().chain(cells.iter().map(|&cell| i128::from(cell) + 1));
    let highs = cells.iter().map(|&cell| i128::from(cell) - 1).chain([i64::MAX.into()]);
    let above = lows.zip(highs).filter(|&(_, high)| high > position.usual.offset.into());
    let gaps =
        above.filter_map(|(low, high)| Interval::ALL.within(low, high)?.meet(position.plain));
    let is_sound = |gap: &Interval| {
        position.plain.includes(*gap) && !cells.iter().any(|&cell| gap.contains(cell))
    };
    gaps.filter(is_sound)
        .find(|&gap| gap.has_more_than(MIN_ARRAY) && gap.meet(position.range).is_some())
}

/// Replaces `access` with a branch: a constant access for each of `cells`, and a computed default.
fn branch_on_position(function: &mut Function, access: &ComputedAccess, cells: &[i64]) {
    let insts = &mut function.blocks[access.block].insts;
    let rest = insts.split_off(access.index + 1);
    let Inst { result, op, origin } = insts.remove(access.index);
    let join = function.split_block(access.block, rest, origin);
    function.blocks[join].params.extend(result);
    let edge = |target: BlockId| Edge { target, args: Vec::new(), origin };
    let arm = |function: &mut Function, place: Operand| {
        let (mut op, mut insts) = (op.clone(), Vec::new());
        op.operands_mut().take(1).for_each(|operand| *operand = place);
        let loaded = function.append(&mut insts, op, origin);
        let onward = Edge { args: result.map(|_| loaded).into_iter().collect(), ..edge(join) };
        edge(function.blocks.push(Block { insts, ..Block::new(Exit::Jump(onward), origin) }))
    };

    // The cold block computes the skip again, so that the fast path no longer needs it.
    let ComputedPlace { usual, plain, skip, .. } = access.position;
    let (mut selector, mut insts) = (usual, Vec::new());
    if let Some(skipping) = plain.complement() {
        let skips = function.append(&mut insts, skipping.test(usual), origin);
        let choice = Op::Builtin(Builtin::Select, vec![skips, usual.plus(skip), usual]);
        selector = function.append(&mut insts, choice, origin);
    }
    let case =
        |&cell: &i64| Case { values: vec![cell], edge: arm(function, Operand::constant(cell)) };
    let cases: Vec<Case> = cells.iter().map(case).collect();
    let default = arm(function, selector);
    let exit = if cases.is_empty() {
        Exit::Jump(default)
    } else {
        Exit::Branch { selector, cases, default }
    };
    let unusual =
        edge(function.blocks.push(Block { insts, is_cold: true, ..Block::new(exit, origin) }));

    function.blocks[access.block].exit = match likely_gap(&access.position, cells) {
        None => Exit::Jump(unusual),
        Some(gap) => {
            let mut insts = std::mem::take(&mut function.blocks[access.block].insts);
            let is_in_gap = function.append(&mut insts, gap.test(usual), origin);
            function.blocks[access.block].insts = insts;
            Exit::on_zero(is_in_gap, false, arm(function, usual), unusual)
        }
    };
}
