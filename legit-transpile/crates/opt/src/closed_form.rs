//! Puts straight-line code in the place of some loops, of which the last is left by its header.
//!
//! ```text
//! b0: jump b1(v0)       =>      b0: v2 = the formula
//! b1(v1): the loop                  where a guard fails: the loop, from v0, and then b2
//! b2: what follows                  else: the header alone, on v2, and then b2
//! ```
//!
//! With no guard, nothing leads to the loops any more.

use crate::analysis::definitions::Definitions;
use crate::analysis::interval::Interval;
use crate::analysis::loops::Loops;
use crate::analysis::traces::Tracer;
use legit_core::index::Index;
use legit_core::program::CommitId;
use legit_ir::linear::Linear;
use legit_ir::{
    Block, BlockId, Builtin, Cfg, Edge, Exit, Function, Inst, Op, Operand, Renaming, Value,
};

pub(crate) struct Loop {
    pub header: BlockId,
    blocks: Vec<BlockId>,
}

/// Applies `find` to each loop that has no formula yet. If it finds anything, `function` is left
/// with a preheader before each loop, which is the form that it looks at.
pub(crate) fn search<T>(
    function: &mut Function,
    find: impl Fn(Tracer<'_>, BlockId) -> Option<T>,
) -> Vec<(Loop, T)> {
    if !has_doubling(function) {
        return Vec::new();
    }
    let mut prepared = function.clone();
    let cfg = Cfg::new(function);
    for header in Loops::new(function, &cfg).headers().filter(|&header| !cfg.is_irreducible(header))
    {
        prepared.add_preheader(header, cfg.forward_preds(header));
    }
    prepared.sort();
    let cfg = Cfg::new(&prepared);
    let (loops, definitions) = (Loops::new(&prepared, &cfg), Definitions::new(&prepared, &cfg));
    let is_open =
        |&header: &BlockId| !prepared.blocks[header].is_fallback && !cfg.is_irreducible(header);
    let tracer = Tracer::new(&definitions, &loops);
    let with_blocks = |header: BlockId| {
        let result = find(tracer, header)?;
        let dominated = prepared.blocks.ids().skip(header.index()).take(cfg.dominated[header]);
        let blocks = dominated.filter(|&block| loops.contains(header, block)).collect();
        Some((Loop { header, blocks }, result))
    };
    let found: Vec<(Loop, T)> = loops.headers().filter(is_open).filter_map(with_blocks).collect();
    if !found.is_empty() {
        *function = prepared;
    }
    found
}

/// Whether some loop goes round with twice a value, as all of those that are sought do.
fn has_doubling(function: &Function) -> bool {
    let mut is_double = function.value_table(false);
    for inst in function.insts() {
        if let (Some(result), Op::Sum(terms)) = (inst.result, &inst.op) {
            is_double[result] = terms.iter().all(|&(factor, _)| factor % 2 == 0);
        }
    }
    function.blocks.entries().any(|(id, block)| {
        let args = block.exit.edges().filter(|edge| edge.target <= id).flat_map(|edge| &edge.args);
        args.filter_map(|arg| arg.base).any(|value| is_double[value])
    })
}

pub(crate) struct ClosedForm<'a> {
    function: &'a mut Function,
    /// It goes at the end of this block.
    start: BlockId,
    origin: CommitId,
    insts: Vec<Inst>,
    /// It is right only if none of these is zero.
    guards: Vec<Operand>,
}

impl<'a> ClosedForm<'a> {
    pub fn new(function: &'a mut Function, start: BlockId) -> Self {
        let origin = function.blocks[start].origin;
        Self { function, start, origin, insts: Vec::new(), guards: Vec::new() }
    }

    pub fn emit(&mut self, op: Op) -> Operand {
        match op.evaluate(Operand::as_constant) {
            Some(value) => Operand::constant(value),
            None => self.function.append(&mut self.insts, op, self.origin),
        }
    }

    pub fn sum(&mut self, sum: &Linear) -> Operand {
        sum.as_operand().unwrap_or_else(|| self.emit(Op::Sum(sum.all_terms())))
    }

    pub fn call<const N: usize>(&mut self, builtin: Builtin, arguments: [Operand; N]) -> Operand {
        self.emit(Op::Call(builtin, arguments.into()))
    }

    /// `start` plus `count` times `step`.
    pub fn advance(&mut self, start: Operand, count: Operand, step: Operand) -> Operand {
        let distance = self.call(Builtin::Multiply, [count, step]);
        self.emit(Op::Sum(vec![(1, start), (1, distance)]))
    }

    pub fn guard(&mut self, selector: Operand) {
        self.guards
            .extend(selector.as_constant().is_none_or(|value| value == 0).then_some(selector));
    }

    /// Requires `operand`, which is `known` to lie in one interval, to lie in the `allowed` one.
    pub fn confine(&mut self, operand: Operand, known: Interval, allowed: Interval) {
        if !allowed.includes(known) {
            let is_inside = self.emit(allowed.test(operand));
            self.guard(is_inside);
        }
    }

    /// Makes it run `effects` and then the header of `last`, which leaves on these `outcomes`.
    pub fn install(self, effects: Vec<Op>, last: &Loop, outcomes: Vec<Operand>) {
        let Self { function, start, origin, insts, guards } = self;
        let edge = |target, args| Edge { target, args, origin };
        let join = add_join(function, last);
        let copy = function.copy_block(last.header);
        let results = function.blocks[copy].definitions().map(Operand::from).collect();
        function.blocks[copy].exit = Exit::Jump(edge(join, results));
        function.blocks[last.header].is_fallback = true;

        let mut passed = Block::new(Exit::Jump(edge(copy, outcomes)), origin);
        effects.into_iter().for_each(|op| _ = function.append(&mut passed.insts, op, origin));
        let fallback = function.split_block(start, Vec::new(), origin);
        function.blocks[fallback].is_cold = true;
        let mut next = function.blocks.push(passed);
        for &guard in guards.iter().rev() {
            let exit =
                Exit::on_zero(guard, false, edge(next, Vec::new()), edge(fallback, Vec::new()));
            next = function.blocks.push(Block::new(exit, origin));
        }
        function.blocks[start].insts.extend(insts);
        function.blocks[start].exit = Exit::Jump(edge(next, Vec::new()));
    }
}

/// Puts a block on the way out of a loop, whose parameters take over the values of its header.
fn add_join(function: &mut Function, Loop { header, blocks }: &Loop) -> BlockId {
    let params: Vec<Value> = function.blocks[*header].definitions().collect();
    let own = function.new_values(params.len());
    let args: Vec<Operand> = own.iter().map(|&value| value.into()).collect();
    let join = BlockId::new(function.blocks.len());

    let block = &mut function.blocks[*header];
    let results = block.insts.iter_mut().filter_map(|inst| inst.result.as_mut());
    block.params.iter_mut().chain(results).zip(own).for_each(|(old, new)| *old = new);
    let exit = block.exit.edges_mut().find(|edge| !blocks.contains(&edge.target));
    let exit = exit.expect("the loop is left by its header");
    let origin = exit.origin;
    let onward = std::mem::replace(exit, Edge { target: join, args: args.clone(), origin });

    let mut renaming = Renaming::default();
    renaming.bind(&params, &args);
    blocks.iter().for_each(|&block| renaming.apply(function.blocks[block].operands_mut()));
    function.blocks.push(Block { params, ..Block::new(Exit::Jump(onward), origin) })
}
