//! The order in which the passes run, and how much effort a program gets.

use crate::Passes;
use crate::analysis::arrays::arrays;
use crate::kernels::find_copies;
use crate::memory::{cell_width, narrow_memory, share_checks, split_arrays};
use crate::passes::*;
use crate::thresholds::schedule::{MAX_ROUNDS, MAX_THOROUGH, WELL_SHRUNK};
use legit_core::program::Program;
use legit_core::program::partition::Partition;
use legit_core::program::source_map::ProcedureId;
use legit_ir::Function;
use legit_ir::bytecode::Split;
use legit_ir::{Width, lower, lower_region, lower_unit};
use std::ops::RangeInclusive;

/// This turns stack code into values, which all other passes need.
pub(crate) const PREPARE: [Pass; 4] = [PROMOTE_STACK, FOLD, REMOVE_DEAD, MERGE_BLOCKS];
/// These follow any group that has changed something.
const CLEAN_UP: [Pass; 3] = [FOLD, REMOVE_DEAD, MERGE_BLOCKS];
/// These make values of a program's variables, so that arithmetic is found while its loops still
/// have the shape that they were written in.
const OPENING: [&[Pass]; 4] = [
    &[FIND_SCANS, PROMOTE_FIXED_CELLS],
    &[PROMOTE_LOCAL_CELLS],
    &[FORWARD_CELLS, DROP_STORES],
    ARITHMETIC,
];
const ARITHMETIC: &[Pass] = &[CLOSE_BIT_LOOPS, CLOSE_DIVISIONS, CLOSE_PRODUCTS, CANCEL_SIGNS];
/// Each of these groups opens up work for the others, so they repeat.
const ROUND: [&[Pass]; 6] = [
    &[FIND_WRAPS],
    &[FORWARD_CELLS, DROP_STORES, THREAD_BRANCHES, DROP_GUARDS],
    &[FIND_SCANS, PROMOTE_LOOP_CELLS],
    ARITHMETIC,
    &[CLOSE_LOOPS, APPLY_RANGES],
    &[DROP_SEARCHES, EVALUATE_LOOPS, PROMOTE_STACK],
];
/// These work best on what the rounds leave, and give them more to do.
const BETWEEN_ROUNDS: [Pass; 3] = [SKIP_ITERATIONS, EVALUATE_START, PROMOTE_FIXED_CELLS];
const FINISH: [Pass; 5] = [JOIN_CONSTANTS, FIND_COPIES, NARROW_MEMORY, SPLIT_ARRAYS, SHARE_CHECKS];
/// These tidy the copy of a loop, in which the variables no longer change behind its back.
const AFTER_VERSIONING: [Pass; 2] = [FORWARD_CELLS, APPLY_RANGES];
/// These neither add an access to the tape nor move one, so a covered block stays covered.
const KEEP_COVERAGE: [Pass; 14] = [
    FORWARD_GLOBALS,
    FOLD,
    REMOVE_DEAD,
    MERGE_BLOCKS,
    FORWARD_CELLS,
    APPLY_RANGES,
    CONVERT_IFS,
    FIND_AUTOMATA,
    FIND_FILTERS,
    FIND_COPIES,
    JOIN_CONSTANTS,
    NARROW_MEMORY,
    SPLIT_ARRAYS,
    SHARE_CHECKS,
];
/// All that the cold units of a large program get.
const QUICK: [Pass; 6] =
    [PROMOTE_STACK, FOLD, MERGE_BLOCKS, JOIN_CONSTANTS, NARROW_MEMORY, SHARE_CHECKS];

/// A function of the generated code, fit for structuring.
pub struct Unit {
    pub function: Function,
    pub kind: UnitKind,
}

#[derive(Clone, PartialEq, Eq)]
pub enum UnitKind {
    /// All of a program, or the main program of a module.
    Whole,
    /// It has been cut from a large program, and has the entries with these numbers.
    Cut(RangeInclusive<i64>),
    Function(ProcedureId),
}

/// What has just happened to a function.
#[derive(Clone, Copy)]
pub enum Event {
    Lowered,
    /// A pass has changed it. Runs count from 1, over all units.
    Changed {
        run: usize,
        pass: &'static str,
    },
}

/// Lowers and optimizes `program`, one unit at a time, and shows each step to `observe`.
pub fn optimize<'a>(
    program: &'a Program,
    passes: &'a Passes,
    is_freestanding: bool,
    observe: impl FnMut(Event, &Function) + 'a,
) -> impl ExactSizeIterator<Item = Unit> + 'a {
    let mut runner = Runner::for_passes(passes, is_freestanding, observe);
    let chosen = &runner.chosen;
    let will_shrink = chosen.as_ref().is_none_or(|chosen| chosen.contains(&PROMOTE_STACK));
    let partition = Partition::new(program, passes.sizes, will_shrink);
    let cell_width = match (&partition, chosen) {
        (Some(partition), None) => cell_width::of_program(program, partition),
        _ => Width::Full,
    };
    let is_small = program.commits.len() <= MAX_THOROUGH;
    (0..partition.as_ref().map_or(1, |partition| partition.units.len())).map(move |index| {
        let unit = partition.as_ref().map(|partition| &partition.units[index]);
        let mut function = partition
            .as_ref()
            .map_or_else(|| lower(program), |all| lower_unit(program, all, index));
        function.cell_width = cell_width;
        runner.show_lowered(&function);
        let is_thorough = unit.is_none_or(|unit| {
            (is_small || unit.has_whole_loop || unit.has_choices) && runner.budget > 0
        });
        runner.optimize(&mut function, is_thorough);
        Unit {
            function,
            kind: unit.map_or(UnitKind::Whole, |unit| UnitKind::Cut(unit.entries.clone())),
        }
    })
}

