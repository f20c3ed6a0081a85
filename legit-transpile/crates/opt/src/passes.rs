//! The table of passes.
//!
//! Each pass takes any sorted function, reducible or not, and keeps its output and the way that it
//! ends. Each opens with an example in a short form of the IR; `filetests/` has whole ones.

use crate::{Passes, calls, idioms, kernels, loops, lower, memory, scalar};
use legit_ir::{Function, verify};
use std::str::FromStr;

#[derive(Clone, Copy)]
pub struct Pass {
    pub name: &'static str,
    pub(crate) run: fn(&mut Function),
}

impl Pass {
    pub fn named(name: &str) -> Option<Self> {
        // The first release called this pass `skip-turns`.
        let name = if name == "skip-turns" { SKIP_ITERATIONS.name } else { name };
        ALL.into_iter().find(|pass| pass.name == name)
    }

    /// Runs the pass, and tells whether it changed anything.
    pub fn apply(self, function: &mut Function) -> bool {
        self.apply_to(function, function.fingerprint())
    }

    /// Like `apply`, for a function whose fingerprint is known.
    pub(crate) fn apply_to(self, function: &mut Function, fingerprint: u64) -> bool {
        (self.run)(function);
        if function.fingerprint() == fingerprint {
            return false;
        }
        function.sort();
        function.renumber_values();
        if cfg!(debug_assertions) {
            assert_valid(function, self.name);
        }
        true
    }
}

impl PartialEq for Pass {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// Declares a constant for each pass, and the list of them all.
macro_rules! passes {
    ($($constant:ident, $name:literal, $run:path;)*) => {
        $(pub(crate) const $constant: Pass = Pass { name: $name, run: $run };)*
        /// The passes that `--passes` can name.
        pub const ALL: [Pass; [$($name),*].len()] = [$($constant),*];
    };
}

passes! {
    PROMOTE_STACK, "promote-stack", memory::promote_stack::run;
    FOLD, "fold", scalar::fold::run;
    REMOVE_DEAD, "remove-dead", scalar::remove_dead::run;
    MERGE_BLOCKS, "merge-blocks", scalar::merge_blocks::run;
    THREAD_BRANCHES, "thread-branches", scalar::thread_branches::run;
    FORWARD_CELLS, "forward-cells", memory::forward_cells::run;
    DROP_STORES, "drop-stores", memory::drop_stores::run;
    PROMOTE_LOOP_CELLS, "promote-loop-cells", memory::promote_local_cells::in_loops;
    PROMOTE_LOCAL_CELLS, "promote-local-cells", memory::promote_local_cells::in_stretches;
    PROMOTE_FIXED_CELLS, "promote-fixed-cells", memory::promote_fixed_cells::run;
    APPLY_RANGES, "apply-ranges", scalar::apply_ranges::run;
    FIND_WRAPS, "find-wraps", idioms::find_wraps::run;
    CLOSE_LOOPS, "close-loops", loops::close_loops::run;
    CLOSE_DIVISIONS, "close-divisions", idioms::close_divisions::run;
    CLOSE_PRODUCTS, "close-products", idioms::close_products::run;
    CLOSE_BIT_LOOPS, "close-bit-loops", idioms::close_bit_loops::run;
    CANCEL_SIGNS, "cancel-signs", idioms::cancel_signs::run;
    INLINE_CALLS, "inline-calls", calls::inline_calls::run;
    CONVERT_IFS, "convert-ifs", scalar::convert_ifs::run;
    DROP_GUARDS, "drop-guards", loops::drop_guards::run;
    DROP_SEARCHES, "drop-searches", loops::drop_searches::run;
    SKIP_ITERATIONS, "skip-iterations", loops::skip_iterations::run;
    EVALUATE_LOOPS, "evaluate-loops", loops::evaluate_loops::run;
    EVALUATE_START, "evaluate-start", scalar::evaluate_start::run;
    VERSION_LOOPS, "version-loops", loops::version_loops::run;
    HOIST_CHECKS, "hoist-checks", loops::version_loops::hoist_checks;
    NARROW_MEMORY, "narrow-memory", memory::narrow_memory::run;
    FIND_SCANS, "find-scans", kernels::find_scans::run;
    FIND_FILTERS, "find-filters", kernels::find_filters::run;
    FIND_AUTOMATA, "find-automata", kernels::find_automata::run;
    FIND_COPIES, "find-copies", kernels::find_copies::run;
    JOIN_CONSTANTS, "join-constants", scalar::join_constants::run;
    SPLIT_ARRAYS, "split-arrays", memory::split_arrays::run;
    SHARE_CHECKS, "share-checks", memory::share_checks::run;
}

/// This pass is not in `ALL`, since only procedures have work for it.
pub(crate) const FORWARD_GLOBALS: Pass =
    Pass { name: "forward-globals", run: calls::forward_globals::run };

/// Nor is this, since only a library with fuel has.
pub(crate) const HOIST_FUEL_CHECKS: Pass =
    Pass { name: "hoist-fuel-checks", run: loops::version_loops::hoist_fuel_checks };

/// This turns stack code into values, which all other passes need.
pub(crate) const PREPARE: [Pass; 4] = [PROMOTE_STACK, FOLD, REMOVE_DEAD, MERGE_BLOCKS];
/// These follow any group that has changed something.
pub(crate) const CLEAN_UP: [Pass; 3] = [FOLD, REMOVE_DEAD, MERGE_BLOCKS];

/// These are no optimizations: structured code cannot do without them. Dead values would be unused
/// variables, which compilers warn of.
pub const LEGALIZE: [Pass; 4] = [
    Pass { name: "make-reducible", run: lower::make_reducible::run },
    Pass { name: "separate-loops", run: lower::separate_loops::run },
    Pass { name: "limit-nesting", run: lower::limit_nesting::run },
    REMOVE_DEAD,
];

impl FromStr for Passes {
    type Err = String;

    fn from_str(names: &str) -> Result<Self, String> {
        let find = |name: &str| {
            Pass::named(name).map(|pass| pass.name).ok_or_else(|| {
                format!(
                    "there is no pass {name:?}; the passes are {}",
                    ALL.map(|pass| pass.name).join(", ")
                )
            })
        };
        // A pass that has been removed keeps its name, and does nothing.
        let does_work = |name: &&str| !["", "join-bounds"].contains(name);
        let chosen = names.split(',').map(str::trim).filter(does_work).map(find);
        Ok(Self { chosen: Some(chosen.collect::<Result<_, _>>()?), ..Self::default() })
    }
}

pub(crate) fn assert_valid(function: &Function, after: &str) {
    if let Err(broken) = verify(function) {
        panic!("a fault in the transpiler left invalid IR after {after}: {broken}");
    }
}
