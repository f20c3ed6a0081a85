//! Every number that trades the effort of the compiler against the quality of its output, each with
//! its reason. None of them bears on what a program does.

/// Writing a result where it is used.
pub mod inline {
    /// Deeper expressions are hard to read.
    pub const MAX_DEPTH: usize = 3;
    /// A value moves past at most this many instructions or statements, since each is checked.
    pub const MAX_DISTANCE: usize = 16;
}

/// Replacing jumps with `else`.
pub mod tidy {
    /// Past this depth jumps stay, so that the code keeps within C99's 127 levels.
    pub const MAX_DEPTH: usize = 110;
    /// Moving a counter's step may add a level, so only this many nested loops get theirs moved.
    pub const MAX_STEPPED_LOOPS: usize = 6;
}

/// Proving that a loop ends.
pub mod progress {
    /// Each variable of a loop is tried against each test, so a limit keeps that linear.
    pub const MAX_EXIT_TESTS: usize = 8;
    /// How often the search for variants goes over a loop.
    pub const MAX_RANKS: usize = 3;
    /// The search looks through so many temporaries in a row, each with so many assignments.
    pub const MAX_SUBSTITUTIONS: usize = 3;
    pub const MAX_DEFINITIONS: usize = 4;
}

/// Calls, of procedures and of the runtime.
pub mod calls {
    /// A procedure that uses the streams, the stack or the tape is inlined if it has at most this
    /// many statements, with all that is inlined into it. More would slow the build.
    pub const MAX_INLINED: usize = 200;
    /// A recursive procedure with more statements would not be inlined into itself anyway.
    pub const MAX_UNROLLED: usize = 40;
    /// A program in units inlines about this many reads and writes. More would slow its build and
    /// gain little.
    pub const MAX_INLINE_IO: usize = 1000;
}
