//! Passes over values and branches.

pub(crate) mod apply_ranges;
pub(crate) mod convert_ifs;
pub(crate) mod evaluate_start;
pub(crate) mod fold;
pub(crate) mod join_constants;
pub(crate) mod merge_blocks;
pub(crate) mod remove_dead;
pub(crate) mod thread_branches;
