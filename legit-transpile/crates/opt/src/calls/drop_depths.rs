//! Drops the parameter for the depth of recursion where every call passes the same constant.
//!
//! ```text
//! main:  call f0(v0, 1)      =>      main:  call f0(v0)
//! f0:    v1 = argument 1             f0:    v1 = 1
//! ```
//!
//! So only the functions within a recursion show it in their signatures.

use legit_core::index::IndexVec;
use legit_ir::{Block, FunctionKind, Module, Op, Operand, Renaming};
use std::sync::Arc;

pub(crate) fn run(module: &mut Module) {
    let is_reentered = module.reentered();
    let mut passed = IndexVec::filled(Vec::<Operand>::new(), module.functions.len());
    let mut is_dropped = IndexVec::filled(false, module.functions.len());
    for id in module.functions.ids().rev() {
        let function = &mut module.functions[id];
        passed[id].dedup();
        if let FunctionKind::Procedure(signature) = &mut function.kind
            && signature.counts_depth
            && !is_reentered[id]
            && let [depth @ Operand { base: None, .. }] = passed[id][..]
        {
            let signature = Arc::make_mut(signature);
            signature.params.pop();
            (signature.counts_depth, is_dropped[id]) = (false, true);
            let (last, mut renaming) = (signature.params.len(), Renaming::default());
            let entry = &mut function.blocks[legit_ir::Function::ENTRY].insts;
            let taking = entry
                .extract_if(.., |inst| matches!(inst.op, Op::Argument(index, _) if index == last));
            taking.filter_map(|inst| inst.result).for_each(|value| renaming.insert(value, depth));
            renaming.apply(function.blocks.iter_mut().flat_map(Block::operands_mut));
            function.renumber_values();
        }
        for inst in function.insts() {
            if let Op::Call(call, arguments) = &inst.op {
                passed[call.callee].extend(arguments.last());
            }
        }
    }
    for op in module.functions.iter_mut().flat_map(|function| function.ops_mut()) {
        if let Op::Call(call, arguments) = op
            && is_dropped[call.callee]
        {
            arguments.pop();
        }
    }
}
