//! Replaces an arithmetic idiom with a formula. An idiom is one or more loops, the last of which
//! exits from its header.
//!
//! ```text
//! b0: jump b1(v0)       =>      b0: v2 = the formula
//! b1(v1): the loop                  where a guard fails: the loop, from v0, and then b2
//! b2: what follows                  else: the header alone, on v2, and then b2
//! ```
//!
//! If the formula needs no guard, the loops become unreachable.

use crate::analysis::definitions::ValueDefinitions;
use crate::analysis::liveness::Liveness;
use crate::analysis::loops::Loops;
use crate::analysis::traces::Tracer;
use crate::formula::Formula;
use crate::loops::add_preheaders;
use legit_core::index::Index;
use legit_ir::{Block, BlockId, Cfg, Edge, Exit, Function, Op, Operand, Renaming, Value};
use std::cell::OnceCell;

/// A loop that might be the last of an idiom. Every loop has a preheader here.
pub(super) struct IdiomSite<'a> {
    pub tracer: Tracer<'a>,
    pub header: BlockId,
    pub preheader: BlockId,
    /// What the preheader passes to the header.
    pub args: &'a [Operand],
    liveness: &'a OnceCell<Liveness>,
}

impl IdiomSite<'_> {
    pub fn live_in(&self, block: BlockId) -> &[Value] {
        let ValueDefinitions { function, cfg, .. } = self.tracer.definitions;
        &self.liveness.get_or_init(|| Liveness::new(function, cfg)).live_in[block]
    }
}

/// Closes each loop that `recognize` accepts. `recognize` returns the block after which the formula
/// goes, and a closure that emits the formula. The closure returns the final values of the header's
/// parameters, with which the loop exits at once.
pub(super) fn close_idioms<Emit: FnOnce(&mut Formula<'_>) -> Option<Vec<Operand>>>(
    function: &mut Function,
    recognize: impl Fn(&IdiomSite<'_>) -> Option<(BlockId, Emit)>,
) {
    if !has_doubling(function) {
        return;
    }
    let mut prepared = function.clone();
    add_preheaders(&mut prepared);
    let cfg = Cfg::new(&prepared);
    let (loops, definitions) =
        (Loops::new(&prepared, &cfg), ValueDefinitions::new(&prepared, &cfg));
    let (tracer, liveness) = (Tracer::new(&definitions, &loops), &OnceCell::new());
    let is_open = |&id: &BlockId| !prepared.blocks[id].is_fallback && !cfg.is_irreducible(id);
    let at = |header: BlockId| {
        let preheader = cfg.idom[header];
        let args = &prepared.blocks[preheader].exit.taken(|_| None)?.args;
        let found = recognize(&IdiomSite { tracer, header, preheader, args, liveness })?;
        Some((loops.blocks(&cfg, header, usize::MAX)?, found))
    };
    let (found, size): (Vec<_>, _) =
        (loops.headers().filter(is_open).filter_map(at).collect(), prepared.blocks.len());
    for (blocks, (start, emit)) in found {
        let origin = prepared.blocks[start].origin;
        let mut formula = Formula::new(&mut prepared, origin);
        let Some(outcomes) = emit(&mut formula) else { continue };
        let last_test = copy_header(formula.function, &blocks);
        let fallback = formula.function.split_block(start, Vec::new(), origin);
        let first = formula.finish(last_test, outcomes, fallback);
        let target = prepared.blocks.push(first);
        prepared.blocks[start].exit = Exit::Jump(Edge { target, args: Vec::new(), origin });
        prepared.blocks[fallback].is_cold = true;
        prepared.blocks[blocks[0]].is_fallback = true;
    }
    if prepared.blocks.len() > size {
        *function = prepared;
    }
}

/// Whether some back edge passes a doubled value. Every idiom does, so this is a cheap filter.
fn has_doubling(function: &Function) -> bool {
    let mut is_double = function.value_table(false);
    for inst in function.insts() {
        if let (Some(result), Op::Sum(terms)) = (inst.result, &inst.op) {
            is_double[result] = terms.iter().all(|&(factor, _)| factor % 2 == 0);
        }
    }
    function.blocks.entries().any(|(id, block)| {
        let args = block.exit.edges().filter(|edge| edge.target <= id).flat_map(|edge| &edge.args);
        args.filter_map(|arg| arg.base).any(|value| is_double[value])
    })
}

/// Adds a copy of the header of a loop with these `blocks`, which leaves without a test. The two
/// meet in a new join, whose parameters take over the header's values for the code that follows.
fn copy_header(function: &mut Function, blocks: &[BlockId]) -> BlockId {
    let header = blocks[0];
    let params: Vec<Value> = function.blocks[header].definitions().collect();
    let own = function.new_values_like(&params);
    let args: Vec<Operand> = own.iter().map(|&value| value.into()).collect();
    let join = BlockId::new(function.blocks.len());

    let block = &mut function.blocks[header];
    let results = block.insts.iter_mut().filter_map(|inst| inst.result.as_mut());
    block.params.iter_mut().chain(results).zip(own).for_each(|(old, new)| *old = new);
    let exit = block.exit.edges_mut().find(|edge| !blocks.contains(&edge.target));
    let exit = exit.expect("the loop is left by its header");
    let origin = exit.origin;
    let onward = std::mem::replace(exit, Edge { target: join, args: args.clone(), origin });

    let mut renaming = Renaming::default();
    renaming.bind(&params, &args);
    blocks.iter().for_each(|&block| renaming.apply(function.blocks[block].operands_mut()));
    function.blocks.push(Block { params, ..Block::new(Exit::Jump(onward), origin) });

    let copy = function.copy_block(header);
    let args = function.blocks[copy].definitions().map(Operand::from).collect();
    function.blocks[copy].exit = Exit::Jump(Edge { target: join, args, origin });
    copy
}
