//! The optimizer: one transformation a file, and their schedule.
//!
//! Each pass takes any sorted function, reducible or not, and keeps its output and the way that it
//! ends. Each opens with an example in a short form of the IR; `filetests/` has whole ones.

mod apply_ranges;
mod cancel_signs;
mod cell_width;
mod close_bit_loops;
mod close_divisions;
mod close_loops;
mod close_products;
mod convert_ifs;
mod drop_guards;
mod drop_searches;
mod drop_stores;
mod evaluate_loops;
mod evaluate_start;
mod find_automata;
mod find_copies;
mod find_filters;
mod find_scans;
mod find_wraps;
mod fold;
mod forward_cells;
mod forward_globals;
mod inline_calls;
mod join_bounds;
mod join_constants;
mod limit_nesting;
mod make_reducible;
mod merge_blocks;
mod module;
mod narrow_memory;
mod promote_fixed_cells;
mod promote_local_cells;
mod promote_loop_cells;
mod promote_stack;
mod remove_dead;
mod schedule;
mod separate_loops;
mod share_checks;
mod shared;
mod skip_iterations;
mod split_arrays;
mod thread_branches;
mod version_loops;

pub use module::{may_hide_kernel, optimize_module};
pub use schedule::optimize_function;
pub use schedule::{Event, Unit, UnitKind, optimize, optimize_split};

use crate::Passes;
use legit_ir::{Function, verify};
use std::str::FromStr;

#[derive(Clone, Copy)]
pub struct Pass {
    pub name: &'static str,
    run: fn(&mut Function),
}

impl Pass {
    pub fn named(name: &str) -> Option<Self> {
        // That is the name which the first release gave it.
        let name = if name == "skip-turns" { SKIP_ITERATIONS.name } else { name };
        ALL.into_iter().find(|pass| pass.name == name)
    }

    /// Tells whether that changed anything.
    pub fn apply(self, function: &mut Function) -> bool {
        self.apply_to(function, function.fingerprint())
    }

