//! Every number that trades the effort of the compiler against the quality of its output, each with
//! its reason. None of them bears on what a program does.

/// Which slots of a text's stack are values from the start.
pub mod lower {
    /// More arguments or results would not make a signature that anyone can read.
    pub const MAX_PASSED: usize = 16;
    /// Each is passed along every edge, so a deeper stack is left to `promote-stack`.
    pub const MAX_HELD: usize = 64;
}

/// Calls between functions.
pub mod calls {
    /// So many calls in progress fit the stack of any thread.
    pub const MAX_SHALLOW: usize = 64;
}

/// Making bytecode.
pub mod bytecode {
    /// Each operation searches the known cells. A constant is mostly used right after it is made.
    pub const MAX_KNOWN: usize = 6;
    /// With the distances in a closed loop added, this still fits an operation's 32 bits.
    pub const MAX_OFFSET: u64 = 1 << 29;
    /// The work to close a loop is quadratic in its operations.
    pub const MAX_CLOSED: usize = 256;
    /// The interpreter notes where it is after this many jumps, or some 50 microseconds. It is
    /// prime, so that the samples do not keep step with a loop.
    pub const JUMPS_PER_SAMPLE: u64 = 7919;
    /// In operations on cells. A larger region would keep the next hot one waiting for long, and
    /// smaller ones would hand over to each other more often.
    pub const REGION_SIZE: usize = 500;
}

/// Which parts of a large program stay bytecode in generated code. Sizes are in operations on
/// cells, of which a C compiler takes about 700 a second.
pub mod split {
    /// Loops of up to this size in all are compiled, whether they are known to be hot or not.
    pub const MAX_COMPILED: usize = 10_000;
    /// No more units than this are compiled, since each costs a compiler a few operations' time.
    pub const MAX_UNITS: usize = 1000;
    /// Code outside any loop runs once, so it is compiled only up to this part of that size.
    pub const STRAIGHT_PART: usize = 5;
    /// Of larger loops, the regions that a trial run finds hot are compiled, up to this part of it.
    pub const HOT_PART: usize = 4;
    /// A trial takes at most about this many operations, or a fifth of a second.
    pub const TRIAL_OPS: usize = 60_000_000;
    /// It stops at this many cells and slots of the stack.
    pub const TRIAL_ROOM: usize = 1 << 27;
}
