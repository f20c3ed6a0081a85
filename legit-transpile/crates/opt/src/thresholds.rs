//! Every number that trades the effort of the compiler against the quality of its output, each with
//! its reason. None of them bears on what a program does.

/// How much effort the optimizer spends.
pub mod schedule {
    /// Each round can close one more level of nested loops. Few nests are deeper.
    pub const MAX_ROUNDS: usize = 10;
    /// A program with more commits gets the rounds only in its loops, and only for this many blocks
    /// in all, so that the time to transpile it stays linear.
    pub const MAX_THOROUGH: usize = 20_000;
    /// A unit that the rounds shrink by this factor is not charged to that budget: the compiler
    /// after them saves more time than they take.
    pub const WELL_SHRUNK: usize = 3;
    /// In blocks and instructions. In a larger function, the copies that `hoist-checks` makes would
    /// mostly keep a run waiting for longer than they save.
    pub const MAX_HOISTED: usize = 2000;
}

/// How much of the stack is held in values.
pub mod stack_depth {
    /// More slots would not fit in registers, and each is a parameter of every block it crosses.
    pub const MAX_SLOTS: usize = 32;
    /// In a loop that changes the depth, each iteration has to move all of them.
    pub const MAX_SHIFTED: usize = 3;
    /// A bound that rises this often around a cycle is widened to unbounded, so the analysis ends.
    pub const MAX_RISES: u8 = 8;
}

/// Bounding the steps between accesses to the tape.
pub mod steps {
    /// Nearly every loop that moves the head has an access, after which the bound starts afresh.
    pub const SWEEPS_BEFORE_WIDENING: usize = 3;
    pub const MAX_SWEEPS: usize = 16;
    /// Each scan in a row adds a term to the head's position. A limit keeps the analysis linear.
    pub const MAX_TERMS: usize = 32;
}

/// Range analysis.
pub mod ranges {
    /// Each level of nested loops can take a few sweeps. A deeper nest goes without ranges.
    pub const MAX_SWEEPS: usize = 32;
    /// A test narrows at most this many values, which is enough for five comparisons joined by `or`.
    pub const MAX_PROVED: usize = 24;
}

/// Following the contents of cells.
pub mod known_cells {
    /// Every access searches the list of known cells, so a limit on it keeps the analysis linear.
    pub const MAX_KNOWN: usize = 48;
}

/// Carrying globals through loops.
pub mod carry_globals {
    /// Each block of a loop gets a parameter for each global, so these keep the pass linear.
    pub const MAX_BLOCKS: usize = 200;
    pub const MAX_GLOBALS: usize = 4;
}

/// Looking back from a value.
pub mod definitions {
    /// A longer sum stands for itself, which keeps the analysis linear.
    pub const MAX_TERMS: usize = 16;
    /// Tests are sought in this many dominators. Those of a sign stand close to its use.
    pub const MAX_DOMINATORS: usize = 16;
    /// A join with more ways in is not looked into, and each level of joins halves the allowance.
    pub const MAX_JOINS: usize = 4;
}

/// Executing paths symbolically. Steps are blocks and instructions, on all paths together.
pub mod traces {
    /// A loop that multiplies or divides takes far fewer.
    pub const MAX_STEPS: usize = 160;
    /// A search for some of the paths round a loop also enters inner loops, and meets dead ends.
    pub const MAX_PARTIAL_STEPS: usize = 800;
}

/// Recognizing long division.
pub mod division {
    /// A division may start this many dominators above its last loop: past the first loop, and the
    /// preheaders of both.
    pub const MAX_DOMINATORS: usize = 6;
}

/// Recognizing loops over bits.
pub mod bit_serial {
    /// A counter, two sources and a result. Each further one takes four times as many cases.
    pub const MAX_PARAMS: usize = 4;
}

/// Solving the recurrences of a loop.
pub mod recurrences {
    /// In blocks and instructions. The work is quadratic in it, since sums grow that long.
    pub const MAX_SIZE: usize = 200;
}

/// Following signs.
pub mod signs {
    /// A result is sought in this many blocks after its multiplication or division.
    pub const MAX_BLOCKS: usize = 24;
    /// A result is followed back through this many definitions, which bounds the recursion.
    pub const MAX_DEPTH: usize = 12;
}