    /// Likewise, for a function whose fingerprint is known.
    fn apply_to(self, function: &mut Function, fingerprint: u64) -> bool {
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

const PROMOTE_STACK: Pass = Pass { name: "promote-stack", run: promote_stack::run };
const FOLD: Pass = Pass { name: "fold", run: fold::run };
const REMOVE_DEAD: Pass = Pass { name: "remove-dead", run: remove_dead::run };
const MERGE_BLOCKS: Pass = Pass { name: "merge-blocks", run: merge_blocks::run };
const THREAD_BRANCHES: Pass = Pass { name: "thread-branches", run: thread_branches::run };
const FORWARD_CELLS: Pass = Pass { name: "forward-cells", run: forward_cells::run };
const DROP_STORES: Pass = Pass { name: "drop-stores", run: drop_stores::run };
const PROMOTE_LOOP_CELLS: Pass = Pass { name: "promote-loop-cells", run: promote_loop_cells::run };
const PROMOTE_LOCAL_CELLS: Pass =
    Pass { name: "promote-local-cells", run: promote_local_cells::run };
const PROMOTE_FIXED_CELLS: Pass =
    Pass { name: "promote-fixed-cells", run: promote_fixed_cells::run };
const APPLY_RANGES: Pass = Pass { name: "apply-ranges", run: apply_ranges::run };
const FIND_WRAPS: Pass = Pass { name: "find-wraps", run: find_wraps::run };
const CLOSE_LOOPS: Pass = Pass { name: "close-loops", run: close_loops::run };
const CLOSE_DIVISIONS: Pass = Pass { name: "close-divisions", run: close_divisions::run };
const CLOSE_PRODUCTS: Pass = Pass { name: "close-products", run: close_products::run };
const CLOSE_BIT_LOOPS: Pass = Pass { name: "close-bit-loops", run: close_bit_loops::run };
const INLINE_CALLS: Pass = Pass { name: "inline-calls", run: inline_calls::run };
const JOIN_BOUNDS: Pass = Pass { name: "join-bounds", run: join_bounds::run };
const SPLIT_ARRAYS: Pass = Pass { name: "split-arrays", run: split_arrays::run };
const CANCEL_SIGNS: Pass = Pass { name: "cancel-signs", run: cancel_signs::run };
const CONVERT_IFS: Pass = Pass { name: "convert-ifs", run: convert_ifs::run };
const DROP_GUARDS: Pass = Pass { name: "drop-guards", run: drop_guards::run };
const DROP_SEARCHES: Pass = Pass { name: "drop-searches", run: drop_searches::run };
const SKIP_ITERATIONS: Pass = Pass { name: "skip-iterations", run: skip_iterations::run };
const EVALUATE_LOOPS: Pass = Pass { name: "evaluate-loops", run: evaluate_loops::run };
const EVALUATE_START: Pass = Pass { name: "evaluate-start", run: evaluate_start::run };
const VERSION_LOOPS: Pass = Pass { name: "version-loops", run: version_loops::run };
const NARROW_MEMORY: Pass = Pass { name: "narrow-memory", run: narrow_memory::run };
const FIND_SCANS: Pass = Pass { name: "find-scans", run: find_scans::run };
const FIND_FILTERS: Pass = Pass { name: "find-filters", run: find_filters::run };
const FIND_AUTOMATA: Pass = Pass { name: "find-automata", run: find_automata::run };
const FIND_COPIES: Pass = Pass { name: "find-copies", run: find_copies::run };
const JOIN_CONSTANTS: Pass = Pass { name: "join-constants", run: join_constants::run };
const SHARE_CHECKS: Pass = Pass { name: "share-checks", run: share_checks::run };

/// The passes that `--passes` can name.
pub const ALL: [Pass; 34] = [
    PROMOTE_STACK,
    FOLD,
    REMOVE_DEAD,
    MERGE_BLOCKS,
    THREAD_BRANCHES,
    FORWARD_CELLS,
    DROP_STORES,
    PROMOTE_LOOP_CELLS,
    PROMOTE_LOCAL_CELLS,
    PROMOTE_FIXED_CELLS,
    APPLY_RANGES,
    FIND_WRAPS,
    CLOSE_LOOPS,
    CLOSE_DIVISIONS,
    CLOSE_PRODUCTS,
    CLOSE_BIT_LOOPS,
    CANCEL_SIGNS,
    INLINE_CALLS,
    JOIN_BOUNDS,
    CONVERT_IFS,
    DROP_GUARDS,
    DROP_SEARCHES,
    SKIP_ITERATIONS,
    EVALUATE_LOOPS,
    EVALUATE_START,
    VERSION_LOOPS,
    NARROW_MEMORY,
    FIND_SCANS,
    FIND_FILTERS,
    FIND_AUTOMATA,
    FIND_COPIES,
    JOIN_CONSTANTS,
    SPLIT_ARRAYS,
    SHARE_CHECKS,
];

/// Only a module has work for it.
const FORWARD_GLOBALS: Pass = Pass { name: "forward-globals", run: forward_globals::run };

/// These are no optimizations: structured code cannot do without them. Dead values would be unused
/// variables, which compilers warn of.
pub const LEGALIZE: [Pass; 4] = [
    Pass { name: "make-reducible", run: make_reducible::run },
    Pass { name: "separate-loops", run: separate_loops::run },
    Pass { name: "limit-nesting", run: limit_nesting::run },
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
        let chosen = names.split(',').map(str::trim).filter(|name| !name.is_empty()).map(find);
        Ok(Self { chosen: Some(chosen.collect::<Result<_, _>>()?), ..Self::default() })
    }
}

fn assert_valid(function: &Function, after: &str) {
    if let Err(broken) = verify(function) {
        panic!("a fault in the transpiler left invalid IR after {after}: {broken}");
    }
}
