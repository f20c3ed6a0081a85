//! Turns a function's last call of itself into a jump, if only an addition is left to do after it.
//!
//! ```text
//! f0(n):                                   f0(n):
//!     if n < 2: return n            =>         total = 0
//!     return f0(n-1) + f0(n-2)                 while n >= 2: total += f0(n-1), n -= 2
//!                                              return total + n
//! ```
//!
//! Wrapping sums can be taken in any order. Compilers do this too, but not for a call that may fail,
//! as one with a check of its depth may. A function with one recursive call stays as it was written.

use super::loop_tail_calls::returned;
use crate::passes::CLEAN_UP;
use legit_ir::{Block, BlockId, Edge, Exit, Function, FunctionId, Op, Operand};

/// `own` is the function's place in its module.
pub(crate) fn run(function: &mut Function, own: FunctionId) {
    let Some(count) = function.signature().map(|signature| signature.params.len()) else { return };
    let sites = |function: &Function| -> Vec<(BlockId, Vec<(i64, Operand)>)> {
        let site = |(id, block)| Some((id, addends(function, block, own)?));
        function.blocks.entries().filter_map(site).collect()
    };
    let (calls, added) =
        (function.callees().filter(|&id| id == own).count(), sites(function).len());
    let is_checked = function.insts().any(|inst| matches!(inst.op, Op::CheckDepth(..)));
    if !is_checked || added == 0 || added == calls {
        return;
    }
    let (target, total) = (function.split_entry(count), function.new_value());
    function.blocks[target].params.push(total);
    function.blocks[Function::ENTRY].exit.edge_mut(0).args.push(Operand::ZERO);
    for (id, mut terms) in sites(function) {
        let mut block = function.take_block(id);
        let call = block.insts.split_off(block.insts.len() - 2).remove(0);
        terms.push((1, total.into()));
        let sum = function.append(&mut block.insts, Op::Sum(terms), call.origin);
        let args = call.op.operands().chain([sum]).collect();
        block.exit = Exit::Jump(Edge { target, args, origin: call.origin });
        function.blocks[id] = block;
    }
    for id in function.blocks.ids() {
        let mut block = function.take_block(id);
        if let Exit::Return(results) = &mut block.exit {
            let sum = Op::Sum(vec![(1, total.into()), (1, results[0])]);
            results[0] = function.append(&mut block.insts, sum, block.origin);
        }
        function.blocks[id] = block;
    }
    function.normalize();
    CLEAN_UP.into_iter().for_each(|pass| _ = pass.apply(function));
}

/// What `block` adds to the result of a call of `own` that it ends in, before it returns that.
fn addends(function: &Function, block: &Block, own: FunctionId) -> Option<Vec<(i64, Operand)>> {
    let [.., call, sum] = &block.insts[..] else { return None };
    let (Op::Sum(terms), Some(value)) = (&sum.op, call.result) else { return None };
    let (called, mut others): (Vec<_>, Vec<_>) =
        terms.iter().copied().partition(|(_, operand)| operand.base == Some(value));
    let ([(1, called)], [result]) = (&called[..], &returned(function, block)?[..]) else {
        return None;
    };
    others.push((1, Operand::constant(called.offset).plus(result.offset)));
    (call.op.as_call()?.callee == own && result.base == sum.result).then_some(others)
}
