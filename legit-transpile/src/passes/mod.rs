//! The optimizer: one file a pass, and their schedule.
//!
//! Each pass takes any sorted function, reducible or not, and keeps its output and the way that it
//! ends. None takes narrow memory or windows, so the passes that bring those run after all else.

mod apply_ranges;
mod bits;
mod cell_values;
mod close_loops;
mod counted_loop;
mod drop_guards;
mod drop_stores;
mod evaluate_loops;
mod evaluate_start;
mod find_automata;
mod find_filters;
mod find_scans;
mod find_wraps;
mod fold;
mod forms;
mod forward_cells;
mod interval;
mod join_constants;
mod known_cells;
mod linear;
mod merge_blocks;
mod narrow_memory;
mod promote_fixed_cells;
mod promote_loop_cells;
mod promote_stack;
mod ranges;
mod remove_dead;
mod schedule;
mod share_checks;
mod skip_turns;
mod stack_depth;
mod survey;
mod tape_usage;
mod thread_branches;
mod turn;

pub(crate) use schedule::{Calls, Unit, compile};

use crate::ir::{Function, verify};
use crate::program::parts::Sizes;
use crate::structure;
use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy)]
pub(crate) struct Pass {
    pub name: &'static str,
    run: fn(&mut Function),
}

impl Pass {
    /// Tells whether that changed anything.
    pub fn apply(self, function: &mut Function) -> bool {
        let before = function.fingerprint();
        (self.run)(function);
        if function.fingerprint() == before {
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

const PROMOTE_STACK: Pass = Pass { name: "promote-stack", run: promote_stack::run };
const FOLD: Pass = Pass { name: "fold", run: fold::run };
const REMOVE_DEAD: Pass = Pass { name: "remove-dead", run: remove_dead::run };
const MERGE_BLOCKS: Pass = Pass { name: "merge-blocks", run: merge_blocks::run };
const THREAD_BRANCHES: Pass = Pass { name: "thread-branches", run: thread_branches::run };
const FORWARD_CELLS: Pass = Pass { name: "forward-cells", run: forward_cells::run };
const DROP_STORES: Pass = Pass { name: "drop-stores", run: drop_stores::run };
const PROMOTE_LOOP_CELLS: Pass = Pass { name: "promote-loop-cells", run: promote_loop_cells::run };
const PROMOTE_FIXED_CELLS: Pass =
    Pass { name: "promote-fixed-cells", run: promote_fixed_cells::run };
const APPLY_RANGES: Pass = Pass { name: "apply-ranges", run: apply_ranges::run };
const FIND_WRAPS: Pass = Pass { name: "find-wraps", run: find_wraps::run };
const DROP_GUARDS: Pass = Pass { name: "drop-guards", run: drop_guards::run };
const CLOSE_LOOPS: Pass = Pass { name: "close-loops", run: close_loops::run };
const SKIP_TURNS: Pass = Pass { name: "skip-turns", run: skip_turns::run };
const EVALUATE_LOOPS: Pass = Pass { name: "evaluate-loops", run: evaluate_loops::run };
const EVALUATE_START: Pass = Pass { name: "evaluate-start", run: evaluate_start::run };
const NARROW_MEMORY: Pass = Pass { name: "narrow-memory", run: narrow_memory::run };
const NARROW_TO_BYTES: Pass = Pass { run: narrow_memory::to_bytes, ..NARROW_MEMORY };
const FIND_SCANS: Pass = Pass { name: "find-scans", run: find_scans::run };
const FIND_AUTOMATA: Pass = Pass { name: "find-automata", run: find_automata::run };
const FIND_FILTERS: Pass = Pass { name: "find-filters", run: find_filters::run };
const JOIN_CONSTANTS: Pass = Pass { name: "join-constants", run: join_constants::run };
const SHARE_CHECKS: Pass = Pass { name: "share-checks", run: share_checks::run };

/// Not optimizations: structured code cannot do without them.
const UNTANGLE: Pass = Pass { name: "untangle", run: structure::untangle };
const ADD_LANDINGS: Pass = Pass { name: "add-landings", run: structure::add_landings };
const LIMIT_NESTING: Pass = Pass { name: "limit-nesting", run: structure::limit_nesting };

pub(crate) const ALL: [Pass; 22] = [
    PROMOTE_STACK,
    FOLD,
    REMOVE_DEAD,
    MERGE_BLOCKS,
    THREAD_BRANCHES,
    FORWARD_CELLS,
    DROP_STORES,
    PROMOTE_LOOP_CELLS,
    PROMOTE_FIXED_CELLS,
    APPLY_RANGES,
    FIND_WRAPS,
    CLOSE_LOOPS,
    DROP_GUARDS,
    SKIP_TURNS,
    EVALUATE_LOOPS,
    EVALUATE_START,
    NARROW_MEMORY,
    FIND_SCANS,
    FIND_FILTERS,
    FIND_AUTOMATA,
    JOIN_CONSTANTS,
    SHARE_CHECKS,
];

/// The optimizations to apply: by default all, as with `-O2`.
///
/// It parses from a list of names such as `"promote-stack,fold"`, to narrow down a fault.
#[derive(Clone, Default)]
pub struct Passes {
    chosen: Option<Vec<Pass>>,
    pub(crate) sizes: Sizes,
}

impl Passes {
    /// No optimizations, as with `-O0`.
    pub fn none() -> Self {
        Self { chosen: Some(Vec::new()), ..Self::default() }
    }
}

impl FromStr for Passes {
    type Err = String;

    fn from_str(names: &str) -> Result<Self, String> {
        let find = |name: &str| {
            ALL.into_iter().find(|pass| pass.name == name).ok_or_else(|| {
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

impl fmt::Debug for Passes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.chosen {
            Some(chosen) => f.debug_list().entries(chosen.iter().map(|pass| pass.name)).finish(),
            None => f.write_str("all"),
        }
    }
}

fn assert_valid(function: &Function, after: &str) {
    if let Err(broken) = verify(function) {
        panic!("a fault in the transpiler left invalid IR after {after}: {broken}");
    }
}