/// Likewise for the parts of a program that `split` has chosen.
pub fn optimize_split<'a>(
    split: &'a Split,
    passes: &Passes,
    observe: impl FnMut(Event, &Function) + 'a,
) -> impl ExactSizeIterator<Item = Unit> + 'a {
    let mut runner = Runner::for_passes(passes, false, observe);
    split.units.iter().map(move |(ops, entries)| {
        let mut function = lower_region(&split.code, ops.clone(), entries);
        runner.show_lowered(&function);
        runner.optimize(&mut function, true);
        Unit { function, kind: UnitKind::Cut(ops.start as i64 + 1..=ops.end as i64) }
    })
}

/// Optimizes one function that has been lowered already, such as a region of bytecode.
pub fn optimize_function(
    function: &mut Function,
    passes: &Passes,
    observe: impl FnMut(Event, &Function),
) {
    let mut runner = Runner::for_passes(passes, false, observe);
    runner.show_lowered(function);
    runner.optimize(function, true);
}

pub(crate) struct Runner<Observer> {
    /// What runs in place of the usual schedule.
    chosen: Option<Vec<Pass>>,
    runs: usize,
    max_runs: usize,
    is_freestanding: bool,
    pub is_module: bool,
    /// How many more blocks may get the rounds.
    budget: usize,
    /// The function's fingerprint, and the passes that have run since it last changed.
    idle: Option<(u64, Vec<Pass>)>,
    observe: Observer,
}

impl<Observer: FnMut(Event, &Function)> Runner<Observer> {
    pub fn for_passes(passes: &Passes, is_freestanding: bool, observe: Observer) -> Self {
        let max_runs = passes.max_runs.unwrap_or(usize::MAX);
        let named = |names: &Vec<&str>| names.iter().filter_map(|name| Pass::named(name)).collect();
        let chosen =
            if max_runs == 0 { Some(Vec::new()) } else { passes.chosen.as_ref().map(named) };
        Self {
            chosen,
            runs: 0,
            max_runs,
            is_freestanding,
            is_module: false,
            budget: MAX_THOROUGH,
            idle: None,
            observe,
        }
    }

    pub fn show_lowered(&mut self, function: &Function) {
        (self.observe)(Event::Lowered, function);
    }

    fn optimize(&mut self, function: &mut Function, is_thorough: bool) {
        if is_thorough {
            self.simplify_if_usual(function);
        }
        let usual: &[Pass] = if is_thorough { &FINISH } else { &QUICK };
        self.finish(function, &self.chosen.clone().unwrap_or_else(|| usual.to_vec()));
    }

    /// These three are the steps for a module, between which its functions learn of each other.
    pub fn clean_up(&mut self, function: &mut Function) {
        if self.chosen.is_none() {
            CLEAN_UP.into_iter().for_each(|pass| _ = self.run(function, pass));
            self.run_group(function, &[FORWARD_GLOBALS]);
            self.idle = None;
        }
    }

    pub fn simplify_if_usual(&mut self, function: &mut Function) {
        if self.chosen.is_none() {
            self.simplify(function);
            self.idle = None;
        }
    }

    pub fn finish_after(&mut self, function: &mut Function, has_new_bounds: bool) {
        if self.chosen.is_none() && has_new_bounds {
            self.repeat(function, &[FORWARD_GLOBALS, APPLY_RANGES]);
        }
        self.finish(function, &self.chosen.clone().unwrap_or_else(|| FINISH.to_vec()));
    }

    /// Tells whether the pass ran and changed anything.
    fn run(&mut self, function: &mut Function, pass: Pass) -> bool {
        let Some(pass) = self.for_target(pass).filter(|_| self.runs < self.max_runs) else {
            return false;
        };
        self.runs += 1;
        // Each of the last passes chooses a representation that only those after it can work on.
        let mut has_changed = share_checks::undo(function);
        if pass != SHARE_CHECKS {
            has_changed |= split_arrays::undo(function);
        }
        if ![SPLIT_ARRAYS, SHARE_CHECKS].contains(&pass) {
            has_changed |= std::mem::take(&mut function.widths) != Default::default();
        }
        if ![NARROW_MEMORY, SPLIT_ARRAYS, SHARE_CHECKS].contains(&pass) {
            has_changed |= find_copies::undo(function);
        }
        if !KEEP_COVERAGE.contains(&pass) {
            function
                .blocks
                .iter_mut()
                .for_each(|block| has_changed |= std::mem::take(&mut block.is_covered));
        }
        self.idle.take_if(|_| has_changed);
        let (fingerprint, idle) =
            self.idle.get_or_insert_with(|| (function.fingerprint(), Vec::new()));
        if !idle.contains(&pass) {
            idle.push(pass);
            if pass.apply_to(function, *fingerprint) {
                (has_changed, self.idle) = (true, None);
            }
        }
        if has_changed {
            (self.observe)(Event::Changed { run: self.runs, pass: pass.name }, function);
        }
        has_changed
    }

