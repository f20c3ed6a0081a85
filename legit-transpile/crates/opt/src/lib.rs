//! The optimizer: analyses that change nothing, passes grouped by what they work on, and the
//! schedule that runs them. It also has the interpreter of modules, which preloads a text.

pub mod analysis;
mod calls;
mod formula;
mod idioms;
pub mod interpret;
mod kernels;
mod library;
mod localize;
mod loops;
mod lower;
mod memory;
mod optimize;
mod options;
mod passes;
pub mod preload;
mod scalar;
mod schedule;
mod size;
pub mod thresholds;

pub use library::LibraryOptions;
pub use optimize::{Optimized, optimize, optimize_library, optimize_module, optimize_regions};
pub use options::{Passes, Target};
pub use passes::{ALL, LEGALIZE, Pass};
pub use schedule::{Event, PassRun};
pub use size::stays_whole;
