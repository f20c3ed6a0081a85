//! A text as the compiler takes it: stack code whose library words, variables and calls are whole.
//!
//! ```text
//! proc square(n) n n mul end          the procedure square: set n, get n, get n, mul, return
//! square(read-number) print-number    the main program: read-number, call square, print-number
//! ```
//!
//! It does what the text's plain legit does, under either rule for overflow. But each library word
//! is an *intrinsic*, an operation that the compiler knows.

use super::source_map::ProcedureId;
use super::{Commit, CommitId, Instruction, Program};
use crate::index::{IndexVec, index_type};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

index_type!(
    /// A place among all the variables and arrays of a text.
    VariableId, "x"
);

/// The cells that recursive calls in progress may take in all.
pub const FRAME_CELLS: i64 = 1 << 24;
/// For all arrays together. These take 8 GiB, once they are written.
pub const MAX_ARRAY_CELLS: i64 = 1 << 30;

#[derive(Clone, Debug)]
pub struct StackCode {
    /// The edges between the basic blocks, with the origin, labels and source line of each.
    pub graph: Program,
    pub blocks: IndexVec<CommitId, StackBlock>,
    pub variables: IndexVec<VariableId, TextVariable>,
    pub procedures: IndexVec<ProcedureId, StackProcedure>,
    /// The position just right of the room that plain legit has on the tape for frames.
    pub frames_end: i64,
    /// It is for a host to call. Only then does it tell of exports and of the arrays' first values.
    pub is_library: bool,
}

/// The error that ends a test which has reached its end. A program's own errors all name a line.
pub const TEST_PASSED: &str = "the test has passed";

#[derive(Clone, Debug)]
pub struct StackBlock {
    /// `None` in the main program. An edge from a procedure to there abandons all calls.
    pub procedure: Option<ProcedureId>,
    /// In a text with variables or procedures, the head's position as the block starts. `None` if
    /// the block never runs, or if the position depends on the run, after which no cell is used.
    pub head: Option<i64>,
    pub operations: Vec<Operation>,
}

#[derive(Clone, Debug)]
pub struct TextVariable {
    pub name: String,
    /// The length of a row, in an array with two dimensions.
    pub columns: Option<i64>,
    /// Its place on the tape in plain legit, which no other operation reaches.
    pub position: i64,
    /// `None` unless it is an array. An empty string still has a cell.
    pub length: Option<i64>,
    /// All its values, if they never change.
    pub table: Option<Arc<Table>>,
    /// The values that it starts with, if they may change and the main program does not set them.
    pub initial: Option<Arc<Table>>,
}

#[derive(Clone, Debug)]
pub struct StackProcedure {
    pub name: String,
    /// It has no words, and shows the line of the declaration.
    pub heading: Commit,
    /// It starts by popping the parameters, and by setting the other locals to 0.
    pub entry: CommitId,
    /// Its parameters come first.
    pub locals: Vec<VariableId>,
    pub param_count: usize,
    /// The name of each parameter that is an array, with the array that this instance is for.
    pub arrays: Vec<(String, VariableId)>,
    /// The procedure's own name, if it has instances for other arrays too.
    pub instance_of: Option<String>,
    pub export: Option<ExportedProcedure>,
}

#[derive(Clone, Debug)]
pub struct ExportedProcedure {
    /// The lines of the comments on its heading.
    pub comment: Vec<String>,
    /// The number after `->`.
    pub results: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Operation {
    Plain(Instruction),
    Intrinsic(Intrinsic),
    /// An array takes an index from the stack, which has been checked.
    Get(VariableId),
    Set(VariableId),
    /// Likewise.
    Lookup(Arc<Table>),
    /// It says that the number on top is the length of this array parameter, and changes nothing.
    AsLength(VariableId),
    /// It has a frame if the callee is recursive. The operations after it run once that returns.
    Call(ProcedureId, Option<Frame>),
    /// It is the last of its block, which has no successor.
    Return,
}

/// What a call counts for against [`FRAME_CELLS`] while it is in progress.
#[derive(Clone, Debug)]
pub struct Frame {
    pub cells: i64,
    /// The error if there are not that many left.
    pub too_deep: Box<str>,
}

/// An array that starts with values, and that nothing changes.
#[derive(Debug, PartialEq, Eq)]
pub struct Table {
    pub name: String,
    /// There is at least one.
    pub values: Box<[i64]>,
    /// The least and the greatest of them.
    pub bounds: (i64, i64),
}

impl Table {
    pub fn new(name: String, values: Box<[i64]>) -> Self {
        let bound = |value: Option<&i64>| value.copied().unwrap_or(0);
        Self { name, bounds: (bound(values.iter().min()), bound(values.iter().max())), values }
    }

    pub fn get(&self, index: i64) -> Option<i64> {
        self.values.get(usize::try_from(index).ok()?).copied()
    }
}

// A table may be long, and the optimizer hashes each use of it many times.
impl Hash for Table {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.name, self.values.len(), self.bounds).hash(state);
    }
}

/// Each does what the library's macro of its name does, without using the scratch cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intrinsic {
    Swap,
    Over,
    Rot,
    Negate,
    Min,
    Max,
    Mul,
    DivMod,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    ReadNumber,
    PrintNumber,
    IsIndex,
    /// These two read and write the cell at a computed distance from the head.
    Fetch,
    Deposit,
}

impl Intrinsic {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "swap" => Self::Swap,
            "over" => Self::Over,
            "rot" => Self::Rot,
            "negate" => Self::Negate,
            "min" => Self::Min,
            "max" => Self::Max,
            "mul" => Self::Mul,
            "divmod" => Self::DivMod,
            "and" => Self::And,
            "or" => Self::Or,
            "xor" => Self::Xor,
            "shl" => Self::Shl,
            "shr" => Self::Shr,
            "read-number" => Self::ReadNumber,
            "print-number" => Self::PrintNumber,
            "_is-index" => Self::IsIndex,
            "_fetch" => Self::Fetch,
            "_deposit" => Self::Deposit,
            _ => return None,
        })
    }

    /// How many values it takes from the stack, and how many it leaves.
    pub fn arity(self) -> (usize, usize) {
        match self {
            Self::Swap | Self::DivMod => (2, 2),
            Self::Over => (2, 3),
            Self::Rot => (3, 3),
            Self::Negate | Self::Fetch => (1, 1),
            Self::Min | Self::Max | Self::Mul | Self::IsIndex => (2, 1),
            Self::And | Self::Or | Self::Xor | Self::Shl | Self::Shr => (2, 1),
            Self::ReadNumber => (0, 1),
            Self::PrintNumber => (1, 0),
            Self::Deposit => (2, 0),
        }
    }
}
