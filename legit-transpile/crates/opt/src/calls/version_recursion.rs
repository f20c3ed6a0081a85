//! Gives a recursion that only computes a copy with no depth to check, for small arguments.
//!
//! ```text
//! f0(n, depth):                          f0(n, depth):
//!     if n < 2: return n                     if n in 0..64 and depth is far from the limit:
//!     check-depth depth+2          =>            return f1(n)
//!     return f0(n-1, depth+2)                the same body
//!          + f0(n-2, depth+1)            f1(n):
//!                                            if n < 2: return n
//!                                            return f1(n-1) + f1(n-2)
//! ```
//!
//! The copy is pure, so equal calls of it can share one result, which different depths prevent.
//!
//! A *counter* is a parameter that no recursive call raises. If each call lowers a counter, and
//! counters that start within some bounds stay within them, then the calls nest no deeper than the
//! bounds are wide in all. So the copy returns, and none of the checks that it lacks could fail.
//!
//! A recursion that gets no copy may still [lose a call](super::accumulate_calls).

use super::accumulate_calls;
use super::bounds::{is_pure, visit_ranges};
use crate::analysis::interval::Interval;
use crate::thresholds::version_recursion::{LEAST_BASE_CASE, MAX_COUNTERS, MOST_BASE_CASE};
use legit_core::index::Index;
use legit_core::program::stack_code::FRAME_CELLS;
use legit_ir::thresholds::calls::MAX_SHALLOW;
use legit_ir::*;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The bounds of each counter, by its index among the parameters.
type Counters = BTreeMap<usize, Bounds>;

pub(crate) fn run(module: &mut Module) {
    for id in module.functions.ids() {
        let copy_id = FunctionId::new(module.functions.len());
        let function = &mut module.functions[id];
        let versioned = without_depth(function, id, copy_id)
            .and_then(|(mut copy, step)| Some((bound_counters(&mut copy, copy_id)?, copy, step)));
        let Some((counters, copy, step)) = versioned else {
            accumulate_calls::run(function, id);
            continue;
        };
        hand_over(function, copy_id, &counters, FRAME_CELLS - step * MAX_SHALLOW as i64);
        module.functions.push(copy);
    }
    module.sort();
}

/// The value of the argument with this index, unless it is unused.
fn argument(function: &Function, index: usize) -> Option<Value> {
    function.insts().find(|inst| matches!(inst.op, Op::Argument(own, _) if own == index))?.result
}

/// The copy, and the most that one call adds to the depth. `None` unless the copy only computes,
/// and has several recursive calls whose results could be shared.
fn without_depth(
    function: &Function,
    id: FunctionId,
    copy_id: FunctionId,
) -> Option<(Function, i64)> {
    let mut signature = function.signature()?.clone();
    let calls = function.callees().filter(|&callee| callee == id).count();
    if !signature.counts_depth || signature.results != 1 || calls < 2 {
        return None;
    }
    signature.params.pop();
    let depth = argument(function, signature.params.len())?;
    (signature.name, signature.counts_depth) = (format!("shallow {}", signature.name), false);
    let (mut copy, mut deeper) = (function.clone(), Vec::new());
    copy.kind = FunctionKind::Procedure(Arc::new(signature));
    for block in copy.blocks.iter_mut() {
        block.insts.retain_mut(|inst| match &mut inst.op {
            Op::Call(call, arguments) if call.callee == id => {
                (call.callee, call.is_pure) = (copy_id, true);
                deeper.extend(arguments.pop());
                true
            }
            Op::CheckDepth(checked, _) => {
                deeper.push(*checked);
                false
            }
            _ => inst.result != Some(depth),
        });
    }
    let is_step = |it: &Operand| it.base == Some(depth) && (0..FRAME_CELLS).contains(&it.offset);
    let uses_depth = copy.blocks.iter().flat_map(Block::operands).any(|it| it.base == Some(depth));
    if uses_depth || !deeper.iter().all(is_step) || !is_pure(&copy) {
        return None;
    }
    copy.renumber_values();
    Some((copy, deeper.iter().map(|it| it.offset).max()?))
}

