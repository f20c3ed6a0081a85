//! Moves a constant that every use of a sum adds into the sum itself. The IR keeps it at the uses,
//! where it takes no instruction, but a reader expects to see the whole value once.
//!
//! ```text
//! v1 = sum 5*v0                 v1 = sum 5*v0, 1
//! store-global g0, v1+1    =>   store-global g0, v1
//! put v1+1                      put v1
//! ```

use legit_ir::{Block, Function, Op, Operand, Value};
use rustc_hash::FxHashMap;
use std::borrow::Cow;

pub(super) fn absorb_offsets(function: &Function) -> Cow<'_, Function> {
    let sums = function.insts().filter(|inst| matches!(inst.op, Op::Sum(_)));
    let mut uses: FxHashMap<Value, Vec<i64>> =
        sums.filter_map(|inst| Some((inst.result?, Vec::new()))).collect();
    for operand in function.blocks.iter().flat_map(Block::operands) {
        if let Some(offsets) = operand.base.and_then(|base| uses.get_mut(&base)) {
            offsets.push(operand.offset);
        }
    }
    // A sum with one use is usually inlined there, and a named one must keep the source's value.
    uses.retain(|sum, offsets| {
        offsets.len() > 1
            && offsets.iter().all(|&offset| offset == offsets[0] && offset != 0)
            && !function.former_cells.contains_key(sum)
    });
    if uses.is_empty() {
        return Cow::Borrowed(function);
    }
    let mut function = function.clone();
    for block in function.blocks.iter_mut() {
        for operand in block.operands_mut() {
            if operand.base.is_some_and(|base| uses.contains_key(&base)) {
                operand.offset = 0;
            }
        }
        for inst in &mut block.insts {
            if let (Op::Sum(terms), Some(offsets)) =
                (&mut inst.op, inst.result.and_then(|sum| uses.get(&sum)))
            {
                terms.push((1, Operand::constant(offsets[0])));
            }
        }
    }
    Cow::Owned(function)
}
