//! Expands the resolved tree into a listing.

mod arrays;
mod blocks;
mod cursor;
pub mod expander;
pub mod flow;
mod guards;
mod named;
pub mod size;
pub mod storage;
pub mod tag_jumps;
pub mod test_choice;
