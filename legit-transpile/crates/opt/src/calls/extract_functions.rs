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

use super::subroutines::{Subroutine, subroutines};
use crate::analysis::arrays::arrays;
use crate::schedule::{CLEAN_UP, PREPARE};
use crate::thresholds::extract_functions::{MAX_PASSED, MAX_ROUNDS};
use legit_core::index::Index;
use legit_core::program::Program;
use legit_ir::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// For a module of one function. The tags of `program` name the others.
pub(crate) fn run(module: &mut Module, program: &Program) {
    let main = module.start();
    let mut changed = module.clone();
    let mut function = std::mem::take(&mut changed.functions[main]);
    make_tape_global(&mut function, &mut changed);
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
            if is_intact && let Some(extracted) = Extracted::new(&local, &subroutine, program) {
                extracted.replace(&mut local, &subroutine, &mut changed);
                bodies.extend(subroutine.blocks.keys());
                callers.extend(subroutine.callers.values());
            }
        }
        if changed.functions.len() == count {
            break;
        }
        function = local;
        function.normalize();
        // With the callers apart, the depth of the stack at each is known better.
        [&CLEAN_UP[..], &PREPARE]
            .concat()
            .into_iter()
            .for_each(|pass| _ = pass.apply(&mut function));
    }
    if changed.functions.len() > 1 {
        changed.functions[main] = function;
        changed.sort();
        *module = changed;
    }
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

/// A subroutine as a function, with what its calls must know.
struct Extracted {
    function: Function,
    start: BlockId,
    /// The function's inputs are the parameters of `start`, and then this many slots of the stack.
    pops: usize,
    /// For each argument that the function still takes, its index among the inputs.
    arguments: Vec<usize>,
    /// The values that the subroutine's end passes on, and last the slots that it leaves.
    passed_on: Vec<Value>,
    outputs: Vec<OutputSource>,
}

#[derive(Clone, Copy)]
enum OutputSource {
    /// One of the inputs, if any, plus a constant.
    Known(Option<usize>, i64),
    Result(usize),
}

impl Extracted {
    fn new(main: &Function, subroutine: &Subroutine, program: &Program) -> Option<Self> {
        let mut starts = subroutine.callers.iter().filter_map(|(&number, &caller)| {
            main.blocks[caller].exit.edges().find(|edge| subroutine.is_call(edge, number))
        });
        let start = starts.next()?.target;
        if starts.any(|edge| edge.target != start) {
            return None;
        }
        let (body, effect) = body(main, subroutine, start)?;
        let (pops, pushes) = effect.unwrap_or_default();
        let onward = main.blocks[subroutine.end].exit.edges().flat_map(|edge| &edge.args);
        let mut passed_on: Vec<Value> = onward.filter_map(|arg| arg.base).collect();
        passed_on.sort_unstable();
        passed_on.dedup();

        // As a main function it can still push its inputs and pop its outputs.
        let (mut function, origin) = (main.without_blocks(), main.blocks[start].origin);
        function.shared.stack = effect.is_none();
        let (count, mut insts) = (main.blocks[start].params.len(), Vec::new());
        let take = |index| function.append(&mut insts, Op::Argument(index, UNBOUNDED), origin);
        let mut args: Vec<Operand> = (0..count + pops).map(take).collect();
        args.drain(count..)
            .for_each(|slot| _ = function.append(&mut insts, Op::Push(slot), origin));
        let jump = Exit::Jump(Edge { target: BlockId::new(1), args, origin });
        function.blocks.push(Block { insts, ..Block::new(jump, origin) });
        let numbers: FxHashMap<BlockId, usize> = body.iter().copied().zip(1..).collect();
        for &id in &body {
            let mut block = main.blocks[id].clone();
            if id == subroutine.end {
                let pop = |_| function.append(&mut block.insts, Op::Pop, block.origin);
                let slots: Vec<Operand> = (0..pushes).map(pop).collect();
                let values = passed_on.iter().map(|&value| value.into());
                block.exit = Exit::Return(values.chain(slots.into_iter().rev()).collect());
            } else if let Exit::Return(_) = block.exit {
                block.exit = Exit::Quit;
            }
            block
                .exit
                .edges_mut()
                .for_each(|edge| edge.target = BlockId::new(numbers[&edge.target]));
            function.blocks.push(block);
        }
        let name =
            main.blocks[start].label.and_then(|id| program.commits[id].labels.first().cloned());
        let mut extracted =
            Self { function, start, pops, arguments: Vec::new(), passed_on, outputs: Vec::new() };
        extracted.tidy();
        let results = extracted.drop_known_results()?;
        extracted.tidy();
        extracted.drop_unused_arguments();

        let Self { function, arguments, .. } = &mut extracted;
        let uses_stack =
            function.insts().any(|inst| matches!(inst.op, Op::Push(_) | Op::PushText(_) | Op::Pop));
        let is_empty = function.size() == 1 + arguments.len();
        if uses_stack && effect.is_some() || is_empty || arguments.len() + results > MAX_PASSED {
            return None;
        }
        let (name, params) = (name.unwrap_or_default(), vec![String::new(); arguments.len()]);
        function.kind = FunctionKind::Procedure(
            Signature { name, params, results, ..Signature::default() }.into(),
        );
        Some(extracted)
    }

