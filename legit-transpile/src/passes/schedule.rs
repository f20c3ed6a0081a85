//! The order in which the passes run, and how much effort a program gets.

use super::*;
use crate::ir::{Width, lower, lower_part};
use crate::program::Program;
use crate::program::parts::Parts;
use std::ops::RangeInclusive;

const TIDY: [Pass; 3] = [FOLD, REMOVE_DEAD, MERGE_BLOCKS];
/// Each of these opens up work for the others, so they repeat, each followed by tidying.
const ROUND: [&[Pass]; 5] = [
    &[FIND_WRAPS],
    &[FORWARD_CELLS, DROP_STORES, THREAD_BRANCHES, DROP_GUARDS],
    &[FIND_SCANS, PROMOTE_LOOP_CELLS],
    &[CLOSE_LOOPS, APPLY_RANGES],
    &[EVALUATE_LOOPS, PROMOTE_STACK],
];
const MAX_ROUNDS: usize = 10;
/// These work best on what the rounds leave, and give them more to do.
const BETWEEN_ROUNDS: [Pass; 3] = [SKIP_TURNS, EVALUATE_START, PROMOTE_FIXED_CELLS];
const KERNELS: [Pass; 2] = [FIND_AUTOMATA, FIND_FILTERS];
const FINISH: [Pass; 3] = [JOIN_CONSTANTS, NARROW_MEMORY, SHARE_CHECKS];

/// A larger program gets the rounds only in its loops, and for this many commits in all. A part that
/// they shrink well does not count: the compiler after them saves more time than they take.
const MAX_THOROUGH: usize = 20_000;
/// About how many reads and writes a program in parts inlines.
const MAX_INLINE_IO: usize = 1000;
const WELL_SHRUNK: usize = 3;
const QUICK: [Pass; 6] =
    [PROMOTE_STACK, FOLD, MERGE_BLOCKS, JOIN_CONSTANTS, NARROW_MEMORY, SHARE_CHECKS];

/// A whole program, or one part of it, fit for structuring.
pub(crate) struct Unit {
    pub function: Function,
    /// The entries of a part.
    pub entries: Option<RangeInclusive<i64>>,
    pub calls: Calls,
}

/// What a part calls the runtime for, since inlining it would slow the build and gain little.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Calls {
    Nothing,
    Io,
    IoAndMemory,
}

impl Calls {
    /// For one of this many `parts`.
    fn of(function: &Function, parts: usize) -> Self {
        let mut edges = function
            .blocks
            .entries()
            .flat_map(|(id, block)| block.exit.targets().map(move |target| (id, target)));
        match function.insts().filter(|inst| inst.op.uses_io()).count() * parts {
            _ if !edges.any(|(source, target)| target <= source) => Self::IoAndMemory,
            MAX_INLINE_IO.. => Self::Io,
            _ => Self::Nothing,
        }
    }
}

/// Lowers and optimizes `program`, one unit at a time. One that is not hosted is freestanding.
pub(crate) fn compile<'a>(
    program: &'a Program,
    passes: &'a Passes,
    is_hosted: bool,
) -> impl ExactSizeIterator<Item = Unit> + 'a {
    let parts = Parts::new(program, passes.sizes, passes.chosen.is_none());
    let surveyed = parts.as_ref().filter(|_| passes.chosen.is_none());
    let cell_width = surveyed.map_or(Width::Full, |parts| survey::cell_width(program, parts));
    let is_small = program.commits.len() <= MAX_THOROUGH;
    let mut budget = MAX_THOROUGH;
    (0..parts.as_ref().map_or(1, |parts| parts.list.len())).map(move |index| {
        let part = parts.as_ref().map(|parts| &parts.list[index]);
        let mut function = parts
            .as_ref()
            .map_or_else(|| lower(program), |parts| lower_part(program, parts, index));
        function.cell_width = cell_width;
        let is_thorough = part
            .is_none_or(|part| (is_small || part.has_whole_loop || part.has_choices) && budget > 0);
        let chosen = match &passes.chosen {
            Some(chosen) => chosen.clone(),
            None if is_thorough => {
                let before = function.blocks.len();
                simplify(&mut function);
                if WELL_SHRUNK * function.blocks.len() > before {
                    budget = budget.saturating_sub(before);
                }
                [&KERNELS[..], &FINISH].concat()
            }
            None => QUICK.into(),
        };
        let chosen = chosen.into_iter().filter_map(|pass| match pass.name {
            _ if is_hosted => Some(pass),
            name if name == NARROW_MEMORY.name => Some(NARROW_TO_BYTES),
            // The bulk kernels need I/O buffers.
            name => KERNELS.iter().all(|kernel| kernel.name != name).then_some(pass),
        });
        finish(&mut function, &chosen.collect::<Vec<_>>());
        Unit {
            calls: parts
                .as_ref()
                .filter(|_| is_hosted)
                .map_or(Calls::Nothing, |parts| Calls::of(&function, parts.list.len())),
            function,
            entries: part.map(|part| part.entries.clone()),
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

/// Turns stack code into values, which all other passes need.
pub(super) fn prepare(function: &mut Function) {
    [PROMOTE_STACK].iter().chain(&TIDY).for_each(|pass| _ = pass.apply(function));
}

fn simplify(function: &mut Function) {
    prepare(function);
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
