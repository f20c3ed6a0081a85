//! Runs the start of a program, up to its first input, and keeps just the outcome.
//!
//! The program resumes where it first enters a part of the graph that it cannot come back from, so
//! no loop gains a second entry. Of those places it takes the last that the budget reaches.

use super::join_constants::MAX_TEXT;
use crate::index::{Index, IndexVec};
use crate::ir::{Block, BlockId, Edge, Exit, Function, Inst, Machine, Op, Operand, Renaming, Stop};
use crate::program::Program;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

const FUEL: u64 = 500_000;
const MAX_OUTPUT: usize = 1 << 14;
/// The most cells and stack slots that are worth spelling out.
const MAX_STATE: usize = 256;

pub(super) fn run(function: &mut Function) {
    let is_fresh = function.starts_blank() && function.starts_with_empty_stack();
    let Some(blocks) = is_fresh.then(|| blocks_to_run(function)).flatten() else {
        return;
    };
    let mut machine = Machine::new(function, None, FUEL);
    let has_ended = (0..blocks).any(|_| machine.run_block().is_err());

    let resumed = &function.blocks[machine.block];
    let mut ops: Vec<Op> =
        machine.output.chunks(MAX_TEXT).map(|text| Op::Print(text.into())).collect();
    let mut renaming = Renaming::default();
    let exit = if has_ended {
        resumed.exit.clone()
    } else {
        let constant = Operand::constant;
        let mut cells: Vec<(i64, i64)> = machine.tape.into_iter().collect();
        cells.sort_unstable();
        ops.extend(cells.into_iter().map(|(at, value)| Op::Store(constant(at), constant(value))));
        ops.extend(machine.stack.into_iter().map(|value| Op::Push(constant(value))));
        let args = resumed.params.iter().filter_map(|&param| machine.values[param].take());
        let args = args.map(constant).collect();
        for (value, known) in machine.values.entries() {
            known.iter().for_each(|&known| renaming.insert(value, constant(known)));
        }
        Exit::Jump(Edge { target: machine.block, args, origin: Program::ENTRY })
    };
    let insts = ops.into_iter().map(|op| Inst { result: None, op, origin: Program::ENTRY });
    function.blocks[Function::ENTRY] =
        Block { insts: insts.collect(), ..Block::new(exit, resumed.origin) };
    renaming.apply(function.blocks.iter_mut().flat_map(Block::operands_mut));
}

/// How many blocks lead to the last place to resume at, if a loop has turned by then.
fn blocks_to_run(function: &Function) -> Option<usize> {
    let components = components(function);
    let mut machine = Machine::new(function, None, FUEL);
    let (mut best, mut has_looped) = (None, false);
    for blocks in 1.. {
        let source = machine.block;
        let result = machine.run_block();
        let can_resume = match result {
            Ok(()) => {
                has_looped |= machine.block <= source;
                components[machine.block] != components[source]
                    && machine.tape.len() + machine.stack.len() <= MAX_STATE
            }
            Err(stop) => stop == Stop::Ended,
        };
        if can_resume && has_looped && machine.output.len() <= MAX_OUTPUT {
            best = Some(blocks);
        }
        if result.is_err() {
            break;
        }
    }
    best
}

/// Equal numbers for the blocks that can reach each other.
fn components(function: &Function) -> IndexVec<BlockId, usize> {
    let node = |block: BlockId| NodeIndex::new(block.index());
    let edges = function
        .blocks
        .entries()
        .flat_map(|(id, block)| block.exit.targets().map(move |target| (node(id), node(target))));
    let mut numbers = function.block_table(0);
    for (number, nodes) in kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges)).iter().enumerate() {
        nodes.iter().for_each(|node| numbers[BlockId::new(node.index())] = number);
    }
    numbers
}
