//! Every number that trades the effort of the compiler against the quality of its output, each with
//! its reason. None of them bears on what a program does. The limits on input are in
//! `read/limits.rs`.

/// How much effort the optimizer spends.
pub(crate) mod schedule {
    /// Each round can close one more level of nested loops. Few nests are deeper.
    pub const MAX_ROUNDS: usize = 10;
    /// A program with more commits gets the rounds only in its loops, and only for this many blocks
    /// in all, so that the time to transpile it stays linear.
    pub const MAX_THOROUGH: usize = 20_000;
    /// A unit that the rounds shrink by this factor is not charged to that budget: the compiler
    /// after them saves more time than they take.
    pub const WELL_SHRUNK: usize = 3;
}

/// Where a large program is cut. Sizes are in words, weighted by what they cost a compiler.
pub(crate) mod partition {
    /// A larger program is cut, since compile time grows much faster than the size of a function. A
    /// loop of up to a quarter of this stays whole.
    pub const MAX_WHOLE: usize = 12_000;
    /// Smaller units would gain no more compile time, and each cut hides facts from the optimizer.
    pub const UNIT_SIZE: usize = 1000;
    /// What the loops and the signs of a multiplication or a division weigh before they are closed.
    pub const LONG_DIVISION: usize = 200;
    /// What goes with each use of a variable, on average, and shrinks to next to nothing too: the
    /// moves to it, and a share of the arrays, calls and bitwise words around it.
    pub const VARIABLE_USE: usize = 24;
    /// Those may add this many times `MAX_WHOLE` to a program, which still has to be optimized.
    pub const MAX_SHRINKING: usize = 8;
    /// A second entry into a loop takes a state variable, which costs a compiler this much.
    pub const SIDE_ENTRY: usize = 200;
}

/// What the words of a program cost a compiler.
pub(crate) mod weight {
    /// Each `get` and `put` brings a call, and the saving of all that is live around it.
    pub const IO_SURCHARGE: usize = 4;
    /// Where nothing folds away, each word is a few checked pushes and pops.
    pub const UNOPTIMIZED_WORD: usize = 4;
}

/// Which procedures of a text become functions. The others are a part of the main program.
pub(crate) mod functions {
    /// So many calls in progress fit the stack of any thread.
    pub const MAX_CALL_DEPTH: usize = 64;
    /// A function is never cut into units, so it must be one that compilers get through.
    pub const MAX_OPERATIONS: usize = 20_000;
    /// Each variable starts as a parameter of each block, so this bounds the memory.
    pub const MAX_PARAMS: usize = 1 << 18;
    /// More arguments or results would not make a signature that anyone can read.
    pub const MAX_VALUES: usize = 16;
    /// In statements. A function that reads or writes is inlined up to this size, so
    /// that its callers can keep their cursors in registers.
    pub const MAX_INLINED: usize = 200;
    /// Each round widens the global arrays that others feed. After these, all are full.
    pub const WIDTH_ROUNDS: usize = 6;
}

