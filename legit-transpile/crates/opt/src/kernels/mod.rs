//! Passes that hand whole loops to the bulk kernels of the runtime.

pub(crate) mod find_automata;
pub(crate) mod find_copies;
pub(crate) mod find_filters;
pub(crate) mod find_scans;
mod transducer;
