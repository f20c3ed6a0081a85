//! What a call has to know of the procedure that it calls.

use legit_ir::{FunctionId, Width};

#[derive(Clone)]
pub struct Callee {
    pub id: FunctionId,
    pub name: String,
    /// The source's names for the procedure and its parameters. A parameter's may be empty.
    pub source_name: String,
    pub parameter_names: Vec<String>,
    /// Whether the last parameter is the depth of the recursion.
    pub counts_depth: bool,
    pub results: usize,
    /// Each call is a `Stmt::Unpack`, and C passes the results through pointers.
    pub unpacks: bool,
    pub effects: CalleeEffects,
    pub is_exported: bool,
    /// Whether a host in Rust may call it on streams of its own, so that it is generic over those.
    pub takes_any_io: bool,
    /// Whether an earlier function calls the procedure, so that C needs a prototype.
    pub is_called_early: bool,
    /// Whether compilers must inline the procedure, so that the cursors of the streams, the stack
    /// and the tape can stay in registers.
    pub is_inlined: bool,
    /// Whether Rust makes the procedure generic over a `Level`, so that it is inlined into itself.
    /// The flag is unset at its recursive calls, which are structured before it is known.
    pub is_unrolled: bool,
    /// A cold block calls it, as for the rest of a deep recursion. Inlining it would slow its caller.
    pub is_cold: bool,
    /// Whether every call that returns has read input or written output.
    pub always_transfers: bool,
    /// They come before its other parameters.
    pub slices: Vec<SliceType>,
    /// At a call, the index of each array that is passed, among those of the caller.
    pub passed: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct SliceType {
    pub width: Width,
    pub is_written: bool,
}

impl PartialEq for Callee {
    fn eq(&self, other: &Self) -> bool {
        (self.id, &self.passed) == (other.id, &other.passed)
    }
}

impl Eq for Callee {}

/// What a procedure uses, directly or through its callees. That decides what it must be passed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct CalleeEffects {
    pub io: bool,
    /// Whether it has a bulk kernel, which needs the buffers of the runtime.
    pub bulk_io: bool,
    pub stack: bool,
    pub tape: bool,
    /// Whether the procedure can end the program, by `quit` or with an error of the program's own.
    /// In freestanding code and in a library in C, refused output and full memory count too.
    pub fails: bool,
    /// Whether the procedure can fail because a recursion is too deep. `fails` does not cover that.
    pub checks_depth: bool,
    pub reads_globals: bool,
    pub writes_globals: bool,
}

impl CalleeEffects {
    pub fn uses_globals(self) -> bool {
        self.reads_globals || self.writes_globals
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            io: self.io || other.io,
            bulk_io: self.bulk_io || other.bulk_io,
            stack: self.stack || other.stack,
            tape: self.tape || other.tape,
            fails: self.fails || other.fails,
            checks_depth: self.checks_depth || other.checks_depth,
            reads_globals: self.reads_globals || other.reads_globals,
            writes_globals: self.writes_globals || other.writes_globals,
        }
    }
}
