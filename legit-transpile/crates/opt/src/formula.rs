//! Builds the straight-line code that stands in for a loop, and the guards that fall back to the
//! loop where that code would be wrong.
//!
//! ```text
//! call(Divide, [v0, 2])               b1: v1 = divide v0, 2
//! guard(v1, false)            =>          branch v1: [0] fallback(), else b2()
//! call(Multiply, [v1, v1])            b2: v2 = multiply v1, v1
//! finish(onward, fallback)                jump onward()
//! ```
//!
//! The builder folds constants as it goes, so a pass learns at once of a guard that can never pass.
//! No block changes before `finish`, so a pass can give up by dropping the formula.

use crate::analysis::interval::Interval;
use legit_core::program::CommitId;
use legit_ir::linear::Linear;
use legit_ir::{
    ALL_BITS, Block, BlockId, Builtin, Edge, Exit, Function, Inst, Op, Operand, Renaming,
};

pub(crate) struct Formula<'a> {
    pub function: &'a mut Function,
    /// The arguments that guards added from now on pass to the fallback.
    pub fallback_args: Vec<Operand>,
    origin: CommitId,
    guards: Vec<FormulaGuard>,
    /// The instructions since the last guard.
    insts: Vec<Inst>,
}

/// A block that ends in a test for zero.
struct FormulaGuard {
    insts: Vec<Inst>,
    selector: Operand,
    passes_if_zero: bool,
    fallback_args: Vec<Operand>,
}

impl<'a> Formula<'a> {
    pub fn new(function: &'a mut Function, origin: CommitId) -> Self {
        Self { function, fallback_args: Vec::new(), origin, guards: Vec::new(), insts: Vec::new() }
    }

    pub fn emit(&mut self, op: Op) -> Operand {
        self.emit_from(op, self.origin)
    }

    /// Emits `op` with this `origin`. A copy of an instruction that can fail must keep its origin.
    pub fn emit_from(&mut self, op: Op, origin: CommitId) -> Operand {
        let folded = op.simplify(&Renaming::default());
        folded.unwrap_or_else(|| self.function.append(&mut self.insts, op, origin))
    }

    pub fn linear(&mut self, sum: &Linear) -> Operand {
        self.emit(Op::Sum(sum.all_terms()))
    }

    pub fn sum<const N: usize>(&mut self, terms: [(i64, Operand); N]) -> Operand {
        self.masked_sum(terms, ALL_BITS)
    }

    pub fn masked_sum(&mut self, terms: impl Into<Vec<(i64, Operand)>>, mask: i64) -> Operand {
        self.emit(Op::masked_sum(terms.into(), mask))
    }

    pub fn call<const N: usize>(&mut self, builtin: Builtin, arguments: [Operand; N]) -> Operand {
        self.emit(Op::Builtin(builtin, arguments.into()))
    }

    /// Computes `start + count * step` in the bits of `mask`.
    pub fn advance(&mut self, start: Operand, count: Operand, step: Operand, mask: i64) -> Operand {
        let distance = self.call(Builtin::Multiply, [count, step]);
        self.masked_sum([(1, start), (1, distance)], mask)
    }

    /// Adds a guard on whether `selector` is zero. Gives `None` if it could never pass.
    pub fn guard(&mut self, selector: Operand, passes_if_zero: bool) -> Option<()> {
        if let Some(value) = selector.as_constant() {
            if (value == 0) != passes_if_zero {
                return None;
            }
            return Some(());
        }
        let (insts, fallback_args) = (std::mem::take(&mut self.insts), self.fallback_args.clone());
        self.guards.push(FormulaGuard { insts, selector, passes_if_zero, fallback_args });
        Some(())
    }

    /// Adds a guard that passes unless `test` gives zero.
    pub fn require(&mut self, test: Op) -> Option<()> {
        let selector = self.emit(test);
        self.guard(selector, false)
    }

    /// Guards that `operand` lies in `allowed`, unless its `known` interval already proves that.
    pub fn confine(&mut self, operand: Operand, known: Interval, allowed: Interval) -> Option<()> {
        if allowed.includes(known) { Some(()) } else { self.require(allowed.test(operand)) }
    }

    pub fn guard_count(&self) -> usize {
        self.guards.len()
    }

    /// Ends the code with a jump to `target`. Returns its first block for the caller to place, and
    /// adds the others to the function.
    pub fn finish(self, target: BlockId, args: Vec<Operand>, fallback: BlockId) -> Block {
        let Self { function, origin, guards, insts, .. } = self;
        let edge = |target, args| Edge { target, args, origin };
        let mut first = Block { insts, ..Block::new(Exit::Jump(edge(target, args)), origin) };
        for FormulaGuard { insts, selector, passes_if_zero, fallback_args } in
            guards.into_iter().rev()
        {
            let passed = edge(function.blocks.push(first), Vec::new());
            let exit =
                Exit::on_zero(selector, passes_if_zero, passed, edge(fallback, fallback_args));
            first = Block { insts, ..Block::new(exit, origin) };
        }
        first
    }
}
