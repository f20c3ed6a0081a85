//! Makes commits of plain legit, or stack code, from a listing.

mod frames;
pub mod link;
pub mod map;
mod no_ops;
pub mod spell;
mod speller;
