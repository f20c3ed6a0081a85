//! Optimizes a module: each of its functions, and what they can tell each other.
//!
//! ```text
//! main:  v0 = get                        the argument of p0 is a byte, so its check goes
//!        call p0 (v0)              =>    the array x0 gets cells of 8 bits
//! p0:    check v1, store-global x0 (v1, 1)
//! ```
//!
//! The bounds of results go from callees to callers, and then those of arguments the other way.
//! Each holds every value of every run, since a module has all the calls of its functions.

use crate::Passes;
use crate::analysis::interval::Interval;
use crate::analysis::loops::Loops;
use crate::analysis::ranges::Ranges;
use crate::schedule::{Event, Runner, Unit, UnitKind};
use legit_core::program::module::{self, Module, VariableId};
use legit_core::program::source_map::ProcedureId;
use legit_core::thresholds::functions::WIDTH_ROUNDS;
use legit_ir::{
    Bounds, Call, Cfg, Exit, External, Function, Op, Width, lower_function, lower_main,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// The functions that are still called, each after all that it calls, and last the main program.
pub fn optimize_module(
    module: &Module,
    passes: &Passes,
    observe: impl FnMut(Event, &Function),
) -> Vec<Unit> {
    let mut runner = Runner::for_passes(passes, false, observe);
    runner.is_module = true;
    let mut units: Vec<Unit> = lowered(module).collect();
    for unit in &mut units {
        runner.show_lowered(&unit.function);
        if unit.kind != UnitKind::Whole {
            runner.clean_up(&mut unit.function);
        }
    }
    tell_callers(module, &mut units);
    tell_callees(&mut units, |function| runner.simplify_if_usual(function));
    // With their arguments known, functions have narrower results.
    let has_functions = !module.functions.is_empty();
    tell_callers(module, &mut units);
    tell_callees(&mut units, |function| runner.finish_after(function, has_functions));
    narrow_globals(module, &mut units);
    units
}

fn lowered(module: &Module) -> impl Iterator<Item = Unit> {
    let unit = |source: &module::Function| Unit {
        function: lower_function(module, source),
        kind: UnitKind::Function(source.id),
    };
    let main = || Unit { function: lower_main(module), kind: UnitKind::Whole };
    module.functions.iter().map(unit).chain(std::iter::once_with(main))
}

/// Notes in each call what its function gives, and whether it does anything else.
fn tell_callers(module: &Module, units: &mut [Unit]) {
    let mut calls: FxHashMap<ProcedureId, Call> = FxHashMap::default();
    for Unit { function, kind } in units {
        for external in function.externals_mut() {
            if let External::Call(call) = external {
                *call = calls.get(&call.callee).copied().unwrap_or(*call);
            }
        }
        let &mut UnitKind::Function(callee) = kind else { continue };
        if module.function(callee).is_some_and(|source| source.shape.outputs == 1) {
            let mut result = USUAL;
            visit_externals(function, |external, operands| {
                if let (External::Return, &[value]) = (external, operands) {
                    result = result.join(value);
                }
            });
            calls.insert(
                callee,
                Call { callee, result: Some(bounds(result)), is_pure: is_pure(function) },
            );
        }
    }
}

fn is_pure(function: &Function) -> bool {
    let only_computes = |op: &Op| {
        let is_interface = matches!(op, Op::External(External::Argument(..) | External::Return, _));
        op.is_pure() || op.is_pure_call() || is_interface
    };
    function.insts().all(|inst| only_computes(&inst.op))
        && function.edges().all(|(source, target)| target > source)
        && !function.blocks.iter().any(|block| matches!(block.exit, Exit::Fail(_)))
}

/// Gives each function the bounds of its arguments, once its callers have been through `optimize`.
/// It drops those that nothing calls.
fn tell_callees(units: &mut Vec<Unit>, mut optimize: impl FnMut(&mut Function)) {
    let mut arguments: FxHashMap<ProcedureId, Vec<Interval>> = FxHashMap::default();
    for mut unit in std::mem::take(units).into_iter().rev() {
        if let UnitKind::Function(id) = unit.kind {
            let Some(arguments) = arguments.remove(&id) else { continue };
            for external in unit.function.externals_mut() {
                if let External::Argument(index, own) = external {
                    *own = bounds(arguments[*index]);
                }
            }
        }
        optimize(&mut unit.function);
        visit_externals(&unit.function, |external, operands| {
            let External::Call(call) = external else { return };
            let known = arguments.entry(call.callee).or_insert_with(|| vec![USUAL; operands.len()]);
            known.iter_mut().zip(operands).for_each(|(known, &one)| *known = known.join(one));
        });
        units.push(unit);
    }
    units.reverse();
}

/// All bounds hold these, so that no parameter is folded into a constant and left unused.
const USUAL: Interval = Interval::FLAG;

fn bounds(interval: Interval) -> Bounds {
    let (least, most) = interval.bounds();
    (least as i64, most as i64)
}

/// Gives each external operation with the ranges of its operands.
fn visit_externals(function: &Function, mut visit: impl FnMut(External, &[Interval])) {
    let has_any = function.insts().any(|inst| matches!(inst.op, Op::External(..)));
    let ranges = has_any.then(|| Ranges::at_uses(function)).flatten();
    for (id, block) in function.blocks.entries() {
        for inst in &block.insts {
            let Op::External(external, operands) = &inst.op else { continue };
            let range = |&operand| match ranges.as_ref().map(|ranges| &ranges.blocks[id]) {
                Some(Some(ranges)) => ranges.of(operand),
                Some(None) => USUAL,
                None => Interval::ALL,
            };
            visit(*external, &operands.iter().map(range).collect::<Vec<_>>());
        }
    }
}

/// Gives each global array the narrowest cells that hold all that is stored. It starts with bytes,
/// and widens until the loads that it has assumed bear that out.
fn narrow_globals(module: &Module, units: &mut [Unit]) {
    let mut widths: FxHashMap<VariableId, Width> = FxHashMap::default();
    for round in 0..=WIDTH_ROUNDS {
        for external in units.iter_mut().flat_map(|unit| unit.function.externals_mut()) {
            if let External::Load(id, width) | External::Store(id, width) = external
                && module.variables[*id].length.is_some()
            {
                let found = *widths.entry(*id).or_insert(Width::U8);
                *width = if round < WIDTH_ROUNDS { found } else { Width::Full };
            }
        }
        let (mut has_grown, has_arrays) = (false, !widths.is_empty());
        for unit in units.iter().filter(|_| has_arrays) {
            visit_externals(&unit.function, |external, operands| match (external, operands) {
                (External::Store(id, width), &[_, value]) if value.width() > width => {
                    widths.entry(id).and_modify(|known| *known = value.width().max(*known));
                    has_grown = true;
                }
                _ => {}
            });
        }
        if !has_grown {
            return;
        }
    }
}

/// Whether a loop reads input and also calls a function or uses a global. A bulk kernel for that
/// loop can be found only in the plain program, where all of it is in view.
pub fn may_hide_kernel(module: &Module) -> bool {
    let mut readers: FxHashSet<ProcedureId> = FxHashSet::default();
    !module.functions.is_empty()
        && lowered(module).any(|Unit { function, kind }| {
            let loops = Loops::new(&function, &Cfg::new(&function));
            let (mut reading, mut opaque) = (FxHashSet::default(), FxHashSet::default());
            for (id, block) in function.blocks.entries() {
                for inst in &block.insts {
                    let (reads, is_opaque) = match inst.op {
                        Op::Get => (true, false),
                        Op::External(External::Call(call), _) => {
                            (readers.contains(&call.callee), true)
                        }
                        Op::External(External::Load(..) | External::Store(..), _) => (false, true),
                        _ => continue,
                    };
                    reading.extend(reads.then_some(loops.innermost[id]));
                    opaque.extend(loops.innermost[id].filter(|_| is_opaque).map(Some));
                }
            }
            if let (UnitKind::Function(id), true) = (kind, reading.contains(&None)) {
                readers.insert(id);
            }
            !reading.is_disjoint(&opaque)
        })
}
