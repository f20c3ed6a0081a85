//! Drops the checks that cannot fail, the cases that cannot be taken and the stores that no load
//! can reach, and folds each operation that the ranges of its operands decide.
//!
//! ```text
//! v0 = get                =>    v0 = get
//! check-add v0, 1               put 0
//! v1 = greater v0, 255
//! put v1
//! ```
//!
//! The pass is sound since each range holds every value that any run can give.

use crate::analysis::interval::Interval;
use crate::analysis::ranges::{InstRanges, Ranges};
use legit_core::program::stack_code::FRAME_CELLS;
use legit_ir::{Block, BlockId, Builtin, Cfg, Exit, Function, Op, Operand, Renaming};
use rustc_hash::FxHashMap;

pub(crate) fn run(function: &mut Function) {
    if let Some(ranges) = Ranges::new(function) {
        decide_index_checks(function, &ranges);
        apply(function, &ranges);
    }
}

/// Folds `below i, n` where `i` is not negative and a branch has found `n > i`, as that of a loop
/// over an array has. Ranges alone cannot tell that if `n` varies.
fn decide_index_checks(function: &mut Function, ranges: &Ranges) {
    let is_check =
        |op: &Op| matches!(op, Op::Builtin(Builtin::Below, both) if both[1].base.is_some());
    if !function.insts().any(|inst| is_check(&inst.op)) {
        return;
    }
    let (cfg, mut holds_from) = (Cfg::new(function), FxHashMap::<_, Vec<BlockId>>::default());
    for block in function.blocks.iter() {
        if let Some((tested, _, taken)) = block.exit.as_test()
            && cfg.preds[taken.target].len() == 1
            && let Some(test) =
                block.insts.iter().rfind(|it| it.result.map(Operand::from) == Some(tested))
            && let Op::Greater(limit, index) = test.op
        {
            holds_from.entry([index, limit]).or_default().push(taken.target);
        }
    }
    for id in function.blocks.ids() {
        let insts = ranges.blocks[id].iter().flat_map(|block| &block.insts);
        for (inst, ranges) in function.blocks[id].insts.iter_mut().zip(insts) {
            if let Op::Builtin(Builtin::Below, both) = &inst.op
                && ranges.operands[0].bounds().0 >= 0
                && holds_from
                    .get(&both[..])
                    .is_some_and(|it| it.iter().any(|&top| cfg.dominates(top, id)))
            {
                inst.op = Op::copy(Operand::constant(1));
            }
        }
    }
}

pub(crate) fn apply(function: &mut Function, ranges: &Ranges) {
    let (mut constants, read) = (Renaming::default(), cells_read(function, ranges));
    let is_unread = |op: &Op, ranges: &InstRanges| {
        let (low, high) = ranges.operands[0].bounds();
        let next = read.get(read.partition_point(|run| run.1 < low));
        matches!(op, Op::Store(..)) && next.is_none_or(|run| run.0 > high)
    };
    for (block, ranges) in function.blocks.iter_mut().zip(ranges.blocks.iter()) {
        let Some(ranges) = ranges else { continue };
        for (&param, range) in block.params.iter().zip(&ranges.params) {
            if let Some(value) = range.as_constant() {
                constants.insert(param, Operand::constant(value));
            }
        }
        let mut insts = ranges.insts.iter();
        block.insts.retain_mut(|inst| {
            insts
                .next()
                .is_none_or(|ranges| !is_unread(&inst.op, ranges) && simplify(&mut inst.op, ranges))
        });
        prune(&mut block.exit, ranges.selector);
    }
    constants.apply(function.blocks.iter_mut().flat_map(Block::operands_mut));
}

/// The bounds of each run of cells that anything might read, in order.
fn cells_read(function: &Function, ranges: &Ranges) -> Vec<(i128, i128)> {
    let blocks = function.blocks.iter().zip(ranges.blocks.iter());
    let insts = blocks.flat_map(|(block, ranges)| {
        block.insts.iter().zip(ranges.iter().flat_map(|ranges| &ranges.insts))
    });
    let read = insts.filter_map(|(inst, ranges)| match inst.op {
        Op::Load(_) => Some(ranges.operands[0].bounds()),
        Op::Scan { .. } | Op::Leave(..) => Some(Interval::ALL.bounds()),
        _ => None,
    });
    let mut runs: Vec<(i128, i128)> = read.collect();
    runs.sort_unstable();
    runs.dedup_by(|next, run| {
        let overlaps = next.0 <= run.1;
        run.1 = if overlaps { run.1.max(next.1) } else { run.1 };
        overlaps
    });
    runs
}

/// Simplifies `op` by the ranges of its operands. Returns whether it is still needed.
fn simplify(op: &mut Op, ranges: &InstRanges) -> bool {
    let [a, b] = ranges.operands.map(Interval::bounds);
    match (&*op, ranges.result.as_constant()) {
        (&Op::Check(arithmetic, ..), _) => {
            return !ranges.operands[0].cannot_overflow(arithmetic, ranges.operands[1]);
        }
        (Op::CheckProduct(..), _) => {
            let corners = [a.0 * b.0, a.0 * b.1, a.1 * b.0, a.1 * b.1];
            return corners.into_iter().any(|product| i64::try_from(product).is_err());
        }
        (Op::CheckDepth(..), _) => return a.1 > FRAME_CELLS.into(),
        (_, Some(value)) if op.is_removable() => *op = Op::copy(Operand::constant(value)),
        (Op::Builtin(Builtin::Max, arguments), _) if a.0 >= b.1 => *op = Op::copy(arguments[0]),
        (Op::Builtin(Builtin::Max, arguments), _) if b.0 >= a.1 => *op = Op::copy(arguments[1]),
        (Op::Builtin(Builtin::UnsignedMin, arguments), _) if a.0 >= 0 && a.1 <= b.0 => {
            *op = Op::copy(arguments[0])
        }
        // An unsigned division by a constant takes fewer instructions than a signed one.
        (Op::Builtin(Builtin::Quotient, arguments), _) if a.0 >= 0 && b.0 >= 0 => {
            *op = Op::Builtin(Builtin::Divide, arguments.clone())
        }
        (Op::Builtin(Builtin::Modulo | Builtin::Remainder, arguments), _)
            if a.0 >= 0 && a.1 < b.0 =>
        {
            *op = Op::copy(arguments[0])
        }
        (Op::Builtin(Builtin::Remainder, arguments), _) if a.0 >= 0 && b.0 >= 0 => {
            *op = Op::Builtin(Builtin::Modulo, arguments.clone())
        }
        (Op::Builtin(Builtin::Select, arguments), _) if !ranges.operands[0].contains(0) => {
            *op = Op::copy(arguments[1])
        }
        (Op::Builtin(Builtin::Select, arguments), _) if a == (0, 0) => *op = Op::copy(arguments[2]),
        (&Op::Store(place, _), _) if let Some(value) = ranges.operands[1].as_constant() => {
            *op = Op::Store(place, Operand::constant(value))
        }
        _ => {}
    }
    true
}

fn prune(exit: &mut Exit, selector: Interval) {
    let Exit::Branch { cases, default, .. } = exit else { return };
    cases.iter_mut().for_each(|case| case.values.retain(|&value| selector.contains(value)));
    cases.retain(|case| !case.values.is_empty());
    if !selector.has_more_than(cases.iter().map(|case| case.values.len()).sum())
        && let Some(last) = cases.pop()
    {
        *default = last.edge;
    }
    if cases.is_empty() {
        *exit = Exit::Jump(default.clone());
    }
}
