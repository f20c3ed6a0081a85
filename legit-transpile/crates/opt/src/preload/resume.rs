//! Makes the module that goes on from the state of a paused run.

use super::unwinding::Activation;
use crate::analysis::liveness::Liveness;
use crate::localize::localize_values;
use legit_core::index::{Index, IndexVec};
use legit_core::peel::peel;
use legit_core::program::Program;
use legit_core::program::preloaded::Tables;
use legit_core::program::stack_code::FRAME_CELLS;
use legit_ir::*;
use legit_rt::Error;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Makes `module` start within `calls`, of which the innermost comes first.
pub(super) fn within(mut module: Module, calls: &[Activation]) -> Module {
    module.functions.iter_mut().for_each(shift_entries);
    let (procedures, mains) = module.functions.iter().as_slice().split_at(module.start().index());
    let mut functions: IndexVec<FunctionId, Function> = procedures.iter().cloned().collect();
    let mut callee = None;
    for call in calls {
        callee = Some(functions.push(resume(&module.functions[call.function], call, callee)));
    }
    // The copy of a main function replaces that. The copy of a unit comes before all the units.
    for unit in mains.iter().filter(|main| main.is_unit()) {
        functions.push(unit.clone());
    }
    module.functions = functions;
    module.sort();
    module
}

/// Adds 1 to the number of each entry that a unit has or leaves for, which frees entry 1.
fn shift_entries(unit: &mut Function) {
    let FunctionKind::Unit(entries) = &mut unit.kind else { return };
    *entries = entries.start() + 1..=entries.end() + 1;
    for op in unit.ops_mut() {
        if let Op::Leave(entry, _) = op {
            *entry += 1;
        }
    }
    if let Exit::Branch { cases, .. } = &mut unit.blocks[Function::ENTRY].exit {
        cases.iter_mut().flat_map(|case| &mut case.values).for_each(|entry| *entry += 1);
    }
}

/// A module that ends at once, with this `error` of a run of `graph` or with none.
pub(super) fn at_end(graph: &Program, error: Option<Error>) -> Module {
    let (mut main, mut block) = (Function::default(), Block::new(Exit::default(), Program::ENTRY));
    match error {
        Some(Error::Overflow(place)) => {
            let largest = Operand::constant(i64::MAX);
            let check = Op::Check(Arithmetic::Add, largest, largest);
            main.append(&mut block.insts, check, graph.commit_at(&place));
        }
        Some(error) => block.exit = Exit::Fail(error.to_string().into()),
        None => {}
    }
    main.blocks.push(block);
    Module::of(main)
}

/// A copy of `original` that starts where `call` stands. If that is at a call, it goes to `callee`.
fn resume(original: &Function, call: &Activation, callee: Option<FunctionId>) -> Function {
    let Activation { at, values, .. } = call;
    let (mut function, cfg) = (original.clone(), Cfg::new(original));
    localize_values(&mut function, &cfg);
    let (paused, mut known) = (&original.blocks[at.block], Renaming::default());
    let live = &Liveness::new(original, &cfg).live_in[at.block];
    let taken = paused.params.iter().chain(live).zip(&function.blocks[at.block].params);
    taken.for_each(|(&value, &param)| known.insert(param, values.get(value.into())));
    let made = paused.insts[..at.index].iter().filter_map(|inst| inst.result);
    made.for_each(|value| known.insert(value, values.get(value.into())));

    let count = function.blocks.len();
    let mut copies = peel(count, |id| original.blocks[id].exit.targets().collect(), at.block);
    let mut rest = Block { params: Vec::new(), label: None, ..function.blocks[at.block].clone() };
    rest.insts.drain(..at.index);
    known.apply(rest.operands_mut());
    if let (Op::Call(call, arguments), Some(callee)) = (&mut rest.insts[0].op, callee) {
        (call.callee, *arguments) = (callee, Vec::new());
    }
    // No edge leads to the entry, so it can hold the rest of the block until that is copied.
    (function.blocks[Function::ENTRY], copies[0].0) = (rest, Function::ENTRY);
    for (id, targets) in copies {
        let copy = function.copy_block(id);
        let edges = function.blocks[copy].exit.edges_mut();
        edges.zip(targets).for_each(|(edge, target)| edge.target = target);
    }
    let start = Edge { target: BlockId::new(count), args: Vec::new(), origin: paused.origin };
    function.blocks[Function::ENTRY] = Block::new(Exit::Jump(start), paused.origin);
    match &mut function.kind {
        FunctionKind::Main => {}
        FunctionKind::Unit(entries) => *entries = 1..=1,
        FunctionKind::Procedure(signature) => {
            let signature = Arc::make_mut(signature);
            (signature.params, signature.counts_depth) = (Vec::new(), false);
            signature.name += "-resumed";
        }
    }
    function.normalize();
    function
}

/// Has `module` start by bringing about `state`. Gives the tables of more than `spelled` values.
pub(super) fn restore(mut module: Module, mut tables: Tables, spelled: usize) -> (Module, Tables) {
    let mut ops = Vec::new();
    if (1..=spelled).contains(&tables.output.len()) {
        ops.push(Op::Print(std::mem::take(&mut tables.output)));
    }
    let top = tables.stack.split_off(tables.stack.len().saturating_sub(spelled));
    ops.extend(top.into_iter().map(|value| Op::Push(Operand::constant(value))));

    let mut cells: BTreeMap<i64, i64> = std::mem::take(&mut tables.cells).into_iter().collect();
    // The text's own cells are all those that nothing else has, and the frames may take a scalar's room.
    let mut ids: Vec<GlobalId> = module.globals.ids().collect();
    ids.sort_by_key(|&id| {
        [Extent::Frames, Extent::Endless].iter().position(|&it| it == module.globals[id].extent)
    });
    let has_own_cells = module.globals.iter().any(|global| global.extent == Extent::Endless);
    for id in ids {
        let Global { position, ref mut extent, .. } = module.globals[id];
        let span = match *extent {
            Extent::Scalar => position..=position,
            Extent::Array(length) => position..=position + (length as i64 - 1),
            Extent::Frames if has_own_cells => position - FRAME_CELLS..=position - 1,
            Extent::Endless | Extent::Frames => i64::MIN..=i64::MAX,
        };
        let own: Vec<(i64, i64)> = cells.extract_if(span, |_, _| true).collect();
        if own.len() > spelled.max(1) {
            // Only the tape can start from a table.
            if let Extent::Array(_) = extent {
                *extent = Extent::Endless;
            }
            tables.cells.extend(own);
            continue;
        }
        ops.extend(own.into_iter().map(|(cell, value)| {
            let index = (*extent != Extent::Scalar).then_some(Operand::constant(cell - position));
            Op::StoreGlobal(id, Width::Full, index, Operand::constant(value))
        }));
    }
    tables.cells.sort_unstable();

    let main = module.start();
    let main = &mut module.functions[main];
    main.initial = Initial::of(&tables);
    let entry = &mut main.blocks[Function::ENTRY];
    entry.insts.extend(ops.into_iter().map(|op| Inst { result: None, op, origin: entry.origin }));
    (module, tables)
}
