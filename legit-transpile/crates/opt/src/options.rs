//! The choice of passes, and of what the code is for.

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

/// What will run the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// Generated Rust or C, with the whole runtime.
    Hosted,
    /// Likewise, with no I/O buffers, no deep stack, and no memory but the stack and the tape.
    Freestanding,
    /// Cranelift, or the interpreter of the IR.
    Jit {
        /// Arrays reserve all of their cells at once, where the tape follows those that are used.
        allocates_arrays: bool,
    },
}

impl Target {
    pub(crate) fn allocates_arrays(self) -> bool {
        matches!(self, Self::Hosted | Self::Jit { allocates_arrays: true })
    }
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
