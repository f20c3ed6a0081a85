//! A function as a tree of statements, with the tables that those refer to.

use super::expression::{Expr, Var};
use super::statement::{LabelId, Stmt, walk};
use legit_core::index::IndexVec;
use legit_core::program::CommitId;
use legit_ir::{Automaton, Bounds, Filter, Width, Widths};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct FunctionTree {
    pub body: Vec<Stmt>,
    pub parameters: Vec<Var>,
    pub variables: IndexVec<Var, Local>,
    pub labels: IndexVec<LabelId, Label>,
    /// The text of each `Stmt::Comment`, safe after `//` in any language.
    pub comments: Vec<String>,
    /// The index of the comment that goes before a procedure.
    pub heading: Option<usize>,
    pub filters: Vec<Filter>,
    pub automata: Vec<Automaton>,
    pub widths: Widths,
    /// The function's own arrays, and the globals and tables that it uses.
    pub arrays: Vec<NamedArray>,
    pub temporaries: Temporaries,
    /// Whether every call that returns has read input or written output.
    pub always_transfers: bool,
}

#[derive(Clone)]
pub struct NamedArray {
    /// For a local array or a slice, this is the source's name, or empty, until the final names are chosen.
    pub name: String,
    /// The length is `None` for a scalar global.
    pub length: Option<usize>,
    pub width: Width,
    pub home: ArrayHome,
    pub is_read: bool,
    pub is_written: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ArrayHome {
    /// The main function declares it.
    Local,
    Globals,
    /// It is a constant table of the file.
    Static,
    /// It is a parameter.
    Slice(SliceLength),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SliceLength {
    /// Each call passes an array of the same length.
    Fixed,
    /// Rust takes it from the slice into this variable, if it is needed. C has a parameter for it.
    Varies(Option<Var>),
}

#[derive(Default)]
pub struct Local {
    pub role: Role,
    /// This is the source's name, or empty, until the final names are chosen.
    pub name: String,
    /// The range of the variable wherever it is read, or `None` if it is never read.
    pub bounds: Option<Bounds>,
    /// Whether the variable is a parameter or a `for` counter, which no statement declares.
    pub is_bound: bool,
    /// Whether the variable is a parameter that the function never reads.
    pub is_unused: bool,
    pub mutable: bool,
    /// Whether the variable can be defined as `let x = if ... { a } else { b }`.
    pub is_branch_value: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A value with no special role. The string is its name if the source gives it none.
    Number(&'static str),
    /// A byte of the input.
    Byte,
    /// A position on the tape.
    Position,
    /// The state variable of a dispatcher, which says which entry of a cycle runs next.
    State,
    /// The depth of a recursion.
    Depth,
    /// A pointer to this many cells of the tape.
    Window(usize),
}

impl Default for Role {
    fn default() -> Self {
        Self::Number("v")
    }
}

pub struct Label {
    pub kind: LabelKind,
    /// The commit that a loop starts with, or that a block leads to.
    pub commit: CommitId,
    /// The labels that a `break` and a `continue` name, which are the same in Rust. `None` if no
    /// jump has to name one.
    pub break_name: Option<String>,
    pub continue_name: Option<String>,
    pub breaks: usize,
    pub continues: usize,
    /// Whether the loop is known to end, or else to keep reading or writing.
    pub makes_progress: bool,
    /// Whether a jump to the label leaves another loop or block, so that even Rust has to name it.
    pub is_far_target: bool,
    /// Whether a `Stmt::Goto` leads to just after the statement, and whether one continues its
    /// loop.
    pub has_goto_past: bool,
    pub has_goto_into: bool,
}

impl Label {
    pub fn new(kind: LabelKind, commit: CommitId) -> Self {
        let (break_name, continue_name, breaks, continues) = Default::default();
        let [makes_progress, is_far_target, has_goto_past, has_goto_into] = [false; 4];
        Self {
            kind,
            commit,
            break_name,
            continue_name,
            breaks,
            continues,
            makes_progress,
            is_far_target,
            has_goto_past,
            has_goto_into,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LabelKind {
    Loop,
    /// A loop that stands for a cycle with several entries.
    Dispatch,
    Block,
}

/// The names of what a printer declares beside the program's own variables. Rust needs only the
/// kernels' names.
#[derive(Default)]
pub struct Temporaries {
    pub filters: Vec<KernelNames>,
    pub automata: Vec<KernelNames>,
    /// For each variable of a parallel assignment, the temporary that holds its new value.
    pub new_values: FxHashMap<Var, String>,
    /// The pointers through which a function gives its results, if its callers unpack them.
    pub results: Vec<String>,
    /// The variable that receives the unused results of a call.
    pub unused_result: String,
    /// The values of an `Effect::Fill`, and the counter of the loop that copies them.
    pub table: String,
    pub table_index: String,
}

pub struct KernelNames {
    pub kernel: String,
    /// The table of rules or transitions that the kernel is made from.
    pub rows: String,
    /// The flag with which a C procedure initializes the kernel only once.
    pub is_ready: String,
}

impl FunctionTree {
    /// How many statements assign each variable.
    pub fn assignment_counts(&self) -> IndexVec<Var, usize> {
        let mut counts = IndexVec::filled(0, self.variables.len());
        walk(&self.body, &mut |stmt| stmt.assigned().for_each(|variable| counts[variable] += 1));
        counts
    }

    /// Whether execution can reach the end of `list`.
    pub fn falls_through(&self, list: &[Stmt]) -> bool {
        match list.last() {
            Some(
                Stmt::Jump(_)
                | Stmt::Goto(_)
                | Stmt::Return(_)
                | Stmt::Quit
                | Stmt::Fail(_)
                | Stmt::BadIndex(..),
            ) => false,
            Some(Stmt::Loop { label, condition, .. }) => {
                condition.is_some() || self.labels[*label].breaks > 0
            }
            Some(stmt @ (Stmt::If { .. } | Stmt::Switch { .. })) => {
                stmt.bodies().any(|body| self.falls_through(body))
            }
            _ => true,
        }
    }

    /// The width of what an expression reads, if that is a cell or an element.
    pub fn width_of(&self, place: &Expr) -> Width {
        match *place {
            Expr::Cell(..) => self.widths.tape,
            Expr::Element(array, _) => self.arrays[array].width,
            _ => Width::Full,
        }
    }

    /// The parameters, and the variables for the lengths of slices.
    pub fn bound_on_entry(&self) -> Vec<Var> {
        let lengths = self.slices().filter_map(|slice| match slice.home {
            ArrayHome::Slice(SliceLength::Varies(length)) => length,
            _ => None,
        });
        self.parameters.iter().copied().chain(lengths).collect()
    }

    pub fn slices(&self) -> impl Iterator<Item = &NamedArray> {
        self.arrays.iter().filter(|array| matches!(array.home, ArrayHome::Slice(_)))
    }

    pub fn local_arrays(&self) -> impl Iterator<Item = &NamedArray> {
        self.arrays.iter().filter(|array| array.home == ArrayHome::Local)
    }
}
