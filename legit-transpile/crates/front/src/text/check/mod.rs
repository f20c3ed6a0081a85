//! Finds the mistakes that show only in the listing.

pub mod causes;
pub mod lints;
pub mod stack;
pub mod words;
