//! The optimizer: analyses that change nothing, and the passes that rely on them.

pub mod analysis;
mod options;
pub mod passes;
pub mod thresholds;

pub use options::Passes;
