//! Analyses of the IR. They answer questions about a sorted function, and change nothing.

pub(crate) mod acceleration;
pub(crate) mod arrays;
pub(crate) mod bit_serial;
pub(crate) mod bits;
pub(crate) mod counted_loop;
pub(crate) mod definitions;
pub(crate) mod division;
pub(crate) mod evolution;
pub(crate) mod interval;
pub(crate) mod known_cells;
pub(crate) mod layout;
pub(crate) mod linear_forms;
pub(crate) mod liveness;
pub(crate) mod loop_paths;
pub(crate) mod loops;
#[cfg(jit)]
pub(crate) mod margins;
pub(crate) mod positions;
pub(crate) mod ranges;
pub(crate) mod shift_and_add;
pub(crate) mod signs;
pub(crate) mod stack_depth;
pub(crate) mod tape_usage;
pub(crate) mod traces;
pub(crate) mod transducer;
