//! Holds the cells that a program reads at constant positions as values, for its whole run. That
//! pays where a few such cells are the variables of a loop over an array.
//!
//! ```text
//! store [0], v0    =>    if v1 == 0: v2 = 5
//! store [v1], 5          else:       v2 = v0, and store [v1], 5
//! v2 = load [0]
//! ```
//!
//! An access at a computed position that might be to one of those cells first branches on that
//! position, so no access reaches them on the tape any more. A cell that a scan might pass stays on
//! the tape.

use super::shared::promote_cells::{Region, promote};
use crate::analysis::interval::Interval;
use crate::analysis::loops::Loops;
use crate::analysis::ranges::Ranges;
use crate::base::thresholds::promote_fixed_cells::{MAX_CASES, MAX_CELLS, MAX_PARAMS};
use crate::ir::{Block, BlockId, Case, Cfg, Edge, Exit, Function, Inst, Op, Operand};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// An access that is not a load or store at a constant position.
struct Computed {
    block: BlockId,
    index: usize,
    reach: Interval,
    is_scan: bool,
}

pub(super) fn run(function: &mut Function) {
    let (mut cells, is_hot) = candidates(function);
    if cells.is_empty() || function.is_unit {
        return;
    }
    let computed = computed_accesses(function);
    let reaching = |cell: i64| computed.iter().filter(move |access| access.reach.contains(cell));
    cells.retain(|&cell| reaching(cell).all(|access| !access.is_scan));
    if !is_hot || cells.iter().flat_map(|&cell| reaching(cell)).count() > MAX_CASES {
        cells.retain(|&cell| reaching(cell).next().is_none());
    }
    if cells.is_empty() {
        return;
    }
    // Going backwards leaves the indices of the others as they are.
    for access in computed.iter().rev() {
        let reached: Vec<i64> =
            cells.iter().copied().filter(|&cell| access.reach.contains(cell)).collect();
        if !reached.is_empty() {
            branch_on_position(function, access, &reached);
        }
    }

    let start = function.take_block(Function::ENTRY);
    let origin = start.origin;
    let edge = Edge { target: function.blocks.push(start), args: Vec::new(), origin };
    function.blocks[Function::ENTRY].exit = Exit::Jump(edge);
    function.sort();
    let mut region_of = function.block_table(Some(0));
    region_of[Function::ENTRY] = None;
    let places = cells.into_iter().map(Operand::constant).collect();
    promote(function, &[Region { places, changed: Vec::new() }], &region_of);
}

/// The constant positions that are read most, in order, and whether a loop reads any.
fn candidates(function: &Function) -> (Vec<i64>, bool) {
    let loops = Loops::new(function, &Cfg::new(function));
    let mut reads: BTreeMap<i64, usize> = BTreeMap::new();
    for (id, block) in function.blocks.entries() {
        for inst in &block.insts {
            if let Op::Load(Operand { base: None, offset }) = inst.op {
                *reads.entry(offset).or_default() += usize::from(loops.innermost[id].is_some());
            }
        }
    }
    let mut cells: Vec<i64> = reads.keys().copied().collect();
    cells.sort_by_key(|cell| Reverse(reads[cell]));
    cells.truncate(MAX_CELLS.min(MAX_PARAMS / function.blocks.len()));
    cells.sort_unstable();
    (cells, reads.values().any(|&in_loops| in_loops > 0))
}

fn computed_accesses(function: &Function) -> Vec<Computed> {
    let ranges = Ranges::new(function);
    let mut computed = Vec::new();
    for (block, insts) in function.blocks.entries().map(|(id, block)| (id, &block.insts)) {
        let ranges = ranges.as_ref().and_then(|ranges| ranges.blocks[block].as_ref());
        for (index, inst) in insts.iter().enumerate() {
            let is_scan = matches!(inst.op, Op::Scan { .. });
            if is_scan || inst.op.place().is_some_and(|place| place.base.is_some()) {
                let ranges = ranges.filter(|_| !is_scan);
                let reach = ranges.map_or(Interval::ALL, |ranges| ranges.insts[index].operands[0]);
                computed.push(Computed { block, index, reach, is_scan });
            }
        }
    }
    computed
}

/// Replaces `access` with one at a constant position for each of `cells`, and itself for the rest.
fn branch_on_position(function: &mut Function, access: &Computed, cells: &[i64]) {
    let insts = &mut function.blocks[access.block].insts;
    let rest = insts.split_off(access.index + 1);
    let Inst { result, op, origin } = insts.remove(access.index);
    let Some(selector) = op.place() else { return };
    let join = function.split_block(access.block, rest, origin);
    function.blocks[join].params.extend(result);

    let mut arm = |place: Operand| {
        let (mut op, mut insts) = (op.clone(), Vec::new());
        op.operands_mut().take(1).for_each(|operand| *operand = place);
        let loaded = function.append(&mut insts, op, origin);
        let onward =
            Edge { target: join, args: result.map(|_| loaded).into_iter().collect(), origin };
        let target =
            function.blocks.push(Block { insts, ..Block::new(Exit::Jump(onward), origin) });
        Edge { target, args: Vec::new(), origin }
    };
    let case = |&cell: &i64| Case { values: vec![cell], edge: arm(Operand::constant(cell)) };
    let cases = cells.iter().map(case).collect();
    let mut exit = Exit::Branch { selector, cases, default: arm(selector) };
    // Arrays usually lie above the variables, and compilers lay a switch's default out as cold.
    if let [_, .., highest] = *cells {
        let (default, mut insts) = (arm(selector), Vec::new());
        let target = function.blocks.push(Block::new(exit, origin));
        let cases = vec![Case { values: vec![0], edge: Edge { target, args: Vec::new(), origin } }];
        let is_above =
            function.append(&mut insts, Op::Greater(selector, Operand::constant(highest)), origin);
        function.blocks[access.block].insts.append(&mut insts);
        exit = Exit::Branch { selector: is_above, cases, default };
    }
    function.blocks[access.block].exit = exit;
}
