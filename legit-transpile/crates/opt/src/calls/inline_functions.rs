//! Replaces calls with copies of their functions.
//!
//! ```text
//! f0:    v0 = argument 0, return v0+1
//! main:  v1 = get, v2 = call f0(v1), put v2      =>      main:  v1 = get, put v1+1
//! ```
//!
//! The compilers of generated code inline by themselves, and functions read better. So there a call
//! goes only if it hides a bulk kernel, or keeps a tape of flags from being narrowed. Cranelift inlines nothing, so for it most calls go.

use super::place_globals::localize;
use crate::analysis::loops::Loops;
use crate::passes::*;
use crate::thresholds::inline_calls::{
    MAX_ALL_INLINED, MAX_SIZE, MAX_UNROLLED, MAX_UNROLLED_LEVELS, SMALL_FUNCTION,
};
use legit_core::index::IndexVec;
use legit_ir::{Cfg, Extent, Function, FunctionId, Module, Op};
use rustc_hash::FxHashSet;

type Choice = IndexVec<FunctionId, bool>;

/// Inlines all that is not recursive, or in a large program the small functions.
pub(crate) fn for_speed(module: &mut Module) {
    let all = IndexVec::filled(true, module.functions.len());
    let sizes = inlined_sizes(module, &all);
    if sizes[module.start()] > MAX_ALL_INLINED || !inline(module, &all) {
        inline(module, &sizes.iter().map(|&size| size <= SMALL_FUNCTION).collect());
    }
    module.functions.ids().for_each(|id| unroll(&mut module.functions[id], id));
}

/// Inlines a small recursive function into itself, so that each call does several levels.
fn unroll(function: &mut Function, own: FunctionId) {
    let count = function.callees().filter(|&id| id == own).count();
    // Unrolling a function with a loop would leave too many live values for the registers. The loop
    // that tail calls have become is exempt, since it adds none.
    let start = function.blocks[Function::ENTRY].exit.taken(|_| None).map(|edge| edge.target);
    let has_loop =
        function.edges().any(|(source, target)| target <= source && Some(target) != start);
    let Some(body) = (count > 0 && !has_loop).then(|| function.clone()) else { return };
    for level in 1..=MAX_UNROLLED_LEVELS {
        if function.size() + count.saturating_pow(level).saturating_mul(body.size()) > MAX_UNROLLED
        {
            return;
        }
        inline_each(function, |callee| (callee == own).then_some(&body));
    }
}

/// Inlines each call for whose callee there is a `body`.
fn inline_each<'a>(function: &mut Function, body: impl Fn(FunctionId) -> Option<&'a Function>) {
    let blocks = function.blocks.len();
    for block in function.blocks.ids() {
        for index in (0..function.blocks[block].insts.len()).rev() {
            let call = function.blocks[block].insts[index].op.as_call();
            if let Some(callee) = call.and_then(|call| body(call.callee)) {
                function.inline(block, index, callee);
            }
        }
    }
    if function.blocks.len() > blocks {
        function.normalize();
    }
}

/// Inlines only what the compiler of the generated code cannot make up for.
pub(crate) fn for_generated_code(module: &mut Module) {
    if !module.functions[module.start()].is_unit() {
        for_tape_of_flags(module);
    }
    for_kernels(module);
}

/// A tape that functions share keeps 64 bits for each cell. If a loop fills it with constant bytes,
/// as a sieve does, the main function gets all its uses, and so can take an eighth of the memory.
fn for_tape_of_flags(module: &mut Module) {
    let is_tape =
        |op: &Op| op.global().is_some_and(|id| module.globals[id].extent == Extent::Endless);
    let (mut chosen, mut fills) = (IndexVec::filled(false, module.functions.len()), false);
    for (id, function) in module.functions.entries() {
        for op in function.insts().map(|inst| &inst.op).filter(|op| is_tape(op)) {
            let Op::StoreGlobal(_, _, index, value) = *op else { continue };
            if !matches!(value.as_constant(), Some(0..256)) {
                return;
            }
            fills |= index.is_some_and(|index| index.base.is_some());
        }
        chosen[id] = function.signature().is_some()
            && (function.insts().any(|inst| is_tape(&inst.op))
                || function.callees().any(|callee| chosen[callee]));
    }
    let size: usize = module.functions.iter().map(Function::size).sum();
    let stays_small = || inlined_sizes(module, &chosen)[module.start()] <= 2 * size;
    if fills
        && !module.has_recursion()
        && chosen.iter().any(|&is_chosen| is_chosen)
        && stays_small()
    {
        inline(module, &chosen);
    }
}

/// Inlines what the loops that read bytes have to do with, if a quick search then finds more kernels.
fn for_kernels(module: &mut Module) {
    let chosen = around_reading_loops(module);
    if !chosen.iter().any(|&is_chosen| is_chosen) {
        return;
    }
    let mut inlined = module.clone();
    if inline(&mut inlined, &chosen) && kernel_count(&inlined) > kernel_count(module) {
        *module = inlined;
    }
}

