//! Moves globals to their positions on the tape.
//!
//! ```text
//! v1 = load-global g0[v0]      =>      v1 = load [v0-300]
//! ```
//!
//! That happens twice. At the start, the main function gets all that only it uses, so that the passes
//! on cells can turn its variables into values. At the end, whatever the target has no memory of its
//! own for goes there too, and the functions that use it then share the tape.

use legit_core::index::IndexVec;
use legit_ir::{Exit, Extent, Function, FunctionId, GlobalId, Module, Op, Operand, Width};

/// Which globals the `functions` use.
fn used_by<'a>(
    module: &Module,
    functions: impl Iterator<Item = &'a Function>,
) -> IndexVec<GlobalId, bool> {
    let mut is_used = IndexVec::filled(false, module.globals.len());
    let globals = functions.flat_map(Function::insts).filter_map(|inst| inst.op.global());
    globals.for_each(|id| is_used[id] = true);
    is_used
}

fn used_by_procedures(module: &Module) -> IndexVec<GlobalId, bool> {
    used_by(module, module.functions.iter().filter(|function| function.signature().is_some()))
}

pub(crate) fn localize(module: &mut Module) {
    if module.functions[module.start()].is_unit() {
        return;
    }
    let is_shared = used_by_procedures(module);
    // A shared tape is never taken apart into arrays again.
    let shares_tape = module
        .globals
        .entries()
        .any(|(id, global)| is_shared[id] && global.extent == Extent::Endless);
    let is_moved = module
        .globals
        .entries()
        .map(|(id, global)| !is_shared[id] && (!shares_tape || global.extent == Extent::Scalar));
    move_to_tape(module, &is_moved.collect());
}

/// A library's variables must be exact after an error, so its main program gets only the text's own
/// cells. A `quit` leaves without storing those that have become values.
pub(crate) fn localize_in_library(module: &mut Module) {
    let mut exits =
        module.functions.iter().flat_map(|it| it.blocks.iter()).map(|block| &block.exit);
    if exits.any(|exit| matches!(exit, Exit::Quit)) {
        return;
    }
    let is_shared = used_by_procedures(module);
    let globals = module.globals.entries();
    let is_moved = globals.map(|(id, global)| !is_shared[id] && global.extent == Extent::Endless);
    move_to_tape(module, &is_moved.collect());
}

/// The arrays keep memory of their own if they take no more than `max_bytes` in all.
pub(crate) fn finish(module: &mut Module, max_bytes: u64) {
    let is_used = used_by(module, module.functions.iter());
    let arrays = module.globals.entries().filter(|&(id, _)| is_used[id]);
    let has_room = arrays.map(|(_, global)| global.array_bytes()).sum::<u64>() <= max_bytes;
    let is_moved = module.globals.iter().map(|global| match global.extent {
        Extent::Scalar => false,
        Extent::Array(_) => !has_room,
        Extent::Endless | Extent::Frames => true,
    });
    move_to_tape(module, &is_moved.collect());

    let uses_tape = |&id: &FunctionId| {
        let function = &module.functions[id];
        function.signature().is_some() && function.insts().any(|inst| inst.op.place().is_some())
    };
    let shares = module.with_callers(module.functions.ids().filter(uses_tape));
    for id in module.functions.ids() {
        if shares[id] {
            module.functions[id].shared.tape = true;
            forget_tape(&mut module.functions[id]);
        }
        for op in module.functions[id].ops_mut() {
            if let Op::Call(call, _) = op {
                call.shared.tape = shares[call.callee];
                call.is_pure &= !call.shared.tape;
            }
        }
    }
}

/// What was found of a function's own accesses does not hold for the new ones.
fn forget_tape(function: &mut Function) {
    function.cell_width = Width::Full;
    function.blocks.iter_mut().for_each(|block| block.is_covered = false);
}

fn move_to_tape(module: &mut Module, is_moved: &IndexVec<GlobalId, bool>) {
    for function in module.functions.iter_mut() {
        let mut has_moved = false;
        for op in function.ops_mut() {
            let Some(id) = op.global().filter(|&id| is_moved[id]) else { continue };
            let place = |index: Option<Operand>| {
                index.unwrap_or(Operand::ZERO).plus(module.globals[id].position)
            };
            *op = match *op {
                Op::StoreGlobal(_, _, index, value) => Op::Store(place(index), value),
                Op::ScanGlobal(_, start, stride, target) => {
                    Op::Scan { start: place(Some(start)), stride, target }
                }
                _ => Op::Load(place(op.operands().next())),
            };
            has_moved = true;
        }
        if has_moved {
            forget_tape(function);
        }
    }
}
