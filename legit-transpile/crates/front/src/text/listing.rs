//! What a text expands to: a flat list of steps, with no macros, constants or keywords left.
//!
//! ```text
//! get if x 2 mul put end      =>      get, unless L0, get x, 2, mul, put, L0:
//! ```
//!
//! Library words, variables and calls are whole at first. A second listing spells them out, once
//! it is known where everything lies on the tape.

use super::reporter::Token;
use super::resolve::names::Access;
use legit_core::index::{IndexVec, index_type};
use legit_core::program::Instruction;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::{Operation, VariableId};

index_type!(JumpLabelId, "L");

#[derive(Debug, Default)]
pub struct Listing {
    /// The main program, and then each procedure.
    pub steps: Vec<ListingStep>,
    pub labels: IndexVec<JumpLabelId, JumpLabel>,
}

#[derive(Clone, Debug)]
pub struct ListingStep {
    pub token: Token,
    pub kind: StepKind,
    /// It is a word of plain legit that a commit shows as it was written.
    pub is_verbatim: bool,
}

#[derive(Clone, Debug)]
pub enum StepKind {
    Do(Operation),
    /// `[name]`, which takes effect at the end of its commit.
    TagJump(JumpLabelId),
    // These depend on the layout of the tape, so a spelled listing has none of them.
    /// It stops the run unless the top of the stack is an index below this size of the array.
    CheckIndex(VariableId, i64),
    /// It takes a checked index from the stack. That is given here if it is a constant.
    Element(Access, VariableId, Option<i64>),
    /// It gives an array its first values.
    Initialize(VariableId),
    /// It takes a cell's offset from the stack.
    ComputedCell(Access),
    /// It prints a long text, which is here from last to first.
    Print(Box<[i64]>),
    /// It sets a procedure's parameters and its other variables.
    Enter(ProcedureId),
    Call(ProcedureId),
    /// It follows each call.
    Resume,
    Return(ProcedureId),
    // These end a commit.
    Jump(JumpLabelId),
    /// It pops a value, and jumps if that is 0.
    Unless(JumpLabelId),
    /// Without labels it ends the program.
    Branch(Box<[JumpLabelId]>),
    EndOfMain,
    // These take no time.
    Mark(JumpLabelId),
    Comment,
    LineStart,
    LineEnd,
    /// These two stand around each argument of an array or a procedure, for the lints.
    ArgumentStart,
    ArgumentEnd,
    /// The number before it is the length of this array.
    AsLength(VariableId),
}

impl StepKind {
    pub fn plain(instruction: Instruction) -> Self {
        Self::Do(Operation::Plain(instruction))
    }

    /// Whether it becomes words of a commit.
    pub fn is_word(&self) -> bool {
        matches!(self, Self::Do(Operation::Plain(_)) | Self::TagJump(_)) || self.is_compound()
    }

    /// Whether it stands for several words of plain legit, which may take several commits.
    pub fn is_compound(&self) -> bool {
        use StepKind::*;
        match self {
            Do(operation) => !matches!(operation, Operation::Plain(_)),
            CheckIndex(..) | Element(..) | Initialize(_) | ComputedCell(_) | Print(_) => true,
            Enter(_) | Call(_) | Resume | Return(_) => true,
            _ => false,
        }
    }

    pub fn is_quit(&self) -> bool {
        matches!(self, Self::Do(Operation::Plain(Instruction::Quit)))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct JumpLabel {
    pub token: Token,
    pub role: LabelRole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LabelRole {
    /// `name:`.
    Named,
    /// A name in a jump. No step marks it: it stands for the label that it has been found to name.
    Reference(Option<JumpLabelId>),
    /// An `else`, or the `end` of an `if`.
    Join,
    LoopStart {
        exit: JumpLabelId,
    },
    /// Where `continue` goes in a `for` loop.
    LoopStep,
    LoopExit,
    Entry(ProcedureId),
    ProcedureEnd,
    /// In plain legit, the code that finds the call to go back to.
    WayBack,
    /// Any other place in the code for calls.
    Internal,
}

impl Listing {
    pub fn push(&mut self, token: Token, kind: StepKind) {
        self.steps.push(ListingStep { token, kind, is_verbatim: false });
    }

    pub fn new_label(&mut self, token: Token, role: LabelRole) -> JumpLabelId {
        self.labels.push(JumpLabel { token, role })
    }
}
