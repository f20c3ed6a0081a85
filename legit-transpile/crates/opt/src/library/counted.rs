//! Finds the innermost loops that only compute, and whose trip count is known before they start.
//!
//! ```text
//! b1(v0): while v9 > v0: jump b1(v0+1)      entered with v5, it runs max(v9, v5) - v5 times
//! ```

use crate::analysis::bits::Bits;
use crate::analysis::loops::Loops;
use crate::analysis::recurrences::{Motion, Recurrences};
use crate::formula::Formula;
use crate::loops::induction::{Induction, LoopTest};
use crate::thresholds::fuel::MAX_COUNTED_BLOCKS;
use legit_ir::{
    ALL_BITS, BlockId, Builtin, Cfg, Edge, Function, Inst, Op, Operand, Renaming, Value,
};
use rustc_hash::FxHashMap;

/// No run gets through more iterations. With this bound, subtracting them cannot overflow.
const MAX_ITERATIONS: i64 = 1 << 62;

/// The code that computes a loop's `count` from the parameters of its header.
pub(super) struct TripCount {
    params: Vec<Value>,
    insts: Vec<Inst>,
    count: Operand,
}

/// Each with its header.
pub(super) fn counted_loops(
    function: &mut Function,
    cfg: &Cfg,
    loops: &Loops,
) -> FxHashMap<BlockId, TripCount> {
    let bits = Bits::new(function);
    let counted = |header: BlockId| {
        let blocks = loops.blocks(cfg, header, MAX_COUNTED_BLOCKS)?;
        if !only_computes(function, cfg, &blocks) {
            return None;
        }
        Some((header, TripCount::new(function, &blocks, &bits)?))
    };
    loops.headers().filter_map(counted).collect()
}

/// Whether the `blocks` of a loop have no other cycle, and cannot fail or leave but by the header.
fn only_computes(function: &Function, cfg: &Cfg, blocks: &[BlockId]) -> bool {
    let computes = |inst: &Inst| {
        !inst.op.uses_io()
            && !inst.op.is_check()
            && !matches!(inst.op, Op::Call(..) | Op::Scan { .. })
    };
    let is_inside = |id: BlockId| blocks.contains(&id);
    let stays_inside = |&id: &BlockId| {
        cfg.backward_preds(id).is_empty() && function.blocks[id].exit.targets().all(is_inside)
    };
    blocks.iter().flat_map(|&id| &function.blocks[id].insts).all(computes)
        && blocks[1..].iter().all(stays_inside)
        && cfg.backward_preds(blocks[0]).iter().copied().all(is_inside)
}

impl TripCount {
    /// `None` if the count is unknown, or holds only behind a guard.
    fn new(function: &mut Function, blocks: &[BlockId], bits: &Bits) -> Option<Self> {
        let recurrences = Recurrences::of_loop(function, blocks, |_| ALL_BITS, 0)?;
        let header = &function.blocks[blocks[0]];
        let (test, ..) = LoopTest::of(&header.exit, &recurrences, bits, |id| blocks.contains(&id))?;
        let (params, origin) = (header.params.clone(), header.origin);
        let args = Vec::from_iter(params.iter().map(|&param| Operand::from(param)));
        let formula = Formula::new(function, origin);
        let mut induction = Induction::new(formula, &recurrences, &args, Motion::Invariant);
        let trips = induction.trip_count(test)?;
        let limit = Operand::constant(MAX_ITERATIONS);
        let count = induction.formula.call(Builtin::UnsignedMin, [trips, limit]);
        Some(Self { params, insts: induction.formula.unguarded()?, count })
    }

    /// Emits the number of iterations that follow if the loop is entered by `edge`.
    pub fn on_edge(&self, edge: &Edge, mut emit: impl FnMut(Op) -> Operand) -> Operand {
        let mut renaming = Renaming::default();
        renaming.bind(&self.params, &edge.args);
        for inst in &self.insts {
            let mut op = inst.op.clone();
            renaming.apply(op.operands_mut());
            if let Some(result) = inst.result {
                renaming.insert(result, emit(op));
            }
        }
        renaming.get(self.count)
    }
}
