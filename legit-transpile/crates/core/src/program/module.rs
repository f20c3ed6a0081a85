//! A text as the compiler takes it, with its library words, variables and calls still whole.
//!
//! ```text
//! proc square(n) n n mul end          the function square: set n, get n, get n, mul, return
//! square(read-number) print-number    the main program: read-number, call square, print-number
//! ```
//!
//! It does what the text's plain legit does. But each library word is an *intrinsic*, an operation
//! that the compiler knows, and a procedure can become a function of the generated code.

use super::source_map::ProcedureId;
use super::{Commit, CommitId, Instruction, Program};
use crate::index::{IndexVec, index_type};
use rustc_hash::FxHashMap;

index_type!(
    /// A place among all the variables and arrays of a text.
    VariableId, "x"
);

#[derive(Debug)]
pub struct Module {
    /// It has the graph, and the origin of each commit. Its words are only for weighing it.
    pub program: Program,
    pub operations: IndexVec<CommitId, Vec<Operation>>,
    pub variables: IndexVec<VariableId, Variable>,
    /// Those that the main program can reach, each after all that it calls.
    pub functions: Vec<Function>,
    /// The index of each procedure among those.
    pub function_indices: FxHashMap<ProcedureId, usize>,
    /// By their messages.
    pub index_errors: FxHashMap<Box<str>, IndexError>,
}

/// What the message about an index out of range is made of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IndexError {
    pub array: String,
    pub length: i64,
    pub place: String,
}

impl Module {
    pub fn function(&self, id: ProcedureId) -> Option<&Function> {
        self.function_indices.get(&id).map(|&index| &self.functions[index])
    }
}

#[derive(Debug)]
pub struct Variable {
    pub name: String,
    /// Its place on the tape of the main program, unless it is global.
    pub position: i64,
    /// `None` unless it is an array.
    pub length: Option<i64>,
    /// A function uses it, and does not own it.
    pub is_global: bool,
}

/// A procedure that always takes and leaves as many values, and uses no cell of the tape.
#[derive(Debug)]
pub struct Function {
    pub id: ProcedureId,
    pub name: String,
    /// It has no words, and shows the line of the declaration.
    pub heading: Commit,
    pub entry: CommitId,
    /// Its parameters come first.
    pub locals: Vec<VariableId>,
    pub param_count: usize,
    pub shape: Shape,
}

/// What a function does to the stack.
#[derive(Clone, Debug)]
pub struct Shape {
    /// It may take more values than it has parameters.
    pub inputs: usize,
    pub outputs: usize,
    /// Each of its commits, with how many values it has on the stack as that starts.
    pub depths: Vec<(CommitId, usize)>,
}

#[derive(Clone, Debug)]
pub enum Operation {
    Plain(Instruction),
    Intrinsic(Intrinsic),
    /// An array takes an index from the stack, which has been checked.
    Get(VariableId),
    Set(VariableId),
    Call(ProcedureId),
    Return,
}

/// Each does what the library's macro of its name does, if overflow wraps.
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
