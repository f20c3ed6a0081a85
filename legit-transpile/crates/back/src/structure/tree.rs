//! Structured code, in no particular language.

use super::expression::{Condition, Expr, Literals};
use super::names::Temporaries;
use legit_core::index::{IndexVec, index_type};
use legit_core::program::CommitId;
use legit_core::program::module::IndexError;
use legit_ir::{Arithmetic, Automaton, Bounds, Filter, Width, Widths};

index_type!(
    /// A variable's place in the structured code.
    Var, "x"
);
index_type!(
    /// A label's place in the structured code.
    LabelId, "l"
);

#[derive(Default)]
pub struct Structured {
    pub body: Vec<Stmt>,
    /// Those of a function of a module. `None` for one that it does not use.
    pub parameters: Vec<Option<Var>>,
    pub variables: IndexVec<Var, Variable>,
    pub labels: IndexVec<LabelId, Label>,
    /// The text of each `Stmt::Comment`, safe after `//` in any language.
    pub comments: Vec<String>,
    /// The index of the comment that goes before a function of a module.
    pub heading: Option<usize>,
    pub filters: Vec<Filter>,
    pub automata: Vec<Automaton>,
    pub widths: Widths,
    /// Its own, and the globals that it uses.
    pub arrays: Vec<NamedArray>,
    pub temporaries: Temporaries,
}

#[derive(Clone)]
pub struct NamedArray {
    /// Until the names are chosen, that of a local one is from the source, or else empty.
    pub name: String,
    /// `None` for a global variable.
    pub length: Option<usize>,
    pub width: Width,
    pub is_global: bool,
    pub is_read: bool,
    pub is_written: bool,
}

