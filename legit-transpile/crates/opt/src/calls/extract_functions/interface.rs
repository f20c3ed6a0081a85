//! Moves the blocks of a subroutine into a function, and turns the edges that enter them into calls.

use crate::passes::{CLEAN_UP, PREPARE};
use crate::thresholds::extract_functions::MAX_PASSED;
use legit_core::index::Index;
use legit_core::program::Program;
use legit_ir::*;
use rustc_hash::FxHashMap;

/// How many slots some code takes from the stack, and how many it leaves.
pub(super) type StackEffect = (usize, usize);

/// What the calls of a subroutine must know of its function.
///
/// Its *inputs* are the parameters of its start, the slots that it takes, and last the depth of the
/// recursion. Its *outputs* are the values that its end passes on, and then the slots that it leaves.
pub(super) struct Interface {
    id: FunctionId,
    start: BlockId,
    end: BlockId,
    /// The exit of the end, which leads back to the callers.
    way_back: Exit,
    params: usize,
    /// `None` if it is not fixed, so that the function shares the stack.
    effect: Option<StackEffect>,
    pub passed_on: Vec<Value>,
    /// The inputs that the function takes, in order.
    pub arguments: Vec<usize>,
    pub outputs: Vec<OutputSource>,
    pub results: usize,
}

#[derive(Clone, Copy)]
pub(super) enum OutputSource {
    /// One of the inputs, if any, plus a constant.
    Known(Option<usize>, i64),
    Result(usize),
}

impl Interface {
    /// It has no arguments or outputs yet.
    pub fn new(
        main: &Function,
        id: FunctionId,
        start: BlockId,
        end: BlockId,
        effect: Option<StackEffect>,
    ) -> Self {
        let (way_back, params) = (main.blocks[end].exit.clone(), main.blocks[start].params.len());
        let onward = way_back.edges().flat_map(|edge| &edge.args);
        let mut passed_on: Vec<Value> = onward.filter_map(|arg| arg.base).collect();
        passed_on.sort_unstable();
        passed_on.dedup();
        let (arguments, outputs, results) = Default::default();
        Self { id, start, end, way_back, params, effect, passed_on, arguments, outputs, results }
    }

    /// The index of the depth among the inputs.
    pub fn depth_input(&self) -> usize {
        self.params + self.effect.map_or(0, |(pops, _)| pops)
    }

    /// A function of the `blocks` of `main`, which takes all inputs and returns all outputs. Each
    /// block first goes to `rewrite`, with the depth.
    pub fn outline(
        &self,
        main: &Function,
        blocks: &[BlockId],
        mut rewrite: impl FnMut(&mut Function, BlockId, &mut Block, Operand),
    ) -> Function {
        // As a main function it can still push its inputs and pop its outputs.
        let (mut function, origin) = (main.without_blocks(), main.blocks[self.start].origin);
        function.shared.stack = self.effect.is_none();
        let mut insts = Vec::new();
        let mut take = |index| function.append(&mut insts, Op::Argument(index, UNBOUNDED), origin);
        let mut args: Vec<Operand> = (0..self.depth_input()).map(&mut take).collect();
        let depth = take(self.depth_input());
        for slot in args.split_off(self.params) {
            function.append(&mut insts, Op::Push(slot), origin);
        }
        let numbers: FxHashMap<BlockId, BlockId> =
            blocks.iter().copied().zip((1..).map(BlockId::new)).collect();
        let jump = Exit::Jump(Edge { target: numbers[&self.start], args, origin });
        function.blocks.push(Block { insts, ..Block::new(jump, origin) });
        for &id in blocks {
            let mut block = main.blocks[id].clone();
            rewrite(&mut function, id, &mut block, depth);
            if id == self.end {
                let pop = |_| function.append(&mut block.insts, Op::Pop, block.origin);
                let pushes = self.effect.map_or(0, |(_, pushes)| pushes);
                let slots: Vec<Operand> = (0..pushes).map(pop).collect();
                let values = self.passed_on.iter().map(|&value| value.into());
                block.exit = Exit::Return(values.chain(slots.into_iter().rev()).collect());
            } else if let Exit::Return(_) = block.exit {
                block.exit = Exit::Quit;
            }
            block.exit.edges_mut().for_each(|edge| edge.target = numbers[&edge.target]);
            function.blocks.push(block);
        }
        function
    }

