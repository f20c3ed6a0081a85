//! The operations by which a function of a module reaches beyond itself.
//!
//! No pass looks into these: each keeps them in their order, as it does with input and output.

use crate::Width;
use legit_core::program::module::VariableId;
use legit_core::program::source_map::ProcedureId;
use std::fmt;

/// The least and the greatest that a value can be.
pub type Bounds = (i64, i64);

pub const UNBOUNDED: Bounds = (i64::MIN, i64::MAX);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum External {
    /// First in the entry block: the argument with this index.
    Argument(usize, Bounds),
    /// Last in a block that returns. Its operands are the function's results.
    Return,
    /// Likewise. It ends the whole program.
    Quit,
    Call(Call),
    /// One of several results of the call just before it.
    Result(usize),
    /// These two take an index first if the global is an array, which has cells of that width.
    Load(VariableId, Width),
    Store(VariableId, Width),
    ReadNumber,
    PrintNumber,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub callee: ProcedureId,
    /// `None` unless the function has exactly one result.
    pub result: Option<Bounds>,
    /// It always returns, and has no other effect. It is still never run early, since the function
    /// may count on the bounds of its arguments.
    pub is_pure: bool,
}

impl External {
    pub fn has_result(self) -> bool {
        match self {
            Self::Call(call) => call.result.is_some(),
            Self::Return | Self::Quit | Self::Store(..) | Self::PrintNumber => false,
            Self::Argument(..) | Self::Result(_) | Self::Load(..) | Self::ReadNumber => true,
        }
    }
}

impl fmt::Display for External {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Argument(index, UNBOUNDED) => write!(f, "argument {index}"),
            Self::Argument(index, (least, most)) => {
                write!(f, "argument {index} in {least}..={most}")
            }
            Self::Return => write!(f, "results"),
            Self::Quit => write!(f, "quit"),
            Self::Call(call) => write!(f, "call {}", call.callee),
            Self::Result(index) => write!(f, "result {index}"),
            Self::Load(global, _) => write!(f, "load-global {global}"),
            Self::Store(global, _) => write!(f, "store-global {global}"),
            Self::ReadNumber => write!(f, "read-number"),
            Self::PrintNumber => write!(f, "print-number"),
        }
    }
}
