//! The order in which the passes run on a function, and how much effort it gets.

use crate::analysis::arrays::arrays;
use crate::kernels::find_scans;
use crate::library::LibraryOptions;
use crate::library::fuel::Meter;
use crate::memory::narrow_memory;
use crate::passes::*;
use crate::thresholds::schedule::{MAX_HOISTED, MAX_ROUNDS};
use crate::{Passes, Target};
use legit_core::index::Index;
use legit_ir::{Function, FunctionId, Module, verify_module};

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
/// Each of these chooses a representation that only those after it can work on. So they run last
/// and in this order, wherever a list names them.
const LOWERING: [Pass; 4] = [FIND_COPIES, NARROW_MEMORY, SPLIT_ARRAYS, SHARE_CHECKS];
/// These tidy the copy of a loop, in which the variables no longer change behind its back.
const AFTER_VERSIONING: [Pass; 2] = [FORWARD_CELLS, APPLY_RANGES];
/// These neither add an access to the tape nor move one, so a covered block stays covered.
const KEEP_COVERAGE: [Pass; 16] = [
    HOIST_CHECKS,
    HOIST_FUEL_CHECKS,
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
const QUICK: [Pass; 4] = [PROMOTE_STACK, FOLD, MERGE_BLOCKS, JOIN_CONSTANTS];

/// Something that the optimizer has just done.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    /// A unit has been lowered, or a pass has changed a function.
    Function(PassRun, FunctionId, &'a Function),
    /// A module has been lowered, or a pass has worked on all of it.
    Module(PassRun, &'a Module),
    /// So many of so many functions have been through the passes that take most of the time.
    Progress(usize, usize),
}

#[derive(Clone, Copy)]
pub struct PassRun {
    pub pass: &'static str,
    /// Runs of passes count from 1, over all functions. It is `None` for a step that is not optional.
    pub run: Option<usize>,
}

impl PassRun {
    pub(crate) const LOWERING: Self = Self { pass: "lowering", run: None };
}

pub(crate) struct Runner<'a> {
    /// What runs in place of the usual schedule.
    pub chosen: Option<Vec<Pass>>,
    runs: usize,
    max_runs: usize,
    pub target: Target,
    pub library: Option<LibraryOptions>,
    pub meter: Option<Meter>,
    current: FunctionId,
    /// That function's fingerprint, and the passes that have run since it last changed.
    idle: Option<(u64, Vec<Pass>)>,
    pub observe: &'a mut dyn FnMut(Event<'_>),
}

