//! Finds the mistakes that show only in the listing.

mod effects;
pub mod lints;
pub mod words;
