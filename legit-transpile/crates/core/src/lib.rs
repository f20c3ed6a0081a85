//! What every layer of the compiler uses: diagnostics, the graph of commits, and the plain
//! interpreter that defines what such a graph means.

pub mod components;
pub mod diagnostic;
pub mod hash;
pub mod index;
pub mod interpret;
pub mod modular;
mod overflow;
pub mod peel;
pub mod printable;
pub mod program;
pub mod progress;
pub mod suggest;
pub mod temporary;
pub mod thresholds;

pub use overflow::Overflow;
