//! The optimizer: analyses that change nothing, passes grouped by what they work on, and the
//! schedule that runs them.

pub mod analysis;
mod calls;
mod formula;
mod idioms;
mod kernels;
mod localize;
mod loops;
mod lower;
mod memory;
mod options;
mod passes;
mod scalar;
mod schedule;
pub mod thresholds;

pub use calls::module::{may_hide_kernel, optimize_module};
pub use options::Passes;
pub use passes::{ALL, LEGALIZE, Pass};
pub use schedule::{Event, Unit, UnitKind, optimize, optimize_function, optimize_split};