#[derive(Default)]
pub struct Variable {
    pub role: Role,
    /// Until the names are chosen, it is that from the source, or else empty.
    pub name: String,
    /// They hold wherever it is read, if it is.
    pub bounds: Option<Bounds>,
    /// It is a parameter or the counter of a loop, and so has no statement that declares it.
    pub is_bound: bool,
    pub mutable: bool,
    /// The statement after its declaration only assigns it, last thing on each way to its end.
    pub is_branch_value: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// With the word that its name is made from.
    Number(&'static str),
    /// It comes from the input.
    Byte,
    Position,
    State,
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
    /// What a jump past its statement names, and what one to its next iteration does. In Rust they
    /// are the same. `None` if no jump needs to.
    pub break_name: Option<String>,
    pub continue_name: Option<String>,
    pub breaks: usize,
    pub continues: usize,
    /// Its loop is known to end, or else to keep reading or writing.
    pub makes_progress: bool,
    /// A jump to it leaves another loop or block, so that even Rust has to name it.
    pub is_far_target: bool,
    /// A `Stmt::Goto` leads to just after its statement, or to the next iteration of its loop.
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
    Dispatch,
    Block,
}

#[derive(PartialEq, Eq)]
pub enum Stmt {
    /// It says which commit the code after it comes from. The number is an index of the comments.
    Comment(usize),
    Declare(Var),
    Define(Var, Expr),
    Assign(Var, Expr),
    /// Reads all the values before it assigns any.
    AssignAll(Vec<(Var, Expr)>),
    /// Assigns the results of a call that has several, as far as they are used.
    Unpack(Vec<Option<Var>>, Expr),
    Do(Effect),
    If {
        condition: Condition,
        then: Vec<Stmt>,
        otherwise: Vec<Stmt>,
    },
    /// The last arm has no values: it is the default.
    Switch {
        selector: Expr,
        arms: Vec<Arm>,
        cases: Literals,
    },
    Loop {
        label: LabelId,
        condition: Option<Condition>,
        /// If there is one, the condition compares it with a limit that the loop leaves alone.
        counter: Option<Counter>,
        body: Vec<Stmt>,
    },
    Block {
        label: LabelId,
        body: Vec<Stmt>,
    },
    Jump(Jump),
    /// A jump that has to name its label. Only the last step of structuring makes these.
    Goto(Jump),
    /// With the results of a function that has any.
    Return(Vec<Expr>),
    /// Ends the program from inside a function.
    Quit,
    Fail(Box<str>),
}

#[derive(PartialEq, Eq)]
pub struct Arm {
    pub values: Vec<i64>,
    pub body: Vec<Stmt>,
}

/// The variable of a `for` loop, which nothing else assigns, and nothing outside it reads.
#[derive(PartialEq, Eq)]
pub struct Counter {
    pub variable: Var,
    pub start: Expr,
    /// 1 or -1.
    pub step: i64,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Jump {
    Break(LabelId),
    Continue(LabelId),
    Return,
}

#[derive(PartialEq, Eq)]
pub enum Effect {
    Discard(Expr),
    Check {
        arithmetic: Arithmetic,
        operands: [Expr; 2],
        /// What the error says the overflow is in.
        place: String,
    },
    CheckIndex(Expr, IndexError),
    Put(Expr),
    PrintNumber(Expr),
    Print(Vec<u8>),
    /// Applies the filter with this index.
    Filter(usize),
    /// Runs the automaton with this index.
    Automaton(usize),
    PushInput,
    PutStack,
    Push(Expr),
    PushText(Vec<u8>),
    /// A position and a value.
    Store([Expr; 2]),
    /// An [`Expr::Cell`] or an [`Expr::Element`], and a value.
    Set([Expr; 2]),
    /// The first cell of a window or an array, an index, and the values from there on.
    Fill(Expr, usize, Vec<i64>),
    /// The entry that the program goes on at, and the head.
    Leave(i64, Expr),
}

/// The lists that a `Stmt` holds, behind whichever kind of reference it is.
macro_rules! bodies {
    ($stmt:expr, $($reference:tt)+) => {{
        let (first, second, arms) = match $stmt {
            Stmt::If { then, otherwise, .. } => (Some(then), Some(otherwise), None),
            Stmt::Loop { body, .. } | Stmt::Block { body, .. } => (Some(body), None, None),
            Stmt::Switch { arms, .. } => (None, None, Some(arms)),
            _ => (None, None, None),
        };
        first.into_iter().chain(second).chain(arms.into_iter().flatten().map(|arm| $($reference)+ arm.body))
    }};
}

/// Likewise, its own expressions.
macro_rules! expressions {
    ($stmt:expr, $iterate:ident) => {{
        let (mut only, mut several, mut assigned) = (None, None, None);
        match $stmt {
            Stmt::Define(_, value)
            | Stmt::Assign(_, value)
            | Stmt::Unpack(_, value)
            | Stmt::Switch { selector: value, .. }
            | Stmt::Do(
                Effect::Discard(value)
                | Effect::CheckIndex(value, _)
                | Effect::Fill(value, ..)
                | Effect::Put(value)
                | Effect::PrintNumber(value)
                | Effect::Push(value)
                | Effect::Leave(_, value),
            ) => only = Some(value),
            Stmt::Do(
                Effect::Check { operands, .. } | Effect::Store(operands) | Effect::Set(operands),
            )
            | Stmt::If { condition: Condition { operands, .. }, .. } => {
                several = Some(operands.$iterate())
            }
            Stmt::Loop { condition: Some(Condition { operands, .. }), counter, .. } => {
                several = Some(operands.$iterate());
                only = counter.$iterate().next().map(|Counter { start, .. }| start);
            }
            Stmt::Return(values) => several = Some(values.$iterate()),
            Stmt::AssignAll(all) => assigned = Some(all.$iterate().map(|(_, value)| value)),
            _ => {}
        }
        only.into_iter().chain(several.into_iter().flatten()).chain(assigned.into_iter().flatten())
    }};
}

impl Stmt {
    pub fn bodies(&self) -> impl Iterator<Item = &Vec<Stmt>> {
        bodies!(self, &)
    }

    pub fn bodies_mut(&mut self) -> impl Iterator<Item = &mut Vec<Stmt>> {
        bodies!(self, &mut)
    }

