//! Drops a test that only skips code which would then change nothing. `close-loops` leaves such
//! code, and a mispredicted branch costs more than running it.
//!
//! ```text
//! if a != 0:    =>    b += a
//!     b += a          a = 0
//!     a = 0
//! ```
//!
//! The pass assumes that the tested value is zero, and proves that each store then writes what its
//! cell holds, and that both edges bring the same arguments. The block has no other effect, so
//! running it is the same as skipping it.

use crate::analysis::bits::Bits;
use crate::analysis::known_cells::{CellFlow, KnownCells};
use crate::analysis::linear_forms::LinearForms;
use crate::thresholds::drop_guards::{MAX_INSTS, MAX_TERMS};
use legit_core::modular::inverse;
use legit_ir::{Block, BlockId, Cfg, Edge, Exit, Function, Op, Operand};

/// A branch that either skips a block or runs it, where both paths then join.
struct SkippedBlock<'a> {
    /// The block is skipped if this operand is zero.
    test: Operand,
    skip: &'a Edge,
    run: &'a Edge,
    block: &'a Block,
    onward: &'a Edge,
}

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    if function.blocks.ids().all(|id| SkippedBlock::at(function, &cfg, id).is_none()) {
        return;
    }
    let (mut flow, bits) = (CellFlow::new(function, &cfg), Bits::new(function));
    let mut forms = LinearForms::new(MAX_TERMS);
    function.insts().for_each(|inst| forms.learn(inst));
    let mut dropped = Vec::new();
    for (id, block) in function.blocks.entries() {
        let mut known = flow.enter(id);
        block.insts.iter().for_each(|inst| known.pass(inst));
        flow.leave(function, id, &known);
        let guard = SkippedBlock::at(function, &cfg, id);
        let idle = guard.filter(|guard| guard.skips_nothing(known, &forms, &bits));
        dropped.extend(idle.map(|guard| (id, guard.run.clone())));
    }
    for (id, edge) in dropped {
        function.blocks[id].exit = Exit::Jump(edge);
    }
}

impl<'a> SkippedBlock<'a> {
    fn at(function: &'a Function, cfg: &Cfg, id: BlockId) -> Option<Self> {
        let (test, skip, run) = function.blocks[id].exit.as_test()?;
        let block = &function.blocks[run.target];
        let Exit::Jump(onward) = &block.exit else { return None };
        let is_quiet = |op: &Op| op.as_sum().is_some() || matches!(op, Op::Load(_) | Op::Store(..));
        let fits = onward.target == skip.target
            && cfg.preds[run.target].len() == 1
            && block.params.is_empty()
            && block.insts.len() <= MAX_INSTS
            && block.insts.iter().all(|inst| is_quiet(&inst.op));
        fits.then_some(Self { test, skip, run, block, onward })
    }

    /// Whether the block changes nothing when `test` is zero. Each store can be compared with the
    /// tape from before the block, since all earlier stores have been shown to change nothing.
    fn skips_nothing(&self, mut known: KnownCells, forms: &LinearForms, bits: &Bits) -> bool {
        let are_equal = |a: Operand, b: Operand| {
            let mask = bits.of_both(a, b);
            let mut difference = forms.expand(&[(1, a), (-1, b)], mask);
            let zero = forms.expand(&[(1, self.test)], mask);
            // The tested sum is zero, so subtracting a multiple of it eliminates one value.
            if let Some(&(value, factor)) = zero.terms.iter().rfind(|term| term.1 % 2 != 0) {
                let multiple = difference.factor_of(value).wrapping_mul(inverse(factor));
                difference = difference.plus(multiple.wrapping_neg(), &zero, mask);
            }
            difference.as_constant() == Some(0)
        };
        let keeps_cells = self.block.insts.iter().all(|inst| match inst.op {
            Op::Store(place, value) => known.get(place).is_some_and(|old| are_equal(old, value)),
            _ => {
                known.pass(inst);
                true
            }
        });
        keeps_cells && self.skip.args.iter().zip(&self.onward.args).all(|(&a, &b)| are_equal(a, b))
    }
}
