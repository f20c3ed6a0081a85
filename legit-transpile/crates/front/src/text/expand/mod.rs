//! Expands the resolved tree into a listing.

mod arrays;
mod blocks;
mod constants;
mod cursor;
pub mod expander;
pub mod flow;
mod guards;
mod named;
pub mod program;
pub mod references;
pub mod size;
pub mod storage;
pub mod tag_jumps;
pub mod test_choice;