    /// Its own expressions, without those of the statements inside it.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        expressions!(self, iter)
    }

    pub fn expressions_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        expressions!(self, iter_mut)
    }

    pub fn condition(&self) -> Option<&Condition> {
        match self {
            Self::If { condition, .. } | Self::Loop { condition: Some(condition), .. } => {
                Some(condition)
            }
            _ => None,
        }
    }

    /// Calls `visit` on its own condition, and on each in its expressions.
    pub fn for_each_condition(&self, mut visit: impl FnMut(&Condition)) {
        self.condition().into_iter().for_each(&mut visit);
        self.for_each_expression(|inner| {
            if let Expr::Truth(condition) | Expr::Choice(condition, _) = inner {
                visit(condition);
            }
        });
    }

    /// Calls `visit` on its own expressions, and on all their parts.
    pub fn for_each_expression(&self, mut visit: impl FnMut(&Expr)) {
        self.expressions().for_each(|expression| expression.walk(&mut visit));
    }

    pub fn is_comment(&self) -> bool {
        matches!(self, Self::Comment(_))
    }

    /// The variables that it assigns, apart from defining them.
    pub fn assigned(&self) -> impl Iterator<Item = Var> {
        let (single, parallel, unpacked): (_, &[_], &[_]) = match self {
            Self::Assign(variable, _) => (Some(*variable), &[], &[]),
            Self::AssignAll(assignments) => (None, assignments, &[]),
            Self::Unpack(variables, _) => (None, &[], variables),
            _ => (None, &[], &[]),
        };
        let parallel = parallel.iter().map(|&(variable, _)| variable);
        single.into_iter().chain(parallel).chain(unpacked.iter().flatten().copied())
    }

    /// Calls `visit` on each variable that it reads or assigns itself.
    pub fn for_each_variable(&self, mut visit: impl FnMut(Var)) {
        self.expressions().for_each(|expression| expression.for_each_variable(&mut visit));
        self.assigned().for_each(visit);
    }
}

/// Calls `visit` on each statement in `list`, at any depth, in order.
pub fn walk(list: &[Stmt], visit: &mut impl FnMut(&Stmt)) {
    for stmt in list {
        visit(stmt);
        stmt.bodies().for_each(|body| walk(body, visit));
    }
}

/// How many statements in `list`, at any depth, are such.
pub fn count(list: &[Stmt], is_such: impl Fn(&Stmt) -> bool) -> usize {
    let mut count = 0;
    walk(list, &mut |stmt| count += usize::from(is_such(stmt)));
    count
}

/// How often the statements in `list`, at any depth, read or assign `variable`.
pub fn mentions(list: &[Stmt], variable: Var) -> usize {
    let mut count = 0;
    walk(list, &mut |stmt| stmt.for_each_variable(|own| count += usize::from(own == variable)));
    count
}

/// The statements of `list` itself that are no comments.
pub fn code(list: &[Stmt]) -> impl DoubleEndedIterator<Item = &Stmt> + Clone {
    list.iter().filter(|stmt| !stmt.is_comment())
}

/// Puts `to` in the place of each jump that is among `from`.
pub(super) fn redirect(list: &mut [Stmt], from: &[Jump], to: Jump) {
    for stmt in list {
        match stmt {
            Stmt::Jump(jump) if from.contains(jump) => *jump = to,
            _ => stmt.bodies_mut().for_each(|body| redirect(body, from, to)),
        }
    }
}

impl Structured {
    /// Whether execution can reach the end of `list`.
    pub fn falls_through(&self, list: &[Stmt]) -> bool {
        match list.last() {
            Some(Stmt::Jump(_) | Stmt::Goto(_) | Stmt::Return(_) | Stmt::Quit | Stmt::Fail(_)) => {
                false
            }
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

    pub fn local_arrays(&self) -> impl Iterator<Item = &NamedArray> {
        self.arrays.iter().filter(|array| !array.is_global)
    }
}
