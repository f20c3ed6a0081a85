//! The checkers of what is claimed about loops.

use super::{Checker, Subject};
use legit_core::index::IndexVec;
use legit_ir::linear::Linear;
use legit_ir::{Block, BlockId, Op, Operand};
use legit_opt::analysis::bits::Bits;
use legit_opt::analysis::recurrences::{LoopVariable, Motion, Recurrences};
use legit_opt::analysis::tape_usage::{TapeUsage, loop_usage};
use std::iter::successors;

pub(super) fn tape_usage<'a>(subject: &'a Subject<'a>) -> Option<Checker<'a>> {
    let Subject { function, cfg, loops, .. } = subject;
    if function.insts().any(|inst| matches!(inst.op, Op::Window { .. })) {
        return None;
    }
    let usage = loop_usage(function, cfg);
    // Where each loop's base was when the loop was entered.
    let (mut bases, mut previous) = (function.block_table(0), None);
    Some(Box::new(move |step| {
        let id = step.evaluator.at.block;
        if step.starts_block()
            && previous.replace(id).is_none_or(|previous| !loops.contains(id, previous))
            && let Some(base) = usage[id].base()
        {
            bases[id] = step.number(Operand { base, offset: 0 });
        }
        let Some(place) = step.next.and_then(|inst| inst.op.place()) else { return };
        for header in successors(loops.innermost[id], |&header| loops.parent[header]) {
            let offset = step.number(place).wrapping_sub(bases[header]);
            let holds = match usage[header] {
                TapeUsage::None => false,
                TapeUsage::Within(span) => {
                    (offset.wrapping_sub(span.start.offset) as u64) < span.length as u64
                }
                TapeUsage::Around(_) => offset == place.offset,
                TapeUsage::Scattered => continue,
            };
            step.claim(holds, || format!("the loop at {header} does not stay in its place"));
        }
    }))
}

/// As `close-loops` solves them: on all paths, and after a warm-up.
pub(super) fn settled_recurrences<'a>(subject: &'a Subject<'a>) -> Option<Checker<'a>> {
    Some(recurrences(subject, usize::MAX, |_| true))
}

/// As `version-loops` solves them: from the first iteration on, while it keeps off cold blocks.
pub(super) fn hot_recurrences<'a>(subject: &'a Subject<'a>) -> Option<Checker<'a>> {
    Some(recurrences(subject, 0, |block| !block.is_cold))
}

fn recurrences<'a>(
    subject: &'a Subject<'a>,
    max_warm_up: usize,
    follows: fn(&Block) -> bool,
) -> Checker<'a> {
    let (Subject { function, cfg, loops, .. }, bits) = (subject, Bits::new(subject.function));
    let irreducible = function.blocks.ids().map(|id| cfg.is_irreducible(id)).collect();
    let mut has_cycle = loops.summarize(irreducible, |all, one| *all |= one);
    loops.parent.iter().flatten().for_each(|&outer| has_cycle[outer] = true);
    let solve = |header: BlockId| {
        if !loops.is_header(header) || has_cycle[header] {
            return None;
        }
        let mut blocks = loops.blocks(cfg, header, usize::MAX)?;
        blocks.retain(|&id| id == header || follows(&function.blocks[id]));
        Recurrences::of_loop(function, &blocks, |param| bits.of(param.into()), max_warm_up)
    };
    let solved: IndexVec<BlockId, _> = function.blocks.ids().map(solve).collect();
    // The loop whose solution applies, and how many iterations in a row have kept to its blocks.
    let (mut current, mut completed) = (None, 0);
    // Iterations are numbered, and each result has the latest three that defined it, with its values.
    let (mut iteration, mut history) = (3_i64, function.value_table([(0, 0); 3]));
    Box::new(move |step| {
        let id = step.evaluator.at.block;
        if step.starts_function() {
            // The last run may have stopped in the middle of a loop.
            (current, completed, iteration) = (None, 0, iteration + 3);
        }
        current = solved[id].as_ref().map(|_| id).or(current);
        let Some(solution) = current.and_then(|header| solved[header].as_ref()) else { return };
        let is_warm = completed >= solution.warm_up;
        for &result in step.defined.iter().filter(|_| is_warm && !step.starts_block()) {
            let latest = &mut history[result];
            *latest = [latest[1], latest[2], (iteration, step.number(result))];
            let [(first, a), (_, b), (_, c)] = *latest;
            let holds = match solution.motion(result.into()) {
                _ if first != iteration - 2 => continue,
                Motion::Invariant => a == b && b == c,
                Motion::Even => b.wrapping_sub(a) == c.wrapping_sub(b),
                Motion::Unknown => continue,
            };
            step.claim(holds, || format!("{result} does not move as claimed: {a}, {b}, {c}"));
        }
        let Some(edge) = step.edge() else { return };
        if !solution.blocks.contains(&edge.target) {
            // A gap in the numbers keeps apart the iterations that do not follow each other.
            (current, completed, iteration) = (None, 0, iteration + 3);
        } else if edge.target == solution.blocks[0] {
            (completed, iteration) = (completed + 1, iteration + 1);
            for (variable, &next) in solution.variables.iter().zip(&edge.args).filter(|_| is_warm) {
                let &LoopVariable { value, mask, .. } = variable;
                let Some(amount) = solution.step(&Linear::of(value), mask) else { continue };
                let actual = step.number(next).wrapping_sub(step.number(value));
                step.claim(
                    step.sum(&amount).is_some_and(|amount| (amount ^ actual) & mask == 0),
                    || format!("{value} steps by {actual}, not by {amount:?}"),
                );
            }
        }
    })
}