/// The size of each function, once its calls of the `chosen` have been inlined.
fn inlined_sizes(module: &Module, chosen: &Choice) -> IndexVec<FunctionId, usize> {
    let is_reentered = module.reentered();
    let mut sizes: IndexVec<FunctionId, usize> =
        module.functions.iter().map(Function::size).collect();
    for (caller, callee) in module.calls().filter(|&(_, id)| chosen[id] && !is_reentered[id]) {
        sizes[caller] = sizes[caller].saturating_add(sizes[callee]);
    }
    sizes
}

/// Tells whether it has done so. It does nothing if the code would grow too much.
fn inline(module: &mut Module, chosen: &Choice) -> bool {
    let (sizes, is_reentered) = (inlined_sizes(module, chosen), module.reentered());
    let is_inlined = |id: FunctionId| chosen[id] && !is_reentered[id];
    let is_affordable = |id: FunctionId| sizes[id] <= MAX_SIZE.max(2 * module.functions[id].size());
    let total = sizes
        .entries()
        .filter(|&(id, _)| !is_inlined(id))
        .fold(0, |sum, it| it.1.saturating_add(sum));
    let before: usize = module.functions.iter().map(Function::size).sum();
    if !module.functions.ids().all(is_affordable) || total > MAX_SIZE + 2 * before {
        return false;
    }
    for id in module.functions.ids() {
        let mut function = std::mem::take(&mut module.functions[id]);
        inline_each(&mut function, |callee| is_inlined(callee).then(|| &module.functions[callee]));
        let lends_stack =
            function.insts().filter_map(|inst| inst.op.as_call()).any(|call| call.shared.stack);
        function.shared.stack &= lends_stack || function.signature().is_some();
        module.functions[id] = function;
    }
    module.sort();
    true
}

/// A kernel needs a loop's whole body in view, and its state in values. So this chooses all that
/// such a loop calls, and all that uses one of its variables, which then belongs to the main function.
fn around_reading_loops(module: &Module) -> Choice {
    let mut chosen = IndexVec::filled(false, module.functions.len());
    let (mut reads_once, mut variables) = (chosen.clone(), FxHashSet::default());
    let variable = |op: &Op| op.global().filter(|&id| module.globals[id].extent == Extent::Scalar);
    for (id, function) in module.functions.entries() {
        let loops = Loops::new(function, &Cfg::new(function));
        let reads =
            |op: &Op| *op == Op::Get || op.as_call().is_some_and(|call| reads_once[call.callee]);
        let blocks =
            function.blocks.entries().filter(|it| it.1.insts.iter().any(|inst| reads(&inst.op)));
        let reading: FxHashSet<_> = blocks.map(|(block, _)| loops.innermost[block]).collect();
        reads_once[id] = reading.contains(&None);
        let is_in_loop =
            |block| loops.innermost[block].is_some() && reading.contains(&loops.innermost[block]);
        for inst in
            function.blocks.entries().filter(|it| is_in_loop(it.0)).flat_map(|it| &it.1.insts)
        {
            inst.op.as_call().into_iter().for_each(|call| chosen[call.callee] = true);
            variables.extend(variable(&inst.op));
        }
    }
    for id in module.functions.ids().rev() {
        if chosen[id] {
            module.functions[id].callees().for_each(|callee| chosen[callee] = true);
            variables.extend(module.functions[id].insts().filter_map(|inst| variable(&inst.op)));
        }
    }
    let mut uses_variable = IndexVec::filled(false, module.functions.len());
    for (id, function) in module.functions.entries().filter(|it| it.1.signature().is_some()) {
        uses_variable[id] = function.callees().any(|callee| uses_variable[callee])
            || function
                .insts()
                .filter_map(|inst| inst.op.global())
                .any(|id| variables.contains(&id));
        chosen[id] |= uses_variable[id];
    }
    chosen
}

/// How many of the source's `get`s a kernel would serve.
fn kernel_count(module: &Module) -> usize {
    let (mut module, mut origins) = (module.clone(), FxHashSet::default());
    localize(&mut module);
    let search = [
        &PREPARE[..],
        &[PROMOTE_FIXED_CELLS],
        &CLEAN_UP,
        &[FIND_AUTOMATA, FIND_FILTERS, FIND_COPIES],
    ];
    for function in module.functions.iter_mut() {
        if function.insts().any(|inst| inst.op == Op::Get) {
            search.concat().into_iter().for_each(|pass| _ = pass.apply(function));
            let kernels =
                function.insts().filter(|inst| inst.op.is_kernel() && inst.op != Op::PutStack);
            origins.extend(kernels.map(|inst| inst.origin));
        }
    }
    origins.len()
}
