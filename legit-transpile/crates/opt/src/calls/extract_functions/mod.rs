//! Makes a function of each [subroutine](super::subroutines) that ends only by its branch.
//!
//! ```text
//! b0: jump b3(0, 5)                                    b0: v2 = call f0(5), jump b1(v2)
//! b1: jump b3(1, 7)                             =>     b1: v3 = call f0(7), jump b2(v3)
//! b3(v0, v1): branch v0: [0] b1(v1+1), else b2(v1+1)   f0: v4 = argument 0, return v4+1
//! ```
//!
//! The values and the slots of the stack that it reads are its arguments, and those that it changes
//! its results. If its effect on the stack is not fixed, it shares the stack instead. The
//! tape becomes globals first: an array for each run of cells if all accesses are known to stay
//! within such runs, and else one endless global.

mod interface;
mod recursive;

use super::subroutines::{Subroutine, subroutines};
use crate::analysis::arrays::arrays;
use crate::passes::{CLEAN_UP, PREPARE};
use crate::thresholds::extract_functions::MAX_ROUNDS;
use interface::{Interface, StackEffect, tidy, used_inputs};
use legit_core::index::Index;
use legit_core::program::Program;
use legit_ir::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// For a module of one function. The tags of `program` name the others.
pub(crate) fn run(module: &mut Module, program: &Program, may_recurse: bool) {
    let main = module.start();
    let mut changed = module.clone();
    let mut function = std::mem::take(&mut changed.functions[main]);
    make_tape_global(&mut function, &mut changed);
    if may_recurse && let Some(rest) = recursive::extract(&function, &mut changed, program) {
        function = cleaned_up(rest);
    }
    for _ in 0..MAX_ROUNDS {
        split_calls_at_returns(&mut function);
        let Some((mut local, found)) = subroutines(&function) else { break };
        let count = changed.functions.len();
        let (mut bodies, mut callers) =
            (FxHashSet::<BlockId>::default(), FxHashSet::<BlockId>::default());
        for subroutine in found {
            // Extracting a subroutine rewrites its blocks and its callers. Another that shares any
            // of those is out of date, and waits for the next round.
            let is_intact =
                subroutine.blocks.keys().all(|id| !bodies.contains(id) && !callers.contains(id))
                    && subroutine.callers.values().all(|id| !bodies.contains(id));
            if is_intact && extract(&mut local, &subroutine, &mut changed, program).is_some() {
                bodies.extend(subroutine.blocks.keys());
                callers.extend(subroutine.callers.values());
            }
        }
        if changed.functions.len() == count {
            break;
        }
        function = cleaned_up(local);
    }
    if changed.functions.len() > 1 {
        changed.functions[main] = function;
        changed.sort();
        *module = changed;
    }
}

/// With the callers apart, the depth of the stack at each is known better.
fn cleaned_up(mut main: Function) -> Function {
    main.normalize();
    [&CLEAN_UP[..], &PREPARE].concat().into_iter().for_each(|pass| _ = pass.apply(&mut main));
    main
}

/// In `f(f(x))` one edge both returns and calls. A block on that edge keeps the caller apart from
/// the subroutine.
fn split_calls_at_returns(function: &mut Function) {
    for id in function.blocks.ids() {
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        let may_return = exit.selector().is_some();
        for edge in exit.edges_mut().filter(|edge| may_return && edge.target <= id) {
            if edge.args.iter().any(|arg| arg.base.is_none()) {
                function.split_edge(edge, Vec::new());
            }
        }
        function.blocks[id].exit = exit;
    }
    function.normalize();
}

