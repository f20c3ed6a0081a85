//! What a text declares, and what each of its words means.

use crate::text::syntax::tree::{DeclarationId, NodeId};
use legit_core::index::IndexVec;
use legit_core::program::Instruction;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::VariableId;
use rustc_hash::FxHashMap;

/// The one name by which a program changes what the library does.
pub const SCRATCH: &str = "SCRATCH";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

impl Access {
    pub fn choose<T>(self, for_read: T, for_write: T) -> T {
        if self == Self::Read { for_read } else { for_write }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// The node is no word.
    Nothing,
    /// A comment that describes the procedure after it.
    Heading,
    /// A word of plain legit, as an index of `instructions`.
    Plain(usize),
    /// The same for an unknown word, or one that is read with a warning.
    Doubtful(usize),
    /// `[name]`.
    TagJump,
    /// A malformed character or hexadecimal number.
    BadLiteral,
    /// An index of `constants`. Characters and hexadecimal numbers are among those.
    Constant(usize),
    Macro(DeclarationId),
    /// Its place among the parameters of the macro around it.
    Parameter(usize),
    Variable(VariableId),
    Procedure(ProcedureId),
    /// It needs its text backwards, which no macro can do.
    Print,
    /// `peek` or `poke`, which take far less code if their offset is a constant.
    CellAtTop(Access),
    /// `load` or `store`: the same, with the offset as an argument.
    CellAtArgument(Access),
    Keyword(SoftKeyword),
    /// No word is resolved to the last two. The compiler passes them to the library's macros.
    Number(i64),
    Abort,
}

/// The keywords that a program's own macros and constants hide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SoftKeyword {
    /// `var`, `array` or `proc`, in a place where it declares nothing.
    Declare,
    Set,
    Return,
    Break,
    Continue,
}

pub const BUILT_IN: [(&str, Meaning); 12] = [
    ("print", Meaning::Print),
    ("peek", Meaning::CellAtTop(Access::Read)),
    ("poke", Meaning::CellAtTop(Access::Write)),
    ("load", Meaning::CellAtArgument(Access::Read)),
    ("store", Meaning::CellAtArgument(Access::Write)),
    ("var", Meaning::Keyword(SoftKeyword::Declare)),
    ("array", Meaning::Keyword(SoftKeyword::Declare)),
    ("proc", Meaning::Keyword(SoftKeyword::Declare)),
    ("set", Meaning::Keyword(SoftKeyword::Set)),
    ("return", Meaning::Keyword(SoftKeyword::Return)),
    ("break", Meaning::Keyword(SoftKeyword::Break)),
    ("continue", Meaning::Keyword(SoftKeyword::Continue)),
];

#[derive(Debug, Default)]
pub struct ConstantValue {
    pub values: Vec<i64>,
    /// It is spelled as a string in plain legit.
    pub is_text: bool,
}

#[derive(Debug)]
pub struct DeclaredVariable {
    pub name: NodeId,
    /// `None` unless it is an array.
    pub length: Option<i64>,
    pub owner: Option<ProcedureId>,
}

#[derive(Debug)]
pub struct DeclaredProcedure {
    pub declaration: DeclarationId,
    pub name: NodeId,
    pub param_count: usize,
    /// The parameters come first.
    pub locals: Vec<VariableId>,
    pub by_name: FxHashMap<Box<str>, VariableId>,
    /// The comments on its first line and right above it.
    pub comments: Vec<NodeId>,
}

#[derive(Debug, Default)]
pub struct Resolution {
    /// One for each node. Where a macro is used, a local variable hides the meaning of its words.
    pub meanings: Vec<Meaning>,
    /// The library's names. Those that start with `_` are private.
    pub library: FxHashMap<Box<str>, Meaning>,
    /// The program's names outside procedures, each with the place of its definition.
    pub own: FxHashMap<Box<str>, (NodeId, Meaning)>,
    pub instructions: Vec<Instruction>,
    pub constants: Vec<ConstantValue>,
    pub variables: IndexVec<VariableId, DeclaredVariable>,
    pub procedures: IndexVec<ProcedureId, DeclaredProcedure>,
}

impl Resolution {
    pub fn meaning(&self, node: NodeId) -> Meaning {
        self.meanings[node as usize]
    }

    /// What `name` stands for outside procedures. A program's own names hide the library's.
    pub fn global(&self, name: &str) -> Option<Meaning> {
        let public = || self.library.get(name).copied().filter(|_| !name.starts_with('_'));
        self.own.get(name).map(|&(_, meaning)| meaning).or_else(public)
    }

    pub fn local(&self, procedure: Option<ProcedureId>, name: &str) -> Option<Meaning> {
        self.procedures[procedure?].by_name.get(name).copied().map(Meaning::Variable)
    }

    pub fn global_names(&self) -> impl Iterator<Item = &str> {
        let public = self.library.keys().filter(|name| !name.starts_with('_'));
        self.own.keys().chain(public).map(|name| &**name)
    }

    pub fn own_names(&self, is_wanted: fn(Meaning) -> bool) -> impl Iterator<Item = &str> {
        self.own.iter().filter(move |(_, own)| is_wanted(own.1)).map(|(name, _)| &**name)
    }

    pub fn local_names(&self, procedure: Option<ProcedureId>) -> impl Iterator<Item = &str> {
        procedure.into_iter().flat_map(|id| self.procedures[id].by_name.keys().map(|name| &**name))
    }

    /// Whether the program keeps anything on the tape that it does not address itself.
    pub fn has_storage(&self) -> bool {
        self.variables.len() + self.procedures.len() > 0
    }

    /// The program's own `SCRATCH`, if that says where the scratch cells are.
    pub fn own_scratch(&self) -> Option<Meaning> {
        self.own.get(SCRATCH).filter(|_| !self.has_storage()).map(|&(_, meaning)| meaning)
    }
}
