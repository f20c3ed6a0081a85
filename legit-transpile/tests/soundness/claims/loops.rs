//! The checkers of what is claimed about loops.

use super::{Checker, Step, Subject};
use legit_core::index::IndexVec;
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, BlockId, Op, Operand, Value};
use legit_opt::analysis::bits::Bits;
use legit_opt::analysis::counted_loop::CountedLoop;
use legit_opt::analysis::evolution::{Evolution, Motion};
use legit_opt::analysis::tape_usage::{Usage, loop_usage};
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
                Usage::None => false,
                Usage::Within(span) => {
                    (offset.wrapping_sub(span.start.offset) as u64) < span.length as u64
                }
                Usage::Around(_) => offset == place.offset,
                Usage::Scattered => continue,
            };
            step.claim(holds, || format!("the loop at {header} does not stay in its place"));
        }
    }))
}

/// That `next` is `param` plus `amount`, in the bits of `mask`.
fn claim_step(step: &Step<'_>, (param, next): (Value, Operand), amount: &Linear, mask: i64) {
    let actual = step.number(next).wrapping_sub(step.number(param));
    step.claim(step.sum(amount).is_some_and(|amount| (amount ^ actual) & mask == 0), || {
        format!("{param} steps by {actual}, not by {amount:?}")
    });
}

pub(super) fn counted_loops<'a>(subject: &'a Subject<'a>) -> Option<Checker<'a>> {
    let (Subject { function, cfg, .. }, bits) = (subject, Bits::new(subject.function));
    let counted: IndexVec<BlockId, Option<CountedLoop>> =
        function.blocks.ids().map(|id| CountedLoop::at(function, cfg, &bits, id)).collect();
    let mut is_first_iteration = function.block_table(true);
    Some(Box::new(move |step| {
        let Some(edge) = step.edge() else { return };
        let Some(counted) = &counted[edge.target] else { return };
        let enters = edge.target > step.evaluator.at.block;
        let was_first = std::mem::replace(&mut is_first_iteration[edge.target], enters);
        if enters || was_first && counted.needs_first_iteration {
            return;
        }
        for ((&param, &next), &mask) in counted.params.iter().zip(&edge.args).zip(&counted.masks) {
            if let Some(amount) = counted.step(param.into(), mask) {
                claim_step(step, (param, next), &amount, mask);
            }
        }
    }))
}

pub(super) fn evolution<'a>(subject: &'a Subject<'a>) -> Option<Checker<'a>> {
    let Subject { function, cfg, loops, .. } = subject;
    let irreducible = function.blocks.ids().map(|id| cfg.is_irreducible(id)).collect();
    let mut has_cycle = loops.summarize(irreducible, |all, one| *all |= one);
    loops.parent.iter().flatten().for_each(|&outer| has_cycle[outer] = true);
    let evolution = |id: BlockId| {
        let is_fit = loops.is_header(id) && !has_cycle[id];
        is_fit.then(|| Evolution::new(function, cfg, loops, id)).flatten()
    };
    let evolutions: IndexVec<BlockId, _> = function.blocks.ids().map(evolution).collect();
    // The header of the current iteration, unless that has come by a cold block.
    let mut current = None;
    // Iterations are numbered, and each result has the latest three that defined it, with its values.
    let (mut iteration, mut history) = (0_i64, function.value_table([(0, 0); 3]));
    Some(Box::new(move |step| {
        let id = step.evaluator.at.block;
        if evolutions[id].is_some() && !step.block.is_cold {
            current = Some(id);
        } else if step.block.is_cold || loops.innermost[id] != current {
            current = None;
        }
        let Some(evolution) = current.and_then(|header| evolutions[header].as_ref()) else {
            // A gap in the numbers keeps apart the iterations that do not follow each other.
            return iteration += 3;
        };
        for &result in step.defined.iter().filter(|_| !step.starts_block()) {
            let latest = &mut history[result];
            *latest = [latest[1], latest[2], (iteration, step.number(result))];
            let [(first, a), (_, b), (_, c)] = *latest;
            if first == iteration - 2 && evolution.motion(result.into()) != Motion::Unknown {
                step.claim(b.wrapping_sub(a) == c.wrapping_sub(b), || {
                    format!("{result} does not step evenly: {a}, {b}, {c}")
                });
            }
        }
        let Some(edge) = step.edge() else { return };
        if edge.target != evolution.header {
            return iteration += 3 * i64::from(!loops.contains(evolution.header, edge.target));
        }
        iteration += 1;
        for (&param, &next) in function.blocks[edge.target].params.iter().zip(&edge.args) {
            match evolution.motion(param.into()) {
                Motion::Invariant => claim_step(step, (param, next), &Linear::default(), ALL_BITS),
                Motion::Even => claim_step(step, (param, next), &evolution.steps[&param], ALL_BITS),
                Motion::Unknown => {}
            }
        }
    }))
}
