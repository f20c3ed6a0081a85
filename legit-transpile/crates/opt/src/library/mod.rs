//! What a library needs beyond a program.
//!
//! A library's main program is always in units, whose stack and tape may be in use before and after
//! them. Its variables stay globals, and its exported procedures may be called with anything.

pub(crate) mod fuel;

use legit_ir::{Exit, Function, FunctionKind, Inst, Module, Op, Operand};

/// The choices for code that a host calls.
#[derive(Clone, Copy)]
pub struct LibraryOptions {
    pub has_fuel: bool,
    /// Its runtime has the I/O buffers that bulk kernels work on.
    pub has_buffers: bool,
}

/// Makes each end of the main program leave for entry 0, so that no pass drops what it leaves.
pub(crate) fn keep_state(function: &mut Function) {
    match &function.kind {
        FunctionKind::Main => function.kind = FunctionKind::Unit(1..=1),
        FunctionKind::Unit(_) => {}
        FunctionKind::Procedure(_) => return,
    }
    for block in function.blocks.iter_mut() {
        if matches!(block.exit, Exit::Return(_)) && !block.leaves() {
            let op = Op::Leave(0, Operand::ZERO);
            block.insts.push(Inst { result: None, op, origin: block.origin });
        }
    }
}

/// A unit that has no others around it always starts with the head at 0.
pub(crate) fn start_at_origin(unit: &mut Function) {
    for op in unit.ops_mut().filter(|op| **op == Op::Head) {
        *op = Op::copy(Operand::ZERO);
    }
}

/// Once the passes are over, returning alone says that the program has ended.
pub(crate) fn drop_final_leaves(module: &mut Module) {
    for block in module.functions.iter_mut().flat_map(|function| function.blocks.iter_mut()) {
        block.insts.retain(|inst| !matches!(inst.op, Op::Leave(0, _)));
    }
}
