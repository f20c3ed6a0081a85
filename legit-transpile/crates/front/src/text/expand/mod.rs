//! Expands the resolved tree into a listing.

mod cursor;
pub mod expander;
pub mod flow;
mod named;
pub mod size;
pub mod tag_jumps;
