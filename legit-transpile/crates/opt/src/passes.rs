//! The table of passes.
//!
//! Each pass takes any sorted function, reducible or not, and keeps its output and the way that it
//! ends. Each opens with an example in a short form of the IR; `filetests/` has whole ones.

use crate::Passes;
use crate::calls::{forward_globals, inline_calls};
use crate::idioms::{cancel_signs, close_bit_loops, close_divisions, close_products, find_wraps};
use crate::kernels::{find_automata, find_copies, find_filters, find_scans};
use crate::loops::{
    close_loops, drop_guards, drop_searches, evaluate_loops, skip_iterations, version_loops,
};
use crate::lower::{limit_nesting, make_reducible, separate_loops};
use crate::memory::{
    drop_stores, forward_cells, narrow_memory, promote_fixed_cells, promote_local_cells,
    promote_stack, share_checks, split_arrays,
};
use crate::scalar::{
    apply_ranges, convert_ifs, evaluate_start, fold, join_constants, merge_blocks, remove_dead,
    thread_branches,
};
use legit_ir::{Function, verify};
use std::str::FromStr;

#[derive(Clone, Copy)]
pub struct Pass {
    pub name: &'static str,
    pub(crate) run: fn(&mut Function),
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

pub(crate) const PROMOTE_STACK: Pass = Pass { name: "promote-stack", run: promote_stack::run };
pub(crate) const FOLD: Pass = Pass { name: "fold", run: fold::run };
pub(crate) const REMOVE_DEAD: Pass = Pass { name: "remove-dead", run: remove_dead::run };
pub(crate) const MERGE_BLOCKS: Pass = Pass { name: "merge-blocks", run: merge_blocks::run };
pub(crate) const THREAD_BRANCHES: Pass =
    Pass { name: "thread-branches", run: thread_branches::run };
pub(crate) const FORWARD_CELLS: Pass = Pass { name: "forward-cells", run: forward_cells::run };
pub(crate) const DROP_STORES: Pass = Pass { name: "drop-stores", run: drop_stores::run };
pub(crate) const PROMOTE_LOOP_CELLS: Pass =
    Pass { name: "promote-loop-cells", run: promote_local_cells::in_loops };
pub(crate) const PROMOTE_LOCAL_CELLS: Pass =
    Pass { name: "promote-local-cells", run: promote_local_cells::in_stretches };
pub(crate) const PROMOTE_FIXED_CELLS: Pass =
    Pass { name: "promote-fixed-cells", run: promote_fixed_cells::run };
pub(crate) const APPLY_RANGES: Pass = Pass { name: "apply-ranges", run: apply_ranges::run };
pub(crate) const FIND_WRAPS: Pass = Pass { name: "find-wraps", run: find_wraps::run };
pub(crate) const CLOSE_LOOPS: Pass = Pass { name: "close-loops", run: close_loops::run };
pub(crate) const CLOSE_DIVISIONS: Pass =
    Pass { name: "close-divisions", run: close_divisions::run };
pub(crate) const CLOSE_PRODUCTS: Pass = Pass { name: "close-products", run: close_products::run };
pub(crate) const CLOSE_BIT_LOOPS: Pass =
    Pass { name: "close-bit-loops", run: close_bit_loops::run };
pub(crate) const INLINE_CALLS: Pass = Pass { name: "inline-calls", run: inline_calls::run };
pub(crate) const SPLIT_ARRAYS: Pass = Pass { name: "split-arrays", run: split_arrays::run };
pub(crate) const CANCEL_SIGNS: Pass = Pass { name: "cancel-signs", run: cancel_signs::run };
pub(crate) const CONVERT_IFS: Pass = Pass { name: "convert-ifs", run: convert_ifs::run };
pub(crate) const DROP_GUARDS: Pass = Pass { name: "drop-guards", run: drop_guards::run };
pub(crate) const DROP_SEARCHES: Pass = Pass { name: "drop-searches", run: drop_searches::run };
pub(crate) const SKIP_ITERATIONS: Pass =
    Pass { name: "skip-iterations", run: skip_iterations::run };
pub(crate) const EVALUATE_LOOPS: Pass = Pass { name: "evaluate-loops", run: evaluate_loops::run };
pub(crate) const EVALUATE_START: Pass = Pass { name: "evaluate-start", run: evaluate_start::run };
pub(crate) const VERSION_LOOPS: Pass = Pass { name: "version-loops", run: version_loops::run };
pub(crate) const NARROW_MEMORY: Pass = Pass { name: "narrow-memory", run: narrow_memory::run };
pub(crate) const FIND_SCANS: Pass = Pass { name: "find-scans", run: find_scans::run };
pub(crate) const FIND_FILTERS: Pass = Pass { name: "find-filters", run: find_filters::run };
pub(crate) const FIND_AUTOMATA: Pass = Pass { name: "find-automata", run: find_automata::run };
pub(crate) const FIND_COPIES: Pass = Pass { name: "find-copies", run: find_copies::run };
pub(crate) const JOIN_CONSTANTS: Pass = Pass { name: "join-constants", run: join_constants::run };
pub(crate) const SHARE_CHECKS: Pass = Pass { name: "share-checks", run: share_checks::run };

/// The passes that `--passes` can name.
pub const ALL: [Pass; 33] = [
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

/// It is not in the list, since only procedures have work for it.
pub(crate) const FORWARD_GLOBALS: Pass =
    Pass { name: "forward-globals", run: forward_globals::run };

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