/// Making bytecode.
pub(crate) mod bytecode {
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
pub(crate) mod split {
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

/// When and what `run` compiles.
#[cfg(jit)]
pub(crate) mod jit {
    /// A run that ends within this many samples is over before any code could be ready.
    pub const SAMPLES_BEFORE_COMPILING: usize = 4;
    /// A region is compiled once it has a sample for so many operations. By then interpreting it
    /// has taken a few percent of the time that compiling it will.
    pub const OPS_PER_SAMPLE: usize = 32;
    /// Where the run waits for the compiler, code is interpreted about as long as compiling it takes.
    pub const OPS_PER_SAMPLE_IF_WAITING: usize = 4;
    /// Under a limit on memory, compiling starts only if this much is free, and this much more for
    /// each operation and each block parameter.
    pub const BASE_ROOM: usize = 8 << 20;
    pub const ROOM_PER_OP: usize = 3 << 10;
    pub const ROOM_PER_PARAM: usize = 384;
    /// A switch with up to this many values compares them in turn. A jump through a table is
    /// predicted far worse, above all where a recursion returns.
    pub const MAX_COMPARED: usize = 6;
    /// A switch becomes a table of up to this many entries for each of its values.
    pub const TABLE_SPARSITY: u64 = 16;
}

/// The analysis of which commits can run.
pub(crate) mod reach {
    /// It follows this many slots of the stack. Selectors are computed just before their branch.
    pub const DEPTH: usize = 8;
}

/// What `--preload` may use. The manual states the first four.
pub(crate) mod preload {
    /// Some 30 seconds, after which the program has most likely hung.
    pub const DEFAULT_STEPS: u64 = 10_000_000_000;
    /// The output becomes a table in the generated file, which compilers must still accept.
    pub const MAX_OUTPUT: usize = 16 << 20;
    /// So do the stack and the tape.
    pub const MAX_VALUES: usize = 1 << 22;
    /// On the way they may have room for 2 GiB, so that a runaway does not exhaust the machine.
    pub const MAX_ROOM: usize = 1 << 28;
    /// A state this small becomes instructions instead, which the optimizer can see into.
    pub const MAX_SPELLED: usize = 64;
}

/// Resuming a preloaded program inside its loops.
pub(crate) mod peeling {
    /// More copied commits would cost more in build time than they are likely to save.
    pub const MAX_COPIES: usize = 2000;
}

/// How much of the stack is held in values.
pub(crate) mod stack_depth {
    /// More slots would not fit in registers, and each is a parameter of every block it crosses.
    pub const MAX_SLOTS: usize = 32;
    /// In a loop that changes the depth, each iteration has to move all of them.
    pub const MAX_SHIFTED: usize = 3;
    /// A bound that rises this often around a cycle is widened to unbounded, so the analysis ends.
    pub const MAX_RISES: u8 = 8;
}

/// Dropping bounds checks in compiled regions.
#[cfg(jit)]
pub(crate) mod margins {
    /// A longer move is not followed. No run takes enough shorter ones to wrap around the tape.
    pub const MAX_STEP: u64 = 1 << 10;
}

/// Range analysis.
pub(crate) mod ranges {
    /// Each level of nested loops can take a few sweeps. A deeper nest goes without ranges.
    pub const MAX_SWEEPS: usize = 32;
}

/// Following the contents of cells.
pub(crate) mod known_cells {
    /// Every access searches the known cells, so this keeps the analysis linear.
    pub const MAX_KNOWN: usize = 48;
}

/// Recognizing counted loops.
pub(crate) mod counted_loop {
    /// In parameters and instructions. The work is quadratic in it, since sums grow that long.
    pub const MAX_SIZE: usize = 128;
}

/// Looking back from a value.
pub(crate) mod definitions {
    /// A longer sum stands for itself, which keeps the analysis linear.
    pub const MAX_TERMS: usize = 16;
    /// Tests are sought in this many dominators. Those of a sign stand close to its use.
    pub const MAX_DOMINATORS: usize = 16;
    /// A join with more ways in is not looked into, and each level of joins halves the allowance.
    pub const MAX_JOINS: usize = 4;
}

/// Executing paths symbolically. A loop that multiplies or divides is far smaller than this.
pub(crate) mod traces {
    /// In blocks and instructions, on all paths together.
    pub const MAX_STEPS: usize = 160;
    pub const MAX_TRACES: usize = 8;
}

/// Recognizing long division.
pub(crate) mod division {
    /// It may start this far up from its last loop, past the first loop and their preheaders.
    pub const MAX_DOMINATORS: usize = 6;
}

/// Recognizing loops over bits.
pub(crate) mod bit_serial {
    /// A counter, two sources and a result. Each further one takes four times as many cases.
    pub const MAX_PARAMS: usize = 4;
    /// In blocks on the way round. Doubling three values without an overflow takes about a dozen.
    pub const MAX_STEPS: usize = 40;
}

/// Taking the tape apart into arrays.
pub(crate) mod arrays {
    /// Each is a name to read, and in Rust an allocation.
    pub const MAX_ARRAYS: usize = 128;
    /// For all together. They are allocated at the start, where the tape grows only on demand, and
    /// a compiler for 32 bits must accept their size.
    pub const MAX_BYTES: usize = 1 << 30;
}

/// Scalar evolution.
pub(crate) mod evolution {
    /// In blocks and instructions. A larger loop is not worth a copy.
    pub const MAX_SIZE: usize = 200;
}

/// Following signs.
pub(crate) mod signs {
    /// A result is sought in this many blocks after its multiplication or division.
    pub const MAX_BLOCKS: usize = 24;
    /// And through this many definitions, which bounds the recursion.
    pub const MAX_DEPTH: usize = 12;
}

/// Listing the paths through a loop, of which there can be exponentially many.
pub(crate) mod loop_paths {
    /// In blocks and instructions. Hand-written division and comparison loops are smaller.
    pub const MAX_SIZE: usize = 120;
    /// The blocks followed on all paths together, which bounds the time for one loop.
    pub const MAX_VISITS: usize = 200;
    /// Every pair of paths is tried as a period.
    pub const MAX_PATHS: usize = 8;
}

/// Evaluating a loop on each input byte.
pub(crate) mod transducer {
    /// Enough for a loop that counts the byte down to zero.
    pub const FUEL_PER_BYTE: u64 = 6000;
    /// For a whole function, so that many loops without a kernel cost a fraction of a second.
    pub const FUEL_IN_ALL: u64 = 3_000_000;
    /// With more bytes left to the loop itself, a kernel would stop too often to pay.
    pub const MAX_STOPS: usize = 64;
}

/// Nesting, counted as C99 counts it, which promises 127 levels.
pub(crate) mod layout {
    /// This leaves room for a dispatcher, and for the `else` branches that tidying adds.
    pub const MAX_DEPTH: usize = 90;
    /// An arm with more blocks may follow its switch, and so not add to the depth.
    pub const LARGE_ARM: usize = 16;
}

/// The pass `fold`.
pub(crate) mod fold {
    /// A longer sum is not expanded into its users, or a chain of sums would take quadratic time.
    pub const MAX_TERMS: usize = 8;
    /// Each trial walks the whole function. After these, all loop parameters count as varying.
    pub const MAX_TRIALS: usize = 8;
}

/// The pass `thread-branches`.
pub(crate) mod thread_branches {
    /// A block with more instructions would add more code than its branch costs.
    pub const MAX_COPIED: usize = 6;
}

/// The pass `inline-calls`.
pub(crate) mod inline_calls {
    /// In blocks and instructions. A function does not grow past this, which takes a C compiler a
    /// few seconds.
    pub const MAX_SIZE: usize = 10_000;
}

/// The pass `drop-stores`.
pub(crate) mod drop_stores {
    /// Every access searches the cells that are tracked, so this keeps the pass linear.
    pub const MAX_TRACKED: usize = 48;
}

/// The pass `drop-guards`.
pub(crate) mod drop_guards {
    /// A longer block takes more time than a mispredicted branch.
    pub const MAX_INSTS: usize = 24;
    /// A longer sum is not expanded, which keeps the pass linear.
    pub const MAX_TERMS: usize = 16;
}

/// The pass `promote-loop-cells`.
pub(crate) mod promote_loop_cells {
    /// More would not fit in registers.
    pub const MAX_CELLS: usize = 16;
}

/// The pass `promote-fixed-cells`.
pub(crate) mod promote_fixed_cells {
    /// Even a spilled value is cheaper than a checked cell, but each one slows the later passes.
    pub const MAX_CELLS: usize = 64;
    /// Full-width cells are a program's variables, which are mostly live in a small part of it.
    pub const MAX_VARIABLES: usize = 1024;
    /// Each cell may start as a parameter of each block, so this bounds the memory.
    pub const MAX_PARAMS: usize = 1 << 20;
    /// The branches before computed accesses may have this many cases together. More would cost
    /// too much time to compile.
    pub const MAX_CASES: usize = 4096;
    /// Each such branch must be paid for by this many accesses to the cells, in loops.
    pub const ACCESSES_PER_GUARD: usize = 2;
    /// An access to a cell in a loop pays for this many of those cases.
    pub const CASES_PER_ACCESS: usize = 16;
    /// Fewer cells between two variables are not taken for an array.
    pub const MIN_ARRAY: usize = 32;
}

/// The pass `version-loops`.
pub(crate) mod version_loops {
    /// A position that does not step evenly may range over this many cells, which the view will
    /// grow over for nothing.
    pub const MAX_TABLE: i128 = 1 << 21;
    /// A position with a longer step uses less of each page than the tape's sparse pages would.
    pub const MAX_DENSE_STEP: u64 = 16;
}

/// The pass `convert-ifs`.
pub(crate) mod convert_ifs {
    /// The instructions of both arms and the `select`s together. More would take longer than a
    /// branch that is mostly predicted.
    pub const MAX_COST: usize = 7;
}

/// The pass `skip-iterations`.
pub(crate) mod skip_iterations {
    /// Each cell that a loop touches is a variable in every sum about it.
    pub const MAX_CELLS: usize = 16;
    /// The guards of each are tested on every iteration.
    pub const MAX_ACCELERATIONS: usize = 2;
}

/// The pass `evaluate-loops`.
pub(crate) mod evaluate_loops {
    /// Enough to print a few thousand bytes, and little to lose on each loop that never ends.
    pub const FUEL: u64 = 40_000;
    /// Each slot that the loop leaves on the stack becomes an instruction.
    pub const MAX_GROWTH: usize = 32;
}

/// The pass `evaluate-start`.
pub(crate) mod evaluate_start {
    /// Some milliseconds. Longer work is done sooner by the compiled program.
    pub const FUEL: u64 = 500_000;
    /// More output would make the generated file hard to read.
    pub const MAX_OUTPUT: usize = 1 << 14;
    /// Each cell and each slot of the stack becomes an instruction.
    pub const MAX_STATE: usize = 256;
}

/// The pass `find-automata`.
pub(crate) mod find_automata {
    /// Every subset of this many parameters is tried as the loop's state.
    pub const MAX_FLAGS: usize = 4;
}

/// Constant texts.
pub(crate) mod join_constants {
    /// This keeps each within the 4,095 characters that C99 promises for a string literal.
    pub const MAX_TEXT: usize = 2048;
}

/// Writing a result where it is used.
pub(crate) mod inline {
    /// Deeper expressions are hard to read.
    pub const MAX_DEPTH: usize = 3;
    /// A load moves over at most this many instructions, each of which must be checked.
    pub const MAX_DISTANCE: usize = 16;
}

/// Replacing jumps with `else`.
pub(crate) mod tidy {
    /// Past this depth jumps stay, so that the code keeps within C99's 127 levels.
    pub const MAX_DEPTH: usize = 110;
    /// The step of a counter may add a level, so only this many nested loops get theirs moved.
    pub const MAX_STEPPED_LOOPS: usize = 6;
}

/// Calling the runtime instead of inlining it.
pub(crate) mod calls {
    /// A program in units inlines about this many reads and writes. More would slow its build and
    /// gain little.
    pub const MAX_INLINE_IO: usize = 1000;
}