    /// It has no signature yet, so the passes run without the verifier.
    fn tidy(&mut self) {
        self.function.normalize();
        for pass in [&PREPARE[..], &CLEAN_UP].concat() {
            (pass.run)(&mut self.function);
            self.function.normalize();
        }
    }

    /// Fills in the outputs, and gives the number of results. `None` if it never returns.
    fn drop_known_results(&mut self) -> Option<usize> {
        let argument = |inst: &Inst| {
            if let Op::Argument(index, _) = inst.op { Some((inst.result?, index)) } else { None }
        };
        let inputs: FxHashMap<Value, usize> = self.function.insts().filter_map(argument).collect();
        let mut returns =
            self.function.blocks.iter_mut().filter_map(|block| match &mut block.exit {
                Exit::Return(values) => Some(values),
                _ => None,
            });
        let (Some(results), None) = (returns.next(), returns.next()) else { return None };
        for value in std::mem::take(results) {
            self.outputs.push(match value.base.map(|base| inputs.get(&base)) {
                None => OutputSource::Known(None, value.offset),
                Some(Some(&input)) => OutputSource::Known(Some(input), value.offset),
                Some(None) => OutputSource::Result(
                    results.iter().position(|&it| it == value).unwrap_or_else(|| {
                        results.push(value);
                        results.len() - 1
                    }),
                ),
            });
        }
        Some(results.len())
    }

    fn drop_unused_arguments(&mut self) {
        for op in self.function.ops_mut() {
            if let Op::Argument(index, _) = op {
                self.arguments.push(std::mem::replace(index, self.arguments.len()));
            }
        }
    }

    /// Adds the function to `module`, and has each caller in `main` call it.
    fn replace(self, main: &mut Function, subroutine: &Subroutine, module: &mut Module) {
        let count = self.function.signature().map_or(0, |signature| signature.results);
        let call = Call::new(FunctionId::new(module.functions.len()), count, self.function.shared);
        main.shared.stack |= call.shared.stack;
        for (&number, &caller) in &subroutine.callers {
            let mut exit = std::mem::take(&mut main.blocks[caller].exit);
            for edge in exit
                .edges_mut()
                .filter(|edge| edge.target == self.start && subroutine.is_call(edge, number))
            {
                let (origin, mut insts) = (edge.origin, Vec::new());
                let end = main.blocks[subroutine.end]
                    .exit
                    .taken(|selector| Some(number.wrapping_add(selector.offset)));
                let mut onward = end.expect("the end branches on the number").clone();
                let pop = |_| main.append(&mut insts, Op::Pop, origin);
                let slots: Vec<Operand> = (0..self.pops).map(pop).collect();
                let inputs: Vec<Operand> =
                    edge.args.iter().copied().chain(slots.into_iter().rev()).collect();
                let arguments = self.arguments.iter().map(|&index| inputs[index]).collect();
                let results =
                    main.append_call(&mut insts, Op::Call(call, arguments), count, origin);
                let mut outputs = self.outputs.iter().map(|&output| match output {
                    OutputSource::Known(input, offset) => {
                        input.map_or(Operand::ZERO, |it| inputs[it]).plus(offset)
                    }
                    OutputSource::Result(index) => results[index],
                });
                let mut renaming = Renaming::default();
                self.passed_on
                    .iter()
                    .zip(&mut outputs)
                    .for_each(|(&value, output)| renaming.insert(value, output));
                outputs.for_each(|slot| _ = main.append(&mut insts, Op::Push(slot), origin));
                renaming.apply(onward.args.iter_mut());
                *edge = Edge { origin, ..onward };
                main.split_edge(edge, insts);
            }
            main.blocks[caller].exit = exit;
        }
        module.functions.push(self.function);
    }
}

/// How many slots some code takes from the stack, and how many it leaves.
type StackEffect = (usize, usize);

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