/// Evaluating a loop on each input byte.
pub mod transducer {
    /// Enough for a loop that counts the byte down to zero.
    pub const FUEL_PER_BYTE: u64 = 6000;
    /// For a whole function, so that many loops without a kernel cost a fraction of a second.
    pub const FUEL_IN_ALL: u64 = 3_000_000;
    /// With more bytes left to the loop itself, a kernel would stop too often to pay.
    pub const MAX_STOPS: usize = 64;
}

/// Nesting, counted as C99 counts it, which promises 127 levels.
pub mod layout {
    /// This leaves room for a dispatcher, and for the `else` branches that tidying adds.
    pub const MAX_DEPTH: usize = 90;
    /// An arm with more blocks may follow its switch, and so not add to the depth.
    pub const LARGE_ARM: usize = 16;
}

/// The pass `fold`.
pub mod fold {
    /// A longer sum is not expanded into its users, or a chain of sums would take quadratic time.
    pub const MAX_TERMS: usize = 8;
    /// Each trial walks the whole function. After these, all loop parameters count as varying.
    pub const MAX_TRIALS: usize = 8;
}

/// The pass `thread-branches`.
pub mod thread_branches {
    /// A block with more instructions would add more code than its branch costs.
    pub const MAX_COPIED: usize = 6;
}

/// Finding subroutines.
pub mod subroutines {
    /// A return has an edge for each caller. With this many more constants than edges it is a branch
    /// on a variable, and following each one in a long chain of ifs would take quadratic time.
    pub const MAX_SPARE_CALLERS: usize = 64;
}

/// The pass `inline-calls`.
pub mod inline_calls {
    /// In blocks and instructions. A function does not grow past this, which takes a C compiler a
    /// few seconds.
    pub const MAX_SIZE: usize = 10_000;
    /// In the same measure. A larger program is ready to run sooner if its functions stay apart,
    /// since a pass on one function repeats until the last part of that has settled.
    pub const MAX_ALL_INLINED: usize = 3000;
    /// In the same measure. Calling such a function costs about as much as running it.
    pub const SMALL_FUNCTION: usize = 30;
    /// A recursion is inlined into itself up to this size, and this often. Beyond that, its values
    /// would no longer fit the registers.
    pub const MAX_UNROLLED: usize = 300;
    pub const MAX_UNROLLED_LEVELS: u32 = 2;
}

/// Making functions of subroutines.
pub mod extract_functions {
    /// Arguments and results in all. C99 promises 127 parameters, and some are for the runtime.
    pub const MAX_PASSED: usize = 120;
    /// Each round goes over all of the program, and takes one level of calls. Deeper ones are copied.
    pub const MAX_ROUNDS: usize = 32;
}

/// Finding the subroutines that call themselves.
pub mod recursive_subroutines {
    /// The number of a call is sought so far below the top of the stack.
    pub const MAX_NUMBER_DEPTH: usize = 8;
    /// The slots of the stack that one call may take or hold.
    pub const MAX_SLOTS: usize = 64;
    /// The search gives up after so many visits for each block of the program.
    pub const VISITS_PER_BLOCK: usize = 400;
    /// A call counts one frame cell for so many blocks and instructions, whose values may be spilled.
    pub const SIZE_PER_CELL: usize = 16;
}

/// Giving a recursion a copy that has no depth.
pub mod version_recursion {
    /// A counter's last value is sought between these two.
    pub const MOST_BASE_CASE: i64 = 3;
    pub const LEAST_BASE_CASE: i64 = -8;
    /// The counters share the calls that may nest, so with more each would get too narrow a range.
    pub const MAX_COUNTERS: usize = 4;
}

/// Resuming a preloaded module.
pub mod preload {
    /// Each call in progress takes a copy of its function.
    pub const MAX_CALLS: usize = 32;
    /// Between two looks at the size of the memory.
    pub const JUMPS_PER_CHECK: u64 = 1 << 12;
}

/// Narrowing the cells of global arrays.
pub mod narrow_globals {
    /// Each round widens the arrays that others feed. After these, all are full.
    pub const MAX_ROUNDS: usize = 6;
}

/// The pass `drop-stores`.
pub mod drop_stores {
    /// Every access searches the cells that are tracked, so this keeps the pass linear.
    pub const MAX_TRACKED: usize = 48;
}

/// The pass `drop-guards`.
pub mod drop_guards {
    /// A longer block takes more time than a mispredicted branch.
    pub const MAX_INSTS: usize = 24;
    /// A longer sum is not expanded, which keeps the pass linear.
    pub const MAX_TERMS: usize = 16;
}

