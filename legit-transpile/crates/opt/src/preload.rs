//! Runs a text's module on the input that `--preload` gives, and makes it start where that run paused.
//!
//! ```text
//! main: v0 = call f0(7), put v0              main: the state so far, v0 = call f1(), put v0
//! f0:   v1 = get, v2 = get, ...       =>     f1:   v2 = get, ... with v1 a constant
//! ```
//!
//! Each call in progress becomes a copy of its function, which starts where that call stands.

use crate::analysis::liveness::Liveness;
use crate::localize::localize_values;
use crate::thresholds::preload::MAX_CALLS;
use legit_core::index::Index;
use legit_core::peel::peel;
use legit_core::program::Program;
use legit_core::program::partition::{Partition, Sizes};
use legit_core::program::preloaded::{Preloaded, Tables};
use legit_core::program::stack_code::StackCode;
use legit_core::thresholds::preload::MAX_SPELLED;
use legit_ir::lower::lower_text;
use legit_ir::*;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The module of a text, cut into units if it is larger than `sizes` say, and the program that has
/// its origins and its tables.
///
/// # Errors
///
/// The commits to take in its place, if preloading does not pause where a module can resume: it
/// ends, or stops within a number or deep in a recursion.
pub fn lower_preloading(
    code: &StackCode,
    sizes: Option<Sizes>,
) -> Result<(Cow<'_, Program>, Module), &Arc<Program>> {
    let partition = sizes.and_then(|sizes| Partition::of_text(code, sizes));
    let Some((input, commits)) = &code.preload else {
        return Ok((Cow::Borrowed(&code.graph), lower_text(code, partition.as_ref())));
    };
    let resumed = partition.is_none().then(|| resumed(&lower_text(code, None), input));
    let (tables, module) = resumed.flatten().ok_or(commits)?;
    let preloaded = Some(Arc::new(Preloaded { tables, resume: Program::ENTRY }));
    Ok((Cow::Owned(Program { preloaded, ..code.graph.clone() }), module))
}

fn resumed(original: &Module, input: &[u8]) -> Option<(Tables, Module)> {
    // The reader has run the commits on this input, so the run stays within the limits.
    let mut evaluator = Evaluator::of_module(original, input, u64::MAX);
    evaluator.is_input_whole = false;
    if evaluator.run() != Stop::NeedsInput || evaluator.callers.len() > MAX_CALLS {
        return None;
    }
    let (mut module, main) = (original.clone(), original.start());
    let mut function = resume(evaluator.function, evaluator.at, &evaluator.values, None);
    for (caller, at, values) in evaluator.callers.iter().rev() {
        let callee = module.functions.push(function);
        function = resume(caller, *at, values, Some(callee));
    }
    module.functions[main] = function;
    let tables = restore(&mut module, main, evaluator);
    module.sort();
    Some((tables, module))
}

/// A copy of `original` that starts `at` an instruction. If that is a call, it goes to `callee`.
fn resume(
    original: &Function,
    at: Point,
    values: &Renaming,
    callee: Option<FunctionId>,
) -> Function {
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
    if let FunctionKind::Procedure(signature) = &mut function.kind {
        let signature = Arc::make_mut(signature);
        (signature.params, signature.counts_depth) = (Vec::new(), false);
        signature.name += "-resumed";
    }
    function.normalize();
    function
}

/// Has `main` start by bringing about the state of `evaluator`. What is large becomes tables.
fn restore(module: &mut Module, main: FunctionId, evaluator: Evaluator<'_>) -> Tables {
    let (mut tables, mut ops) =
        (Tables { output: evaluator.output, ..Tables::default() }, Vec::new());
    if (1..=MAX_SPELLED).contains(&tables.output.len()) {
        ops.push(Op::Print(std::mem::take(&mut tables.output)));
    }
    let below = evaluator.stack.len().saturating_sub(MAX_SPELLED);
    tables.stack.extend(evaluator.stack[..below].iter().map(|value| value.offset));
    ops.extend(evaluator.stack[below..].iter().copied().map(Op::Push));

    let mut cells: BTreeMap<i64, i64> = evaluator.globals.into_iter().collect();
    // The text's own cells are all those that no variable has, so their global must come last.
    for id in module.globals.ids() {
        let Global { position, ref mut extent, .. } = module.globals[id];
        let span = match *extent {
            Extent::Scalar => position..=position,
            Extent::Array(length) => position..=position + (length as i64 - 1),
            Extent::Endless | Extent::Frames => i64::MIN..=i64::MAX,
        };
        let own: Vec<(i64, i64)> = cells.extract_if(span, |_, _| true).collect();
        if own.len() > MAX_SPELLED {
            // Only the tape can start from a table.
            *extent = Extent::Endless;
            tables.cells.extend(own);
            continue;
        }
        ops.extend(own.into_iter().map(|(cell, value)| {
            let index = (*extent != Extent::Scalar).then_some(Operand::constant(cell - position));
            Op::StoreGlobal(id, Width::Full, index, Operand::constant(value))
        }));
    }
    tables.cells.sort_unstable();

    let main = &mut module.functions[main];
    main.initial = Initial::of(&tables);
    let entry = &mut main.blocks[Function::ENTRY];
    entry.insts.extend(ops.into_iter().map(|op| Inst { result: None, op, origin: entry.origin }));
    tables
}
