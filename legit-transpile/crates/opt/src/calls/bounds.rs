//! Passes what the range analysis finds from function to function.
//!
//! ```text
//! main:  v0 = get                    the argument of f0 is a byte, so its check goes,
//!        v1 = call f0(v0)      =>    and the result is known to be 0 or 1
//! f0:    check v2, return v2 > 9
//! ```
//!
//! The bounds of results go from callees to callers, and those of arguments the other way. Each
//! holds every value of every run, since a module has all the calls of its functions. Nothing is
//! passed along a call that closes a cycle.

use crate::analysis::interval::Interval;
use crate::analysis::ranges::Ranges;
use legit_core::index::IndexVec;
use legit_ir::{Block, Bounds, Exit, Function, FunctionId, Module, Op, Operand};

/// All bounds hold these, so that no parameter is folded into a constant and left unused.
const USUAL: Interval = Interval::FLAG;

fn bounds(interval: Interval) -> Bounds {
    let (least, most) = interval.bounds();
    (least as i64, most as i64)
}

/// Calls `visit` with each block, and with a way to get the range of one of its operands.
pub(super) fn visit_ranges(
    function: &Function,
    mut visit: impl FnMut(&Block, &dyn Fn(Operand) -> Interval),
) {
    let ranges = Ranges::at_uses(function);
    for (id, block) in function.blocks.entries() {
        visit(block, &|operand| match ranges.as_ref().map(|ranges| &ranges.blocks[id]) {
            Some(Some(ranges)) => ranges.of(operand),
            Some(None) => USUAL,
            None => Interval::ALL,
        });
    }
}

/// Notes in each call what its function gives, and whether it does anything else.
pub(crate) fn tell_callers(module: &mut Module) {
    let mut known: IndexVec<FunctionId, _> = IndexVec::filled(None, module.functions.len());
    for id in module.functions.ids() {
        let function = &mut module.functions[id];
        for op in function.ops_mut() {
            if let Op::Call(call, _) = op
                && let Some((result, is_pure)) = known[call.callee]
            {
                (call.result, call.is_pure) = (Some(result), is_pure);
            }
        }
        if function.signature().is_some_and(|signature| signature.results == 1) {
            let mut result = USUAL;
            visit_ranges(function, |block, range| {
                if let Exit::Return(results) = &block.exit {
                    result = result.join(range(results[0]));
                }
            });
            known[id] = Some((bounds(result), is_pure(function)));
        }
    }
}

pub(super) fn is_pure(function: &Function) -> bool {
    let only_computes =
        |op: &Op| op.is_pure() || op.is_pure_call() || matches!(op, Op::Argument(..));
    function.insts().all(|inst| only_computes(&inst.op))
        && function.edges().all(|(source, target)| target > source)
        && !function
            .blocks
            .iter()
            .any(|block| block.exit.fails() || matches!(block.exit, Exit::Quit))
        && !function.shared.stack
}

/// Gives each function to `optimize`, after its callers and with the bounds of its arguments.
pub(crate) fn tell_callees(
    module: &mut Module,
    mut optimize: impl FnMut(FunctionId, &mut Function),
) {
    let is_reentered = module.reentered();
    let mut arguments = IndexVec::filled(Vec::new(), module.functions.len());
    let start = module.start();
    let (mains, procedures) = (module.functions.ids(), module.functions.ids().rev());
    for id in mains.filter(|&id| id >= start).chain(procedures.filter(|&id| id < start)) {
        let function = &mut module.functions[id];
        let is_instance = function.signature().is_some_and(|own| own.instance_of.is_some());
        let may_learn = !is_reentered[id] && !is_instance && !function.is_root();
        for op in function.ops_mut().filter(|_| may_learn) {
            if let Op::Argument(index, own) = op
                && let Some(&passed) = arguments[id].get(*index)
            {
                *own = bounds(passed);
            }
        }
        optimize(id, function);
        if function.callees().next().is_none() {
            continue;
        }
        visit_ranges(function, |block, range| {
            for inst in &block.insts {
                let Op::Call(call, operands) = &inst.op else { continue };
                let known = &mut arguments[call.callee];
                known.resize(operands.len(), USUAL);
                known
                    .iter_mut()
                    .zip(operands)
                    .for_each(|(known, &one)| *known = known.join(range(one)));
            }
        });
    }
}
