//! Every number that trades the effort of the compiler against the quality of its output, each with
//! its reason. None of them bears on what a program does.

/// Writing a result where it is used.
pub mod inline {
    /// Deeper expressions are hard to read.
    pub const MAX_DEPTH: usize = 3;
    /// A load moves over at most this many instructions, each of which must be checked.
    pub const MAX_DISTANCE: usize = 16;
}

/// Replacing jumps with `else`.
pub mod tidy {
    /// Past this depth jumps stay, so that the code keeps within C99's 127 levels.
    pub const MAX_DEPTH: usize = 110;
    /// The step of a counter may add a level, so only this many nested loops get theirs moved.
    pub const MAX_STEPPED_LOOPS: usize = 6;
}

/// Calling the runtime instead of inlining it.
pub mod calls {
    /// A program in units inlines about this many reads and writes. More would slow its build and
    /// gain little.
    pub const MAX_INLINE_IO: usize = 1000;
}
