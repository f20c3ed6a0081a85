//! Analyses of the IR. They answer questions about a sorted function, and change nothing.

pub mod arrays;
pub mod bits;
pub mod definitions;
pub mod interval;
pub mod known_cells;
pub mod layout;
pub mod linear_forms;
pub mod liveness;
pub mod loops;
pub mod memory_need;
pub mod positions;
pub mod ranges;
pub mod recurrences;
pub mod signs;
pub mod stack_depth;
pub mod steps;
pub mod tape_usage;
pub mod termination;
pub mod traces;
