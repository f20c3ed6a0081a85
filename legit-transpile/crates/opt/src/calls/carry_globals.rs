//! Carries the globals that a loop tests through that loop as values, so that the other passes can
//! tell their ranges and the loop's trip count. LLVM calls this load PRE.
//!
//! ```text
//! b0:   jump b1()                       b0:     v2 = load-global g0
//! b1(): v0 = load-global g0                     jump b1(v2)
//!       branch v0: [0] b3(), ...   =>   b1(v0): branch v0: [0] b3(), ...
//! b2(): store-global g0, v0-1           b2():   store-global g0, v0-1
//!       jump b1()                               jump b1(v0-1)
//! ```
//!
//! The stores stay, so the global is exact for a callee that reads it, and after an error.

use super::forward_globals;
use crate::analysis::loops::Loops;
use crate::thresholds::carry_globals::{MAX_BLOCKS, MAX_GLOBALS};
use legit_core::index::IndexVec;
use legit_ir::{Block, BlockId, Cfg, Function, Global, GlobalId, Module, Op, Operand};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

pub(crate) fn run(module: &mut Module) {
    let mut calls_may_write = IndexVec::filled(false, module.globals.len());
    let procedures = module.functions.iter().filter(|function| function.signature().is_some());
    for inst in procedures.flat_map(Function::insts) {
        if let Op::StoreGlobal(global, ..) = inst.op {
            calls_may_write[global] = true;
        }
    }
    for function in module.functions.iter_mut() {
        if !function.insts().any(|inst| matches!(inst.op, Op::LoadGlobal(_, _, None))) {
            continue;
        }
        let cfg = Cfg::new(function);
        let loops = Loops::new(function, &cfg);
        for header in loops.headers().filter(|&header| !cfg.is_irreducible(header)) {
            let Some(blocks) = loops.blocks(&cfg, header, MAX_BLOCKS) else { continue };
            let mut insts = blocks.iter().flat_map(|&id| &function.blocks[id].insts);
            let has_calls = insts.any(|inst| inst.op.as_call().is_some());
            let mut carried = tested_globals(&function.blocks[header]);
            carried.retain(|&id| !(has_calls && calls_may_write[id]));
            if !carried.is_empty() {
                let preheader = function.add_preheader(header, cfg.forward_preds(header));
                for id in carried.into_iter().take(MAX_GLOBALS) {
                    carry(function, preheader, &blocks, id, &module.globals[id]);
                }
            }
        }
        function.normalize();
        // A loop's first value has often just been stored.
        forward_globals::run(function);
    }
}

/// The scalar globals from which `block` computes its branch.
fn tested_globals(block: &Block) -> BTreeSet<GlobalId> {
    let selector = block.exit.as_test().and_then(|(selector, ..)| selector.base);
    let (mut needed, mut globals) = (FxHashSet::from_iter(selector), BTreeSet::new());
    for inst in block.insts.iter().rev() {
        match inst.op {
            _ if !inst.result.is_some_and(|result| needed.contains(&result)) => {}
            Op::LoadGlobal(global, _, None) => _ = globals.insert(global),
            ref op => needed.extend(op.operands().filter_map(|operand| operand.base)),
        }
    }
    globals
}

/// Gives each of a loop's `blocks` a parameter for a global. `fold` removes those that are needless.
fn carry(
    function: &mut Function,
    preheader: BlockId,
    blocks: &[BlockId],
    global: GlobalId,
    &Global { position, width, .. }: &Global,
) {
    for &id in blocks.iter().chain([&preheader]) {
        let mut block = function.take_block(id);
        let mut content;
        if id == preheader {
            let load = Op::LoadGlobal(global, width, None);
            content = function.append(&mut block.insts, load, block.origin);
        } else {
            content = (*block.params.push_mut(function.new_value())).into();
        }
        function.name_after(content, Operand::constant(position));
        for inst in block.insts.iter_mut().filter(|_| id != preheader) {
            match inst.op {
                Op::StoreGlobal(own, _, _, value) if own == global => content = value,
                Op::LoadGlobal(own, ..) if own == global => inst.op = Op::copy(content),
                _ => {}
            }
        }
        let edges = block.exit.edges_mut().filter(|edge| blocks.contains(&edge.target));
        edges.for_each(|edge| edge.args.push(content));
        function.blocks[id] = block;
    }
}