    /// Fills in the outputs from what `function` returns. `None` if it never does.
    pub fn drop_known_results(&mut self, function: &mut Function) -> Option<()> {
        let argument = |inst: &Inst| {
            if let Op::Argument(index, _) = inst.op { Some((inst.result?, index)) } else { None }
        };
        let inputs: FxHashMap<Value, usize> = function.insts().filter_map(argument).collect();
        let results = returned(function)?;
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
        self.results = results.len();
        Some(())
    }

    /// Gives `function` its signature. `None` if it is not fit to be one.
    pub fn finish(
        &self,
        mut function: Function,
        main: &Function,
        program: &Program,
    ) -> Option<Function> {
        let uses_stack = |op: &Op| matches!(op, Op::Push(_) | Op::PushText(_) | Op::Pop);
        let is_private = |op: &Op| op.place().is_some() || uses_stack(op) && self.effect.is_some();
        if function.insts().any(|inst| is_private(&inst.op))
            || self.arguments.len() + self.results > MAX_PASSED
        {
            return None;
        }
        for op in function.ops_mut() {
            if let Op::Argument(index, _) = op {
                *index = self.arguments.binary_search(index).ok()?;
            }
        }
        let is_depth = |&input: &usize| input == self.depth_input();
        let name_of = |input| if is_depth(input) { "depth".into() } else { String::new() };
        let label = main.blocks[self.start].label;
        let signature = Signature {
            name: label
                .and_then(|id| program.commits[id].labels.first().cloned())
                .unwrap_or_default(),
            params: self.arguments.iter().map(name_of).collect(),
            results: self.results,
            counts_depth: self.arguments.last().is_some_and(is_depth),
            ..Signature::default()
        };
        function.kind = FunctionKind::Procedure(signature.into());
        Some(function)
    }

    /// Leads `edge` to where the end goes on `selector`, and gives the code to run before it.
    pub fn call(
        &self,
        caller: &mut Function,
        edge: &mut Edge,
        selector: i64,
        depth: Operand,
    ) -> Vec<Inst> {
        let shared = Shared { stack: self.effect.is_none(), tape: false };
        caller.shared.stack |= shared.stack;
        let (origin, mut insts) = (edge.origin, Vec::new());
        let pop = |_| caller.append(&mut insts, Op::Pop, origin);
        let slots: Vec<Operand> = (self.params..self.depth_input()).map(pop).collect();
        let inputs: Vec<Operand> =
            edge.args.iter().copied().chain(slots.into_iter().rev()).chain([depth]).collect();
        let arguments = self.arguments.iter().map(|&index| inputs[index]).collect();
        let call = Op::Call(Call::new(self.id, self.results, shared), arguments);
        let results = caller.append_call(&mut insts, call, self.results, origin);
        let mut outputs = self.outputs.iter().map(|&output| match output {
            OutputSource::Known(input, offset) => {
                input.map_or(Operand::ZERO, |it| inputs[it]).plus(offset)
            }
            OutputSource::Result(index) => results[index],
        });
        let mut renaming = Renaming::default();
        for (&value, output) in self.passed_on.iter().zip(&mut outputs) {
            renaming.insert(value, output);
        }
        outputs.for_each(|slot| _ = caller.append(&mut insts, Op::Push(slot), origin));
        let onward = self.way_back.taken(|_| Some(selector)).expect("the end is a branch");
        *edge = Edge { origin, ..onward.clone() };
        renaming.apply(edge.args.iter_mut());
        insts
    }
}

/// An outlined function has no signature yet, so the passes run without the verifier.
pub(super) fn tidy(function: &mut Function) {
    function.normalize();
    for pass in [&PREPARE[..], &CLEAN_UP].concat() {
        (pass.run)(function);
        function.normalize();
    }
}

/// The inputs that an outlined function still takes, in order.
pub(super) fn used_inputs(function: &Function) -> impl Iterator<Item = usize> {
    let input = |inst: &Inst| if let Op::Argument(index, _) = inst.op { Some(index) } else { None };
    function.insts().filter_map(input)
}

/// The operands of the function's return. `None` unless it has exactly one.
pub(super) fn returned(function: &mut Function) -> Option<&mut Vec<Operand>> {
    let mut returns = function.blocks.iter_mut().filter_map(|block| match &mut block.exit {
        Exit::Return(values) => Some(values),
        _ => None,
    });
    returns.next().filter(|_| returns.next().is_none())
}