fn make_tape_global(function: &mut Function, module: &mut Module) {
    let mut declare = |name: &str, position, extent| {
        module.globals.push(Global { name: name.to_owned(), position, extent, width: Width::Full })
    };
    let owners: Vec<GlobalId> = match arrays(function) {
        Some((arrays, owners)) => {
            for &Array { first, length, .. } in &arrays {
                let name = function.cell_names.get(&first).map_or("array", String::as_str);
                declare(name, first, Extent::Array(length));
            }
            owners.into_iter().map(GlobalId::new).collect()
        }
        None if function.starts_blank() => {
            vec![declare("tape", 0, Extent::Endless); function.size()]
        }
        None => return,
    };
    for (op, id) in function.ops_mut().filter(|op| op.place().is_some()).zip(owners) {
        let Some(place) = op.place() else { continue };
        let index = place.plus(module.globals[id].position.wrapping_neg());
        *op = match *op {
            Op::Store(_, value) => Op::StoreGlobal(id, Width::Full, Some(index), value),
            Op::Scan { stride, target, .. } => Op::ScanGlobal(id, index, stride, target),
            _ => Op::LoadGlobal(id, Width::Full, Some(index)),
        };
    }
}

/// Makes a function of `subroutine` and has its callers in `main` call that, if one can hold it.
fn extract(
    main: &mut Function,
    subroutine: &Subroutine,
    module: &mut Module,
    program: &Program,
) -> Option<()> {
    let mut starts = subroutine.callers.iter().filter_map(|(&number, &caller)| {
        main.blocks[caller].exit.edges().find(|edge| subroutine.is_call(edge, number))
    });
    let start = starts.next()?.target;
    if starts.any(|edge| edge.target != start) {
        return None;
    }
    let (blocks, effect) = body(main, subroutine, start)?;
    let id = FunctionId::new(module.functions.len());
    let mut interface = Interface::new(main, id, start, subroutine.end, effect);
    let mut function = interface.outline(main, &blocks, |_, _, _, _| {});
    tidy(&mut function);
    interface.drop_known_results(&mut function)?;
    tidy(&mut function);
    interface.arguments = used_inputs(&function).collect();
    if function.size() == 1 + interface.arguments.len() {
        return None;
    }
    module.functions.push(interface.finish(function, main, program)?);

    let offset = main.blocks[subroutine.end].exit.selector().map_or(0, |it| it.offset);
    for (&number, &caller) in &subroutine.callers {
        let mut exit = std::mem::take(&mut main.blocks[caller].exit);
        let is_call = |edge: &&mut Edge| edge.target == start && subroutine.is_call(edge, number);
        for edge in exit.edges_mut().filter(is_call) {
            let insts = interface.call(main, edge, number.wrapping_add(offset), Operand::ZERO);
            main.split_edge(edge, insts);
        }
        main.blocks[caller].exit = exit;
    }
    Some(())
}

/// The blocks that run from `start` until the subroutine or the program ends, with their effect if
/// that is fixed. `None` unless a function can hold them.
fn body(
    main: &Function,
    subroutine: &Subroutine,
    start: BlockId,
) -> Option<(Vec<BlockId>, Option<StackEffect>)> {
    let callers: FxHashSet<&BlockId> = subroutine.callers.values().collect();
    let (mut depths, mut blocks, mut pending) =
        (FxHashMap::default(), Vec::new(), vec![(start, 0_isize)]);
    let (mut lowest, mut at_end, mut is_fixed) = (0, None, true);
    while let Some((id, mut depth)) = pending.pop() {
        match depths.insert(id, depth) {
            Some(known) => {
                is_fixed &= known == depth;
                continue;
            }
            None if !callers.contains(&id) => blocks.push(id),
            None => return None,
        }
        for inst in &main.blocks[id].insts {
            is_fixed &= inst.op.as_call().is_none_or(|call| !call.shared.stack);
            depth += match &inst.op {
                Op::Push(_) => 1,
                Op::PushText(text) => text.len() as isize,
                Op::Pop => -1,
                op if op.place().is_some() => return None,
                _ => 0,
            };
            lowest = lowest.min(depth);
        }
        match id == subroutine.end {
            true => at_end = Some(depth),
            false => pending.extend(main.blocks[id].exit.targets().map(|target| (target, depth))),
        }
    }
    Some((blocks, is_fixed.then_some((lowest.unsigned_abs(), at_end?.abs_diff(lowest)))))
}