    fn for_target(&self, pass: Pass) -> Option<Pass> {
        match self.is_freestanding {
            true if pass == NARROW_MEMORY => Some(Pass { run: narrow_memory::to_bytes, ..pass }),
            // The bulk kernels need I/O buffers, and a fixed tape has no view to move and is all the memory that there is.
            true if [FIND_AUTOMATA, FIND_FILTERS, FIND_COPIES, VERSION_LOOPS, SPLIT_ARRAYS]
                .contains(&pass) =>
            {
                None
            }
            _ => Some(pass),
        }
    }

    /// Runs `passes` and cleans up. Tells whether that changed the function's size.
    fn run_group(&mut self, function: &mut Function, passes: &[Pass]) -> bool {
        let size = |function: &Function| {
            let params: usize = function.blocks.iter().map(|block| block.params.len()).sum();
            (function.blocks.len(), params, function.insts().count())
        };
        let before = size(function);
        if passes.iter().filter(|&&pass| self.run(function, pass)).count() > 0 {
            CLEAN_UP.into_iter().for_each(|pass| _ = self.run(function, pass));
        }
        size(function) != before
    }

    /// Runs `passes` until they leave the function's size as it is. Tells whether they changed it.
    fn repeat(&mut self, function: &mut Function, passes: &[Pass]) -> bool {
        (0..MAX_ROUNDS).take_while(|_| self.run_group(function, passes)).count() > 0
    }

    fn run_rounds(&mut self, function: &mut Function) {
        for _ in 0..MAX_ROUNDS {
            if !ROUND.map(|group| self.run_group(function, group)).contains(&true) {
                break;
            }
        }
    }

    fn simplify(&mut self, function: &mut Function) {
        let blocks = function.blocks.len();
        PREPARE.into_iter().for_each(|pass| _ = self.run(function, pass));
        self.run_group(function, &[FIND_WRAPS]);
        // Narrow cells are those of Brainfuck, which has neither variables nor a library.
        if !function.cell_width.is_narrow() {
            // Plain legit passes positions through scratch cells. In a module this would only hide
            // how often each variable is used.
            if !self.is_module {
                self.run_group(function, &[FORWARD_CELLS]);
            }
            OPENING.into_iter().for_each(|group| _ = self.run_group(function, group));
            // The arithmetic has shrunk by now. Each run inlines one level of calls.
            if self.repeat(function, &[INLINE_CALLS]) {
                self.run_group(function, &[PROMOTE_STACK]);
            }
        }
        self.run_rounds(function);
        if self.run_group(function, &BETWEEN_ROUNDS) {
            self.run_rounds(function);
        }
        // Accesses that are known to stay within arrays will take no check of the tape anyway.
        if arrays(function).is_none() && self.run_group(function, &[VERSION_LOOPS]) {
            self.run_group(function, &AFTER_VERSIONING);
        }
        [FIND_AUTOMATA, FIND_FILTERS].into_iter().for_each(|pass| _ = self.run(function, pass));
        // This hides the branches that the other passes learn from, so it comes last. Each run
        // converts one level of nested ifs.
        self.repeat(function, &[CONVERT_IFS]);
        if WELL_SHRUNK * function.blocks.len() > blocks {
            self.budget = self.budget.saturating_sub(blocks);
        }
    }

    /// Runs `passes` in their order. Legalizing moves edges, so it comes before a final
    /// `share-checks`.
    fn finish(&mut self, function: &mut Function, passes: &[Pass]) {
        let before_sharing = passes.strip_suffix(&[SHARE_CHECKS]);
        before_sharing.unwrap_or(passes).iter().for_each(|&pass| _ = self.run(function, pass));
        share_checks::undo(function);
        // All units share one tape, so its width holds even for those that `--max-passes` cuts off.
        if function.is_unit
            && function.cell_width.is_narrow()
            && self.runs == self.max_runs
            && !function.widths.tape.is_narrow()
        {
            self.for_target(NARROW_MEMORY).into_iter().for_each(|pass| _ = pass.apply(function));
        }
        LEGALIZE.into_iter().for_each(|pass| _ = pass.apply(function));
        self.idle = None;
        if before_sharing.is_some() {
            self.run(function, SHARE_CHECKS);
            self.idle = None;
        }
        assert_valid(function, "the last pass");
    }
}