impl<'a> Runner<'a> {
    pub fn new(passes: &Passes, target: Target, observe: &'a mut dyn FnMut(Event<'_>)) -> Self {
        let max_runs = passes.max_runs.unwrap_or(usize::MAX);
        let named = |names: &Vec<&str>| names.iter().filter_map(|name| Pass::named(name)).collect();
        Self {
            chosen: if max_runs == 0 {
                Some(Vec::new())
            } else {
                passes.chosen.as_ref().map(named)
            },
            runs: 0,
            max_runs,
            target,
            library: None,
            meter: None,
            current: FunctionId::new(0),
            idle: None,
            observe,
        }
    }

    /// The steps that follow are on the function `id`.
    pub fn on(&mut self, id: FunctionId) -> &mut Self {
        (self.current, self.idle) = (id, None);
        self
    }

    /// Runs a pass of the usual schedule on a whole module.
    pub fn run_on_module(
        &mut self,
        module: &mut Module,
        pass: &'static str,
        run: impl FnOnce(&mut Module),
    ) {
        if self.chosen.is_none() && self.runs < self.max_runs {
            self.runs += 1;
            run(module);
            self.show(PassRun { pass, run: Some(self.runs) }, module);
        }
    }

    pub fn show(&mut self, step: PassRun, module: &Module) {
        debug_assert_eq!(verify_module(module), Ok(()), "after {}:\n{module}", step.pass);
        (self.observe)(Event::Module(step, module));
    }

    /// Does what is quick, so that the passes on the module see tidy functions.
    pub fn clean_up(&mut self, function: &mut Function) {
        if self.chosen.is_none() {
            PREPARE.into_iter().for_each(|pass| _ = self.run(function, pass));
            self.run_group(function, &[FORWARD_GLOBALS]);
        }
    }

    /// Makes values of the stack and the variables, and finds the arithmetic.
    pub fn open(&mut self, function: &mut Function, is_text: bool) {
        if self.chosen.is_some() {
            return;
        }
        PREPARE.into_iter().for_each(|pass| _ = self.run(function, pass));
        self.run_group(function, &[FIND_WRAPS]);
        if !function.has_narrow_cells() {
            // Plain legit passes positions through scratch cells. In a text this would only hide
            // how often each variable is used.
            if !is_text {
                self.run_group(function, &[FORWARD_CELLS]);
            }
            OPENING.into_iter().for_each(|group| _ = self.run_group(function, group));
        }
    }

    /// The bulk of the work, which comes after [`open`](Self::open) if it `is_thorough`. Or else
    /// the chosen passes that choose no representation.
    pub fn simplify(&mut self, function: &mut Function, is_thorough: bool) {
        let passes = match &self.chosen {
            Some(chosen) => {
                chosen.iter().copied().filter(|pass| !LOWERING.contains(pass)).collect()
            }
            None if is_thorough => {
                self.run_usual(function);
                vec![JOIN_CONSTANTS]
            }
            None => QUICK.to_vec(),
        };
        passes.into_iter().for_each(|pass| _ = self.run(function, pass));
    }

    /// Makes use of what the function has learned of the others.
    pub fn apply_bounds(&mut self, function: &mut Function) {
        if self.chosen.is_none() && self.repeat(function, &[FORWARD_GLOBALS, APPLY_RANGES]) {
            self.run(function, JOIN_CONSTANTS);
        }
    }

    /// Chooses the representations, and makes the function fit for structuring.
    pub fn lower(&mut self, function: &mut Function, is_thorough: bool) {
        let is_wanted = |pass: &Pass| match &self.chosen {
            Some(chosen) => chosen.contains(pass),
            None => is_thorough || [NARROW_MEMORY, SHARE_CHECKS].contains(pass),
        };
        let mut passes: Vec<Pass> = LOWERING.into_iter().filter(is_wanted).collect();
        // Legalizing moves edges, and so would move accesses away from their windows.
        let sharing = passes.pop_if(|pass| *pass == SHARE_CHECKS);
        passes.into_iter().for_each(|pass| _ = self.run(function, pass));
        // This follows `split-arrays`, which needs the checks to tell that each index is within its
        // array. In generated code, each loop twice over would be hard to read.
        let is_for_jit = matches!(self.target, Target::Jit { .. }) && self.chosen.is_none();
        if is_for_jit && function.size() <= MAX_HOISTED {
            self.run_group(function, &[HOIST_CHECKS]);
        }
        // All units share one tape, so its width holds even for those that `--max-passes` cuts off.
        if function.is_unit()
            && function.cell_width.is_narrow()
            && self.runs == self.max_runs
            && !function.widths.tape.is_narrow()
        {
            self.for_target(NARROW_MEMORY).into_iter().for_each(|pass| _ = pass.apply(function));
        }
        if let Some(meter) = self.meter.take() {
            meter.charge(self.current, function);
            self.idle = None;
            if is_thorough && self.chosen.is_none() {
                self.run(function, HOIST_FUEL_CHECKS);
                CLEAN_UP.into_iter().for_each(|pass| _ = self.run(function, pass));
            }
            meter.finish(self.current, function);
            MERGE_BLOCKS.apply(function);
            self.meter = Some(meter);
        }
        LEGALIZE.into_iter().for_each(|pass| _ = pass.apply(function));
        self.idle = None;
        sharing.into_iter().for_each(|pass| _ = self.run(function, pass));
        assert_valid(function, "the last pass");
    }

    /// Tells whether the pass ran and changed anything.
    fn run(&mut self, function: &mut Function, pass: Pass) -> bool {
        let Some(pass) = self.for_target(pass).filter(|_| self.runs < self.max_runs) else {
            return false;
        };
        self.runs += 1;
        let mut has_changed = false;
        if !KEEP_COVERAGE.contains(&pass) {
            let blocks = function.blocks.iter_mut();
            blocks.for_each(|block| has_changed |= std::mem::take(&mut block.is_covered));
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
            let step = PassRun { pass: pass.name, run: Some(self.runs) };
            (self.observe)(Event::Function(step, self.current, function));
        }
        has_changed
    }

    fn for_target(&self, pass: Pass) -> Option<Pass> {
        // The bulk kernels need I/O buffers, and a fixed tape has no view to move.
        let is_kernel = [FIND_AUTOMATA, FIND_FILTERS, FIND_COPIES].contains(&pass);
        match self.target {
            _ if is_kernel && self.library.is_some_and(|it| !it.has_buffers) => None,
            _ if pass == FIND_SCANS && self.library.is_some_and(|it| it.has_fuel) => {
                Some(Pass { run: find_scans::for_zeros, ..pass })
            }
            target if pass == SPLIT_ARRAYS && !target.allocates_arrays() => None,
            Target::Freestanding if is_kernel || pass == VERSION_LOOPS => None,
            Target::Freestanding if pass == NARROW_MEMORY => {
                Some(Pass { run: narrow_memory::to_bytes, ..pass })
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

    pub fn run_rounds(&mut self, function: &mut Function) {
        for _ in 0..MAX_ROUNDS {
            if !ROUND.map(|group| self.run_group(function, group)).contains(&true) {
                break;
            }
        }
    }

    fn run_usual(&mut self, function: &mut Function) {
        // Each run inlines one level of calls.
        if !function.has_narrow_cells() && self.repeat(function, &[INLINE_CALLS]) {
            self.run_group(function, &[PROMOTE_STACK]);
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
    }
}
