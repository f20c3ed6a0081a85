//! The choice of passes.

use legit_core::program::partition::Sizes;
use std::fmt;

/// The optimizations to apply: by default all, as with `-O2`.
///
/// It parses from a list of names such as `"promote-stack,fold"`, to narrow down a fault.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Passes {
    /// The names of the passes to run in place of the usual schedule.
    #[doc(hidden)]
    pub chosen: Option<Vec<&'static str>>,
    /// The optimizer stops after this many runs of a pass.
    #[doc(hidden)]
    pub max_runs: Option<usize>,
    #[doc(hidden)]
    pub sizes: Sizes,
    /// In operations of bytecode: how much of a program in units is compiled, if not the usual.
    #[doc(hidden)]
    pub max_compiled: Option<usize>,
}

impl Passes {
    /// No optimizations, as with `-O0`.
    pub fn none() -> Self {
        Self { chosen: Some(Vec::new()), ..Self::default() }
    }
}

impl fmt::Debug for Passes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.chosen {
            Some(chosen) => f.debug_list().entries(chosen).finish(),
            None => f.write_str("all"),
        }
    }
}