/// The passes `promote-loop-cells` and `promote-local-cells`.
pub mod promote_local_cells {
    /// More cells would not fit in registers.
    pub const MAX_CELLS: usize = 16;
}

/// The pass `promote-fixed-cells`.
pub mod promote_fixed_cells {
    /// Even a spilled value is cheaper than a checked cell, but each one slows the later passes.
    pub const MAX_CELLS: usize = 64;
    /// Full-width cells are a program's variables, which are mostly live in a small part of it.
    pub const MAX_VARIABLES: usize = 1024;
    /// Each cell may start as a parameter of each block, so this bounds the memory.
    pub const MAX_PARAMS: usize = 1 << 20;
    /// The branches before computed accesses may have this many cases together. More would cost
    /// too much time to compile.
    pub const MAX_CASES: usize = 4096;
    /// Each branch before a computed access must be paid for by this many promoted accesses in loops.
    pub const ACCESSES_PER_GUARD: usize = 2;
    /// Each promoted access in a loop pays for this many cases of those branches.
    pub const CASES_PER_ACCESS: usize = 16;
    /// Fewer cells between two variables are not taken for an array.
    pub const MIN_ARRAY: usize = 32;
}

/// The pass `version-loops`.
pub mod version_loops {
    /// A position that does not step evenly may range over this many cells, which the view will
    /// grow over for nothing.
    pub const MAX_TABLE: i128 = 1 << 21;
    /// A position with a longer step uses less of each page than the tape's sparse pages would.
    pub const MAX_DENSE_STEP: u64 = 16;
}

/// The pass `convert-ifs`.
pub mod convert_ifs {
    /// The instructions of both arms and the `select`s together. More would take longer than a
    /// branch that is mostly predicted.
    pub const MAX_COST: usize = 7;
}

/// The pass `close-loops`.
pub mod close_loops {
    /// Each parameter may be a term in every sum about the loop.
    pub const MAX_PARAMS: usize = 128;
    /// Each iteration that the variables take to settle is a copy of the loop's body.
    pub const MAX_WARM_UP: usize = 1;
}

/// The pass `skip-iterations`.
pub mod skip_iterations {
    /// In blocks and instructions. Hand-written division and comparison loops are smaller.
    pub const MAX_SIZE: usize = 120;
    /// Every pair of paths is tried as a period.
    pub const MAX_PATHS: usize = 8;
    /// Each cell that a loop touches is a variable in every sum about it.
    pub const MAX_CELLS: usize = 16;
    /// The guards of each acceleration are tested on every iteration.
    pub const MAX_ACCELERATIONS: usize = 2;
}

/// The pass `evaluate-loops`.
pub mod evaluate_loops {
    /// Enough to print a few thousand bytes, and little to lose on each loop that never ends.
    pub const FUEL: u64 = 40_000;
    /// Each slot that the loop leaves on the stack becomes an instruction.
    pub const MAX_GROWTH: usize = 32;
}

/// The pass `evaluate-start`.
pub mod evaluate_start {
    /// Some milliseconds. Longer work is done sooner by the compiled program.
    pub const FUEL: u64 = 500_000;
    /// More output would make the generated file hard to read.
    pub const MAX_OUTPUT: usize = 1 << 14;
    /// Each cell and each slot of the stack becomes an instruction.
    pub const MAX_STATE: usize = 256;
}

/// The pass `find-automata`.
pub mod find_automata {
    /// Every subset of this many parameters is tried as the loop's state.
    pub const MAX_FLAGS: usize = 4;
}

/// Constant texts.
pub mod join_constants {
    /// This keeps each within the 4,095 characters that C99 promises for a string literal.
    pub const MAX_TEXT: usize = 2048;
}

/// Recursion that must fit the stack of any thread.
pub mod remove_recursion {
    /// In frame cells, which take up to about 100 bytes of that stack each.
    pub const MAX_NATIVE_DEPTH: i64 = 256;
}

/// Routing edges through a branch on a state.
pub mod dispatch {
    /// Each edge passes a value for every slot, so beyond this many, variables share their slots.
    pub const MAX_NAMED_SLOTS: usize = 24;
}

/// Taking fuel.
pub mod fuel {
    /// Callers pay for the most calls that a procedure may make, so this bounds what they overpay.
    pub const MAX_CALLERS_COST: i64 = 16;
}
