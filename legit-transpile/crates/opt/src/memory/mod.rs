//! Passes that turn the stack and the tape into values, or make them cheaper to reach.

pub(crate) mod cell_width;
pub(crate) mod drop_stores;
pub(crate) mod forward_cells;
pub(crate) mod narrow_memory;
mod promote_cells;
pub(crate) mod promote_fixed_cells;
pub(crate) mod promote_local_cells;
pub(crate) mod promote_stack;
pub(crate) mod share_checks;
pub(crate) mod split_arrays;
