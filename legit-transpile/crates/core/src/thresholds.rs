//! Every number that trades the effort of the compiler against the quality of its output, each with
//! its reason. None of them bears on what a program does.

/// Where a large program is cut. Sizes are in words, weighted by what they cost a compiler.
pub mod partition {
    /// A larger program is cut, since compile time grows much faster than the size of a function. A
    /// loop of up to a quarter of this stays whole.
    pub const MAX_WHOLE: usize = 12_000;
    /// Smaller units would gain no more compile time, and each cut hides facts from the optimizer.
    pub const UNIT_SIZE: usize = 1000;
    /// A program of up to this many times that size is tried whole, since library words and
    /// variables shrink to next to nothing.
    pub const MAX_SHRINKING: usize = 9;
    /// A second entry into a loop takes a state variable, which costs a compiler this much.
    pub const SIDE_ENTRY: usize = 200;
}

/// What the words of a program cost a compiler.
pub mod weight {
    /// Each `get` and `put` brings a call, and the saving of all that is live around it.
    pub const IO_SURCHARGE: usize = 4;
    /// Where nothing folds away, each word is a few checked pushes and pops.
    pub const UNOPTIMIZED_WORD: usize = 4;
}

/// The analysis of which commits can run.
pub mod reach {
    /// It follows this many slots of the stack. Selectors are computed just before their branch.
    pub const DEPTH: usize = 8;
}

/// What `--preload` may use. The manual states the first four.
pub mod preload {
    /// Up to some 30 seconds, after which the program has most likely hung.
    pub const DEFAULT_STEPS: u64 = 10_000_000_000;
    /// The output becomes a table in the generated file, which compilers must still accept.
    pub const MAX_OUTPUT: usize = 16 << 20;
    /// The stack and the tape become tables there too.
    pub const MAX_VALUES: usize = 1 << 22;
    /// During the run, the stack and the tape may take 2 GiB, so that a runaway does not exhaust
    /// the machine.
    pub const MAX_ROOM: usize = 1 << 28;
    /// A state this small becomes instructions instead, which the optimizer can see into.
    pub const MAX_SPELLED: usize = 64;
}

/// Resuming a preloaded program inside its loops.
pub mod peeling {
    /// More copied commits would cost more in build time than they are likely to save.
    pub const MAX_COPIES: usize = 2000;
}

/// Taking the tape apart into arrays.
pub mod arrays {
    /// Each is a name to read, and in Rust an allocation.
    pub const MAX_ARRAYS: usize = 128;
    /// For all together. They are allocated at the start, where the tape grows only on demand, and
    /// a compiler for 32 bits must accept their size.
    pub const MAX_BYTES: usize = 1 << 30;
}
