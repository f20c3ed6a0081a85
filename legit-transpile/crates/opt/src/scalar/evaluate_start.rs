//! Runs the start of a program, up to its first input, and keeps just the outcome.
//!
//! ```text
//! for i in 0..3: store [i], i*i    =>    store [1], 1
//! v0 = get                               store [2], 4
//!                                        v0 = get
//! ```
//!
//! Every run starts alike, so the state that it reaches can be written out as stores and pushes.
//! The program resumes only where it enters a strongly connected component, since resuming inside a
//! loop would give the loop a second entry. The pass takes the last such point that its fuel
//! reaches.

use crate::thresholds::evaluate_start::{FUEL, MAX_OUTPUT, MAX_STATE};
use crate::thresholds::join_constants::MAX_TEXT;
use legit_core::components::components;
use legit_core::program::Program;
use legit_ir::{Block, Edge, Evaluator, Exit, Function, Inst, Op, Operand, Stop};

pub(crate) fn run(function: &mut Function) {
    let is_fresh = function.starts_blank() && function.starts_with_empty_stack();
    let Some(blocks) = is_fresh.then(|| blocks_to_run(function)).flatten() else {
        return;
    };
    let mut evaluator = Evaluator::from_start(function, None, FUEL);
    let has_ended = (0..blocks).any(|_| evaluator.run_block().is_err());

    let resumed = &function.blocks[evaluator.at.block];
    let mut ops: Vec<Op> =
        evaluator.output.chunks(MAX_TEXT).map(|text| Op::Print(text.into())).collect();
    let exit = if has_ended {
        resumed.exit.clone()
    } else {
        let constant = Operand::constant;
        let mut cells: Vec<(i64, i64)> = evaluator.tape.into_iter().collect();
        cells.sort_unstable();
        ops.extend(cells.into_iter().map(|(at, value)| Op::Store(constant(at), constant(value))));
        ops.extend(evaluator.stack.into_iter().map(Op::Push));
        let args =
            resumed.params.iter().filter_map(|&param| evaluator.values.remove(param)).collect();
        Exit::Jump(Edge { target: evaluator.at.block, args, origin: Program::ENTRY })
    };
    let renaming = evaluator.values;
    let insts = ops.into_iter().map(|op| Inst { result: None, op, origin: Program::ENTRY });
    function.blocks[Function::ENTRY] =
        Block { insts: insts.collect(), ..Block::new(exit, resumed.origin) };
    renaming.apply(function.blocks.iter_mut().flat_map(Block::operands_mut));
}

/// Counts the blocks that run before the last point to resume at. Returns `None` if no loop has
/// repeated by then, since folding does as well on straight-line code.
fn blocks_to_run(function: &Function) -> Option<usize> {
    let components = components(function.blocks.len(), function.edges());
    let mut evaluator = Evaluator::from_start(function, None, FUEL);
    let (mut best, mut has_looped) = (None, false);
    for blocks in 1.. {
        let source = evaluator.at.block;
        let result = evaluator.run_block();
        let can_resume = match result {
            Ok(()) => {
                has_looped |= evaluator.at.block <= source;
                components[evaluator.at.block] != components[source]
                    && evaluator.tape.len() + evaluator.stack.len() <= MAX_STATE
            }
            Err(stop) => stop == Stop::Ended,
        };
        if can_resume && has_looped && evaluator.output.len() <= MAX_OUTPUT {
            best = Some(blocks);
        }
        if result.is_err() {
            break;
        }
    }
    best
}
