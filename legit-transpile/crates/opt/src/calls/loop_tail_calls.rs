//! Turns a function's call of itself into a jump, if nothing is left to do after it.
//!
//! ```text
//! f0: v0 = argument 0              f0: v0 = argument 0, jump b1(v0)
//!     ...                    =>    b1(v3): ...
//!     v2 = call f0(v1)                 jump b1(v1)
//!     return v2
//! ```
//!
//! A depth that is checked is an argument like any other, so an endless recursion still ends in its
//! error. One that is not only measures the machine's stack, of which a jump takes none.

use legit_ir::{Block, BlockId, Edge, Exit, Function, FunctionId, Module, Op, Operand, Renaming};

pub(crate) fn run(module: &mut Module) {
    for id in module.functions.ids() {
        let function = &mut module.functions[id];
        let Some(count) = function.signature().map(|signature| signature.params.len()) else {
            continue;
        };
        if tail_calls(function, id).is_empty() {
            continue;
        }
        let is_limited = function.insts().any(|inst| matches!(inst.op, Op::CheckDepth(..)));
        let keeps_depth = !is_limited && function.signature().is_some_and(|it| it.counts_depth);
        let target = function.split_entry(count);
        let depth = function.blocks[target].params.last().copied().filter(|_| keeps_depth);
        for (block, index) in tail_calls(function, id) {
            let block = &mut function.blocks[block];
            let call = block.insts.split_off(index).remove(0);
            let mut args: Vec<Operand> = call.op.operands().collect();
            depth.into_iter().for_each(|depth| args[count - 1] = depth.into());
            block.exit = Exit::Jump(Edge { target, args, origin: call.origin });
        }
        function.normalize();
    }
}

/// The calls of `own` in tail position, each as its block and its index there.
fn tail_calls(function: &Function, own: FunctionId) -> Vec<(BlockId, usize)> {
    let can_return = function.blocks.iter().any(|block| matches!(block.exit, Exit::Return(_)));
    let find = |(id, block): (BlockId, &Block)| {
        let index = block.insts.iter().rposition(|inst| !matches!(inst.op, Op::Result(_)))?;
        let results = block.insts[index..].iter().filter_map(|inst| inst.result).map(Operand::from);
        let is_tail = block.insts[index].op.as_call()?.callee == own
            && (!can_return || returned(function, block).is_some_and(|all| results.eq(all)));
        is_tail.then_some((id, index))
    };
    function.blocks.entries().filter_map(find).collect()
}

/// What the function returns, if that is all that it does after `block`.
pub(super) fn returned(function: &Function, block: &Block) -> Option<Vec<Operand>> {
    let (mut exit, mut passed) = (&block.exit, Renaming::default());
    if let Exit::Jump(edge) = exit {
        let next = Some(&function.blocks[edge.target]).filter(|next| next.insts.is_empty())?;
        passed.bind(&next.params, &edge.args);
        exit = &next.exit;
    }
    let Exit::Return(results) = exit else { return None };
    Some(results.iter().map(|&result| passed.get(result)).collect())
}
