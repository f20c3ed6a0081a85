//! Passes that shorten or remove loops, mostly by analysing how their variables change.

pub(crate) mod close_loops;
pub(crate) mod drop_guards;
pub(crate) mod drop_searches;
pub(crate) mod evaluate_loops;
pub(crate) mod induction;
pub(crate) mod skip_iterations;
pub(crate) mod version_loops;
