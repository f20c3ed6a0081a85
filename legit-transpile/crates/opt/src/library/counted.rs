//! Finds the innermost loops that only compute, and that nothing but their counter can end.
//!
//! ```text
//! b1(v0): while v9 > v0: jump b1(v0+1)      entered with v5, it runs max(v9, v5) - v5 times
//! ```

use crate::analysis::loops::Loops;
use crate::thresholds::fuel::MAX_COUNTED_BLOCKS;
use legit_ir::{Block, BlockId, Builtin, Cfg, Edge, Function, Op, Operand, Value};
use rustc_hash::{FxHashMap, FxHashSet};

/// No run gets through more iterations. With this bound, subtracting them cannot overflow.
const MAX_ITERATIONS: i64 = 1 << 62;

/// It goes on while `high` is above `low`. One of them has the `counter`, which steps by 1.
pub(super) struct CountedLoop {
    high: Operand,
    low: Operand,
    counter: Value,
    /// The counter's place among the header's parameters.
    index: usize,
}

/// Each with its header.
pub(super) fn counted_loops(function: &Function, cfg: &Cfg) -> FxHashMap<BlockId, CountedLoop> {
    let (loops, homes) = (Loops::new(function, cfg), function.homes());
    let only_computes =
        |op: &Op| !op.uses_io() && !op.is_check() && !matches!(op, Op::Call(..) | Op::Scan { .. });
    let counted = |header: BlockId| {
        let blocks = FxHashSet::from_iter(loops.blocks(cfg, header, MAX_COUNTED_BLOCKS)?);
        let Block { params, insts, exit, .. } = &function.blocks[header];
        let (tested, leaving, staying) = exit.as_test()?;
        let test = insts.iter().find(|inst| inst.result.map(Operand::from) == Some(tested))?;
        let Op::Greater(high, low) = test.op else { return None };
        let stays_inside = |&id: &BlockId| {
            let goes_on = |to: BlockId| blocks.contains(&to) && (to > id || to == header);
            let block = &function.blocks[id];
            block.insts.iter().all(|inst| only_computes(&inst.op))
                && match id == header {
                    true => goes_on(staying.target) && !goes_on(leaving.target),
                    false => block.exit.targets().all(goes_on),
                }
        };
        let latches = cfg.backward_preds(header);
        let steps_by = |bound: Operand, step: i64| {
            let index = params.iter().position(|&param| Some(param) == bound.base)?;
            let edges = latches.iter().flat_map(|&id| function.blocks[id].exit.edges());
            let mut passed =
                edges.filter(|edge| edge.target == header).map(|edge| edge.args[index]);
            passed.all(|next| next == Operand::from(params[index]).plus(step)).then_some(index)
        };
        let is_fixed = |bound: Operand| bound.base.is_none_or(|it| !blocks.contains(&homes[it]));
        let rising = steps_by(low, 1).filter(|_| is_fixed(high));
        let index = rising.or(steps_by(high, -1).filter(|_| is_fixed(low)))?;
        (blocks.iter().all(stays_inside) && latches.iter().all(|latch| blocks.contains(latch)))
            .then_some((header, CountedLoop { high, low, counter: params[index], index }))
    };
    loops.headers().filter_map(counted).collect()
}

impl CountedLoop {
    /// Emits the number of iterations that follow if the loop is entered by `edge`.
    pub fn iterations(&self, edge: &Edge, mut emit: impl FnMut(Op) -> Operand) -> Operand {
        let start = |value| (value == self.counter).then_some(edge.args[self.index]);
        let [high, low] = [self.high, self.low].map(|bound| bound.substituted(start));
        let high = emit(Op::Builtin(Builtin::Max, vec![high, low]));
        let distance = emit(Op::Sum(vec![(1, high), (-1, low)]));
        emit(Op::Builtin(Builtin::UnsignedMin, vec![distance, Operand::constant(MAX_ITERATIONS)]))
    }
}
