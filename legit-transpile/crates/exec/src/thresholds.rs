//! Every number that trades the effort of the compiler against the quality of its output, each with
//! its reason. None of them bears on what a program does.

/// When and what `run` compiles.
pub mod jit {
    /// A run that ends within this many samples is over before any code could be ready.
    pub const SAMPLES_BEFORE_COMPILING: usize = 4;
    /// In blocks and instructions. A smaller text is compiled whole within some 30 ms.
    pub const MIN_SIZE_FOR_PROCEDURES: usize = 3000;
    /// A procedure is compiled on its own only if the text is this many times as large.
    pub const MAX_PROCEDURE_SHARE: usize = 4;
    /// The run waits for that, so it must first have spent about as long in the procedure.
    pub const OPS_PER_PROCEDURE_SAMPLE: usize = 2;
    /// Time in such a procedure counts towards the next sample, at a twentieth of the usual rate.
    pub const NATIVE_NANOS_PER_JUMP: u64 = 100;
    /// About what compiling a text takes for each block and instruction.
    pub const MICROS_PER_OPERATION: u64 = 10;
    /// Preloading is interpreted for about as long as compiling would take: this many steps for
    /// each of the program's words.
    pub const PRELOAD_STEPS_PER_WORD: u64 = 6000;
    /// Likewise for a text's module.
    pub const PRELOAD_JUMPS_PER_OPERATION: u64 = 300;
    /// Code is compiled once it has a sample for so many operations. By then interpreting it
    /// has taken a few percent of the time that compiling it will.
    pub const OPS_PER_SAMPLE: usize = 32;
    /// Where the run waits for the compiler, a region first runs about as long as that takes.
    pub const OPS_PER_SAMPLE_IF_WAITING: usize = 1;
    /// The baseline compiler takes as long for this many operations as the interpreter for a sample.
    pub const OPS_PER_BASELINE_SAMPLE: usize = 2000;
    /// Its code makes about this many jumps for each of the interpreter's.
    pub const BASELINE_SPEED: u64 = 4;
    /// Under a limit on memory, compiling starts only if this much is free, and this much more for
    /// each operation and each block parameter.
    pub const BASE_ROOM: usize = 8 << 20;
    pub const ROOM_PER_OP: usize = 3 << 10;
    pub const ROOM_PER_PARAM: usize = 384;
    /// Cranelift takes a function that is this many times as large as a C compiler does.
    pub const LARGER_WHOLE: usize = 4;
    /// A switch with up to this many values compares them in turn. A jump through a table is
    /// predicted far worse, above all where a recursion returns.
    pub const MAX_COMPARED: usize = 6;
    /// A switch becomes a table of up to this many entries for each of its values.
    pub const TABLE_SPARSITY: u64 = 16;
}