/// Finds counters that prove `copy` shallow, and notes their bounds in its arguments.
fn bound_counters(copy: &mut Function, id: FunctionId) -> Option<Counters> {
    let calls: Vec<Vec<Operand>> = (copy.insts().map(|inst| &inst.op))
        .filter(|op| op.as_call().is_some_and(|call| call.callee == id))
        .map(|op| op.operands().collect())
        .collect();
    let is_counter = |&index: &usize| {
        let own = argument(copy, index);
        let passed = || calls.iter().map(|arguments| arguments[index]);
        own.is_some()
            && passed().all(|it| it.base == own && (-(MAX_SHALLOW as i64)..=0).contains(&it.offset))
            && passed().any(|it| it.offset < 0)
    };
    let indices = (0..copy.signature()?.params.len()).filter(is_counter).take(MAX_COUNTERS);
    let mut floors: BTreeMap<usize, i64> = indices.map(|index| (index, MOST_BASE_CASE)).collect();

    // Each floor sinks to the least that is passed from above it, until that is no less.
    loop {
        let ends_each_call =
            |arguments: &Vec<Operand>| floors.keys().any(|&index| arguments[index].offset < 0);
        if !calls.iter().all(ends_each_call) {
            return None;
        }
        let width = (MAX_SHALLOW / floors.len()) as i64;
        let bounds = |(&index, &floor): (&usize, &i64)| (index, (floor, floor + width - 1));
        let counters: Counters = floors.iter().map(bounds).collect();
        for op in copy.ops_mut() {
            if let Op::Argument(index, own) = op {
                *own = counters.get(index).copied().unwrap_or(UNBOUNDED);
            }
        }
        let mut lowered = floors.clone();
        visit_ranges(copy, |block, range| {
            for inst in &block.insts {
                if let Op::Call(call, arguments) = &inst.op
                    && call.callee == id
                {
                    for (&index, floor) in &mut lowered {
                        *floor = (*floor).min(range(arguments[index]).bounds().0 as i64);
                    }
                }
            }
        });
        lowered.retain(|_, floor| *floor >= LEAST_BASE_CASE);
        if std::mem::replace(&mut floors, lowered) == floors {
            return Some(counters);
        }
    }
}

/// Makes `function` call the copy wherever the counters are within their bounds, and the depth is
/// at most `max_depth`.
fn hand_over(function: &mut Function, copy_id: FunctionId, counters: &Counters, max_depth: i64) {
    let count = function.signature().map_or(0, |signature| signature.params.len());
    function.split_entry(count);
    let mut entry = function.take_block(Function::ENTRY);
    let (checked, origin) = (entry.exit.edge(0).clone(), entry.origin);
    let (depth, arguments) = checked.args.split_last().expect("the depth is a parameter");

    let mut insts = Vec::new();
    let call = Call { is_pure: true, ..Call::new(copy_id, 1, Shared::default()) };
    let result = function.append(&mut insts, Op::Call(call, arguments.to_vec()), origin);
    let mut block = Block { insts, ..Block::new(Exit::Return(vec![result]), origin) };

    // The tests are chained from the last to the first.
    let within = counters.iter().map(|(&index, &(least, most))| {
        Interval::between(least.into(), most.into()).test(arguments[index])
    });
    for test in within.chain([Op::Greater(Operand::constant(max_depth + 1), *depth)]).rev() {
        let next = Edge { target: function.blocks.push(block), args: Vec::new(), origin };
        let mut insts = Vec::new();
        let holds = function.append(&mut insts, test, origin);
        let exit = Exit::on_zero(holds, false, next, checked.clone());
        block = Block { insts, ..Block::new(exit, origin) };
    }
    entry.insts.append(&mut block.insts);
    function.blocks[Function::ENTRY] = Block { exit: block.exit, ..entry };
    function.normalize();
}
