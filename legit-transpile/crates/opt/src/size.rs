//! Decides whether commits become one function, or are cut into units.
//!
//! Variables become values, and subroutines functions, only in a program that stays whole. So a
//! program that is only somewhat too large gets a trial run of the first passes, and is then
//! measured again.

use crate::schedule::Runner;
use crate::{Passes, Target};
use legit_core::program::Program;
use legit_core::program::partition::{Sizes, is_small, may_become_small};
use legit_core::thresholds::partition::SIDE_ENTRY;
use legit_core::thresholds::weight::IO_SURCHARGE;
use legit_ir::lower::lower_commits;
use legit_ir::{Cfg, Function, Module, Op};

/// The answer ignores the selected passes, or bisecting them could make a fault disappear.
pub fn stays_whole(program: &Program, sizes: Sizes, target: Target) -> bool {
    // Brainfuck has no variables or library words, so the first passes would not shrink it.
    let may_shrink = || program.sources.brainfuck.is_none() && may_become_small(program, sizes);
    // Cranelift takes far larger functions than a C compiler does, and `run` must start at once.
    let is_jit = matches!(target, Target::Jit { .. });
    is_small(program, sizes) || may_shrink() && (is_jit || weight_on_trial(program) <= sizes.whole)
}

/// The weight of the largest function after a trial run of the first passes.
fn weight_on_trial(program: &Program) -> usize {
    let mut module = Module::of(lower_commits(program));
    Runner::new(&Passes::default(), Target::Hosted, &mut |_| {})
        .find_functions(&mut module, program);
    module.functions.iter().map(weight).max().unwrap_or(0)
}

/// Estimates the size of `function`, on the same scale as the weight of commits.
fn weight(function: &Function) -> usize {
    let count =
        |is_kind: fn(&Op) -> bool| function.insts().filter(|inst| is_kind(&inst.op)).count();
    let cfg = Cfg::new(function);
    let side_entries = function.blocks.ids().filter(|&id| cfg.is_irreducible(id)).count();
    count(Op::is_pure) / 4
        + count(|op| !op.is_pure())
        + IO_SURCHARGE * count(Op::uses_io)
        + function.blocks.len()
        + SIDE_ENTRY * side_entries
}
