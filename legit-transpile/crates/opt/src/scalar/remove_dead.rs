//! Removes the instructions and parameters whose values nothing needs, even in cycles.
//!
//! ```text
//! b1(v0):                     b1():
//!     v1 = load [v0]    =>        put 65
//!     put 65                      jump b1()
//!     jump b1(v0+1)
//! ```
//!
//! This is mark-and-sweep dead code elimination (Cytron and others, 1991). Effects, results and
//! selectors are needed, and so is every value that a needed value depends on. What is left
//! unmarked has no effect and no user, so it cannot be observed.

use legit_core::index::IndexVec;
use legit_ir::{BlockId, Function, Operand, Value};

pub(crate) fn run(function: &mut Function) {
    let needed = needed_values(function);
    let params: IndexVec<BlockId, Vec<Value>> =
        function.blocks.iter().map(|block| block.params.clone()).collect();
    for block in function.blocks.iter_mut() {
        block.params.retain(|&param| needed[param]);
        block.insts.retain(|inst| {
            !inst.op.is_removable() || inst.result.is_some_and(|result| needed[result])
        });
        for edge in block.exit.edges_mut() {
            let mut params = params[edge.target].iter();
            edge.args.retain(|_| params.next().is_some_and(|&param| needed[param]));
        }
    }
}

fn needed_values(function: &Function) -> IndexVec<Value, bool> {
    let mut pending: Vec<Value> = Vec::new();
    // Each pair is a value and another value that it depends on.
    let mut sources: Vec<(Value, Value)> = Vec::new();
    let mut note = |user: Option<Value>, operand: Operand| match user {
        Some(user) => sources.extend(operand.base.map(|source| (user, source))),
        None => pending.extend(operand.base),
    };
    for block in function.blocks.iter() {
        for inst in &block.insts {
            inst.op
                .operands()
                .for_each(|operand| note(inst.result.filter(|_| inst.op.is_removable()), operand));
        }
        block.exit.own_operands().iter().for_each(|&operand| note(None, operand));
        for edge in block.exit.edges() {
            let params = &function.blocks[edge.target].params;
            params.iter().zip(&edge.args).for_each(|(&param, &arg)| note(Some(param), arg));
        }
    }
    sources.sort_unstable();

    let mut needed = function.value_table(false);
    while let Some(value) = pending.pop() {
        if !std::mem::replace(&mut needed[value], true) {
            let from_here = &sources[sources.partition_point(|&(user, _)| user < value)..];
            pending.extend(
                from_here.iter().take_while(|&&(user, _)| user == value).map(|&(_, source)| source),
            );
        }
    }
    needed
}
