//! Runs an innermost loop whose every iteration is decided by constants, and keeps just the
//! outcome. legit prints a text in this way, and the stack below the text then no longer has to be
//! in memory.
//!
//! ```text
//! push 0, push "iH"         =>    print "Hi"
//! while (v0 = pop) != 0:
//!     put v0
//! ```
//!
//! This is partial evaluation, with only the values that were pushed just before the loop known.
//! The pass gives up at any operation that depends on more, so the outcome is that of every run.

use crate::analysis::loops::Loops;
use crate::thresholds::evaluate_loops::{FUEL, MAX_GROWTH};
use crate::thresholds::join_constants::MAX_TEXT;
use legit_ir::{Block, Cfg, Edge, Evaluator, Exit, Function, Inst, Op, Point, Renaming};

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let mut renaming = Renaming::default();
    for header in loops.headers().filter(|&header| !cfg.is_irreducible(header)) {
        let &[before] = cfg.forward_preds(header) else { continue };
        let Block { insts, exit: Exit::Jump(entry), .. } = &function.blocks[before] else {
            continue;
        };
        let may_pop = |inst: &Inst| inst.op.uses_stack() && !is_push(inst);
        let known = insts.iter().rposition(may_pop).map_or(0, |last| last + 1);
        let start = Point { block: before, index: insts.len() };
        let mut evaluator = Evaluator::new(function, start, Renaming::default(), FUEL);
        let mut pushes = insts[known..].iter().filter(|inst| is_push(inst));
        let has_fuel = pushes.all(|push| evaluator.inst(push).is_ok());
        let Some(exit) = has_fuel.then(|| run_loop(&mut evaluator, &loops, entry)).flatten() else {
            continue;
        };
        let Evaluator { output, stack, values, .. } = evaluator;

        let origin = function.blocks[header].origin;
        let block = &mut function.blocks[before];
        let rest = block.insts.split_off(known).into_iter();
        block.insts.extend(rest.filter(|inst| !is_push(inst)));
        let prints = output.chunks(MAX_TEXT).map(|text| Op::Print(text.into()));
        let ops = prints.chain(stack.into_iter().map(Op::Push));
        block.insts.extend(ops.map(|op| Inst { result: None, op, origin }));
        block.exit = Exit::Jump(exit);
        renaming.append(values);
    }
    renaming.apply(function.blocks.iter_mut().flat_map(Block::operands_mut));
}

fn is_push(inst: &Inst) -> bool {
    matches!(inst.op, Op::Push(_) | Op::PushText(_))
}

/// Evaluates the loop that `entry` leads to, and returns the edge by which it exits.
fn run_loop(evaluator: &mut Evaluator<'_>, loops: &Loops, entry: &Edge) -> Option<Edge> {
    let (header, deepest) = (entry.target, evaluator.stack.len() + MAX_GROWTH);
    let mut edge = entry;
    while loops.contains(header, edge.target) {
        if loops.innermost[edge.target] != Some(header) {
            return None;
        }
        evaluator.follow(edge).ok()?;
        edge = evaluator.run_to_exit().ok()?;
        if evaluator.stack.len() > deepest {
            return None;
        }
    }
    Some(edge.clone())
}
