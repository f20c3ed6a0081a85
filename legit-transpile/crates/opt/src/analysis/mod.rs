//! Analyses of the IR. They answer questions about a sorted function, and change nothing.

pub mod acceleration;
pub mod arrays;
pub mod bits;
pub mod counted_loop;
pub mod definitions;
pub mod evolution;
pub mod interval;
pub mod known_cells;
pub mod layout;
pub mod linear_forms;
pub mod liveness;
pub mod loop_paths;
pub mod loops;
pub mod margins;
pub mod positions;
pub mod ranges;
pub mod signs;
pub mod stack_depth;
pub mod tape_usage;
pub mod traces;
