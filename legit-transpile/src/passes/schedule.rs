//! The order in which the passes run, and how much effort a program gets.

use super::*;
use crate::ir::{lower, lower_part};
use crate::program::Program;
use crate::program::parts::Parts;
use std::ops::RangeInclusive;

const TIDY: [Pass; 3] = [FOLD, REMOVE_DEAD, MERGE_BLOCKS];
/// Each of these opens up work for the others, so they repeat, each followed by tidying.
const ROUND: [&[Pass]; 4] = [
    &[PROMOTE_STACK],
    &[FORWARD_CELLS, DROP_STORES, THREAD_BRANCHES],
    &[FIND_SCANS, PROMOTE_LOOP_CELLS],
    &[CLOSE_LOOPS, APPLY_RANGES],
];
const MAX_ROUNDS: usize = 10;
/// These work best on what the rounds leave, and give them more to do.
const BETWEEN_ROUNDS: [Pass; 2] = [EVALUATE_START, PROMOTE_FIXED_CELLS];
const KERNELS: [Pass; 2] = [FIND_AUTOMATA, FIND_FILTERS];
const FINISH: [Pass; 3] = [JOIN_CONSTANTS, NARROW_MEMORY, SHARE_CHECKS];

/// A larger program gets the rounds only in its loops, and for this many commits in all.
const MAX_THOROUGH: usize = 20_000;
const QUICK: [Pass; 5] = [PROMOTE_STACK, FOLD, MERGE_BLOCKS, JOIN_CONSTANTS, SHARE_CHECKS];

/// A whole program, or one part of it, fit for structuring.
pub(crate) struct Unit {
    pub function: Function,
    /// The entries of a part.
    pub entries: Option<RangeInclusive<i64>>,
    /// It is a part with no loop of its own, so a quick build matters more than a quick run.
    pub is_cold: bool,
}

/// Lowers and optimizes `program`, one unit at a time. The bulk kernels need I/O buffers.
pub(crate) fn compile<'a>(
    program: &'a Program,
    passes: &'a Passes,
    has_buffers: bool,
) -> impl ExactSizeIterator<Item = Unit> + 'a {
    let parts = Parts::new(program, passes.sizes);
    let is_small = program.commits.len() <= MAX_THOROUGH;
    let mut budget = MAX_THOROUGH;
    (0..parts.as_ref().map_or(1, |parts| parts.list.len())).map(move |index| {
        let part = parts.as_ref().map(|parts| &parts.list[index]);
        let mut function = parts
            .as_ref()
            .map_or_else(|| lower(program), |parts| lower_part(program, parts, index));
        let cost = part.map_or(Some(0), |part| {
            (is_small || part.has_whole_loop).then_some(part.commits.len())
        });
        let chosen = match (&passes.chosen, cost.and_then(|cost| budget.checked_sub(cost))) {
            (Some(chosen), _) => chosen.clone(),
            (None, Some(rest)) => {
                budget = rest;
                simplify(&mut function);
                [&KERNELS[..], &FINISH].concat()
            }
            (None, None) => QUICK.into(),
        };
        let is_possible =
            |pass: &Pass| has_buffers || KERNELS.iter().all(|kernel| kernel.name != pass.name);
        finish(&mut function, &chosen.into_iter().filter(is_possible).collect::<Vec<_>>());
        Unit {
            function,
            entries: part.map(|part| part.entries.clone()),
            is_cold: part.is_some_and(|part| !part.has_whole_loop),
        }
    })
}

fn finish(function: &mut Function, chosen: &[Pass]) {
    let is_last = |pass: &Pass| [NARROW_MEMORY.name, SHARE_CHECKS.name].contains(&pass.name);
    let if_chosen = |last: Pass| chosen.iter().find(move |pass| pass.name == last.name);
    // Dead values would be unused variables, which compilers warn of.
    let passes = (chosen.iter().filter(|pass| !is_last(pass)).chain(if_chosen(NARROW_MEMORY)))
        .chain(&[UNTANGLE, ADD_LANDINGS, LIMIT_NESTING, REMOVE_DEAD])
        .chain(if_chosen(SHARE_CHECKS));
    passes.for_each(|pass| _ = pass.apply(function));
    assert_valid(function, "the last pass");
}

fn simplify(function: &mut Function) {
    [PROMOTE_STACK].iter().chain(&TIDY).for_each(|pass| _ = pass.apply(function));
    run_rounds(function);
    if changes(function, &BETWEEN_ROUNDS) {
        run_rounds(function);
    }
}

fn run_rounds(function: &mut Function) {
    for _ in 0..MAX_ROUNDS {
        let changed = ROUND.map(|group| changes(function, group));
        if !changed.contains(&true) {
            break;
        }
    }
}

/// Applies `passes` and tidies up. Tells whether that changed the function's size.
fn changes(function: &mut Function, passes: &[Pass]) -> bool {
    let size = |function: &Function| {
        let params: usize = function.blocks.iter().map(|block| block.params.len()).sum();
        (function.blocks.len(), params, function.insts().count())
    };
    let before = size(function);
    if passes.iter().filter(|pass| pass.apply(function)).count() > 0 {
        TIDY.iter().for_each(|pass| _ = pass.apply(function));
    }
    size(function) != before
}
