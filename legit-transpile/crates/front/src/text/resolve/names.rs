//! What a text declares, and what each of its words means.

use crate::text::reporter::Token;
use crate::text::syntax::tree::{DeclarationId, NodeId};
use legit_core::index::IndexVec;
use legit_core::program::Instruction;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::{Table, VariableId};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The one name by which a program changes what the library does.
pub const SCRATCH: &str = "SCRATCH";
/// A recursive call may have to save each variable of a procedure.
pub const MAX_LOCALS: usize = 1000;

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
    /// Its place among the parameters and variables of the procedure around it.
    Local(usize),
    Procedure(DeclarationId),
    /// A name whose definition has been refused, so that its uses need no error of their own.
    Refused,
    /// `all` or `any`.
    Junction(Junction),
    Length,
    Assert,
    Fail,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Junction {
    All,
    Any,
}

/// The keywords that a program's own macros and constants hide. Any name hides `elif`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SoftKeyword {
    /// `var`, `array` or `proc`, in a place where it declares nothing.
    Declare,
    Set,
    Return,
    Break,
    Continue,
    Elif,
}

pub const BUILT_IN: [(&str, Meaning); 18] = [
    ("all", Meaning::Junction(Junction::All)),
    ("any", Meaning::Junction(Junction::Any)),
    ("length", Meaning::Length),
    ("assert", Meaning::Assert),
    ("fail", Meaning::Fail),
    ("elif", Meaning::Keyword(SoftKeyword::Elif)),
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
    /// Where it gets its first values. For a string, `name` is that of a parameter.
    pub place: NodeId,
    /// What generated code and the debugger call it.
    pub title: String,
    pub kind: VariableKind,
    /// The size of each dimension of an array.
    pub sizes: Vec<i64>,
    /// The values that an array starts with, before its zeros.
    pub initial: Option<Arc<Table>>,
    pub owner: Option<ProcedureId>,
    pub is_mentioned: bool,
    pub is_written: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableKind {
    /// The program has declared it with `var` or `array`, outside macros, or as a parameter.
    Declared,
    /// It belongs to a `for` loop, or to one use of a macro.
    Implied,
    /// A string that is passed as an array.
    Text,
    /// It stands for any array, in a procedure that nothing calls.
    Placeholder,
}

impl DeclaredVariable {
    pub fn new(name: NodeId, title: impl Into<String>, kind: VariableKind) -> Self {
        let (sizes, initial, owner, is_mentioned, is_written) = Default::default();
        Self {
            name,
            place: name,
            title: title.into(),
            kind,
            sizes,
            initial,
            owner,
            is_mentioned,
            is_written,
        }
    }

    /// `None` unless it is an array.
    pub fn length(&self) -> Option<i64> {
        self.sizes.iter().copied().reduce(|rows, columns| rows * columns)
    }

    /// All its values, if they never change.
    pub fn table(&self) -> Option<&Arc<Table>> {
        let is_whole = |table: &&Arc<Table>| self.cells() == Some(table.values.len() as i64);
        self.initial.as_ref().filter(|table| !self.is_written && is_whole(table))
    }

    /// The cells of an array. Even an empty string has one.
    pub fn cells(&self) -> Option<i64> {
        self.length().map(|length| length.max(1))
    }
}

#[derive(Debug, Default)]
pub struct DeclaredProcedure {
    /// The index of each parameter, and then of each variable.
    pub by_name: FxHashMap<Box<str>, usize>,
    /// The comments on its first line and right above it.
    pub comments: Vec<NodeId>,
}

/// A procedure is expanded once for each choice of arrays that it is called with.
#[derive(Debug)]
pub struct ProcedureInstance {
    pub declaration: DeclarationId,
    pub name: Token,
    /// What each [`Meaning::Local`] stands for. An array parameter is the array that is passed.
    pub bound: Vec<VariableId>,
    /// Those arrays.
    pub arrays: Vec<VariableId>,
    /// How many values it takes. They are the first of the `locals`.
    pub param_count: usize,
    /// It may be called from outside the program, with any arguments.
    pub is_root: bool,
    pub locals: Vec<VariableId>,
}

#[derive(Debug, Default)]
pub struct Resolution {
    /// One for each node. The expansion may find a variable that hides the meaning of a word.
    pub meanings: Vec<Meaning>,
    /// The library's names. Those that start with `_` are private.
    pub library: FxHashMap<Box<str>, Meaning>,
    /// The program's names outside procedures, each with the place of its definition.
    pub own: FxHashMap<Box<str>, (NodeId, Meaning)>,
    pub instructions: Vec<Instruction>,
    pub constants: Vec<ConstantValue>,
    pub declared: FxHashMap<DeclarationId, DeclaredProcedure>,
    /// The resolver has only the global variables and arrays. The expansion completes these two.
    pub variables: IndexVec<VariableId, DeclaredVariable>,
    pub procedures: IndexVec<ProcedureId, ProcedureInstance>,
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

    pub fn global_names(&self) -> impl Iterator<Item = &str> {
        let public = self.library.keys().filter(|name| !name.starts_with('_'));
        self.own.keys().chain(public).map(|name| &**name)
    }

    pub fn own_names(&self, is_wanted: fn(Meaning) -> bool) -> impl Iterator<Item = &str> {
        self.own.iter().filter(move |(_, own)| is_wanted(own.1)).map(|(name, _)| &**name)
    }

    pub fn local_names(&self, procedure: Option<DeclarationId>) -> impl Iterator<Item = &str> {
        procedure.into_iter().flat_map(|id| self.declared[&id].by_name.keys().map(|name| &**name))
    }

    pub fn roots(&self) -> impl Iterator<Item = ProcedureId> {
        self.procedures.ids().filter(|&id| self.procedures[id].is_root)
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
