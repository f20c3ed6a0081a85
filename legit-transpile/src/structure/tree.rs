//! Structured code, in no particular language.

use crate::base::index::{IndexVec, index_type};
use crate::ir::{Arithmetic, Array, Automaton, Builtin, Filter, Widths};
use crate::program::CommitId;

index_type!(
    /// A variable's place in the structured code.
    Var, "x"
);
index_type!(
    /// A label's place in the structured code.
    LabelId, "l"
);

#[derive(Default)]
pub(crate) struct Structured {
    pub body: Vec<Stmt>,
    pub variables: IndexVec<Var, Variable>,
    pub labels: IndexVec<LabelId, Label>,
    /// The text of each `Stmt::Comment`, safe after `//` in any language.
    pub comments: Vec<String>,
    pub filters: Vec<Filter>,
    pub automata: Vec<Automaton>,
    pub widths: Widths,
    /// By their index in the IR. `None` for one that the code does not use.
    pub arrays: Vec<Option<NamedArray>>,
}

pub(crate) struct NamedArray {
    pub name: String,
    pub array: Array,
    pub is_written: bool,
}

#[derive(Default)]
pub(crate) struct Variable {
    pub role: Role,
    pub name: String,
    pub mutable: bool,
    /// The statement after its declaration only assigns it, last thing on each way to its end.
    pub is_branch_value: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Role {
    #[default]
    Number,
    Position,
    State,
    Window(usize),
}

pub(crate) struct Label {
    pub kind: LabelKind,
    /// The commit that a loop starts with, or that a block leads to.
    pub commit: CommitId,
    pub name: String,
    pub breaks: usize,
    pub continues: usize,
    /// A `Stmt::Goto` leads to just after its statement, or to the start of its loop's body.
    pub has_goto_past: bool,
    pub has_goto_into: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LabelKind {
    Loop,
    Dispatch,
    Block,
}

pub(crate) enum Stmt {
    /// It says which commit the code after it comes from. The number is an index of the comments.
    Comment(usize),
    Declare(Var),
    Define(Var, Expr),
    Assign(Var, Expr),
    /// Reads all the values before it assigns any.
    AssignAll(Vec<(Var, Expr)>),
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
    },
    Loop {
        label: LabelId,
        condition: Option<Condition>,
        body: Vec<Stmt>,
    },
    Block {
        label: LabelId,
        body: Vec<Stmt>,
    },
    Jump(Jump),
    /// A jump that has to name its label. Only the last step of structuring makes these.
    Goto(Jump),
    Fail(Box<str>),
}

pub(crate) struct Arm {
    pub values: Vec<i64>,
    pub body: Vec<Stmt>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Jump {
    Break(LabelId),
    Continue(LabelId),
    Return,
}

pub(crate) enum Effect {
    Discard(Expr),
    Check {
        arithmetic: Arithmetic,
        operands: [Expr; 2],
        /// What the error says the overflow is in.
        place: String,
    },
    Put(Expr),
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
    /// A [`Expr::Cell`] and a value.
    SetCell([Expr; 2]),
    /// An array, and an index and a value.
    SetElement(usize, [Expr; 2]),
    /// The entry that the program goes on at, and the head.
    Leave(i64, Expr),
}

/// Has at most one subexpression with an effect, so the order of evaluation does not matter.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Expr {
    Constant(i64),
    Variable(Var),
    /// Multiples of the terms, and a constant. No term is a constant.
    Sum(Vec<(i64, Expr)>, i64),
    /// The bits of it that the mask keeps.
    Masked(Box<Expr>, i64),
    /// 1 if it holds, and else 0.
    Truth(Box<Condition>),
    /// The first if it holds, and else the second. Neither has an effect.
    Choice(Box<Condition>, Box<[Expr; 2]>),
    /// Of any builtin but the two that are written as `Truth` and `Choice`.
    Call(Builtin, Vec<Expr>),
    Get,
    InputEnded,
    Tally(usize),
    Entry,
    Head,
    Pop,
    Load(Box<Expr>),
    Cell(Var, usize),
    /// An array and an index.
    Element(usize, Box<Expr>),
    /// The start, the length, and whether it takes a check.
    Window(Box<Expr>, usize, bool),
    /// 1 if the cells from one position to the other could be brought into view, and else 0.
    /// The flag says whether they will be used densely.
    Cover(Box<[Expr; 2]>, bool),
    /// The start, the stride, and the value sought.
    Scan(Box<Expr>, i64, i64),
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Condition {
    pub comparison: Comparison,
    pub operands: [Expr; 2],
    /// Whether it holds, if that is nearly always the same.
    pub expected: Option<bool>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Greater,
    AtMost,
    Less,
    AtLeast,
    /// These two are unsigned.
    Below,
    NotBelow,
}

impl Comparison {
    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::Unequal)
    }

    pub fn is_unsigned(self) -> bool {
        matches!(self, Self::Below | Self::NotBelow)
    }

    /// As Rust and C write it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::Unequal => "!=",
            Self::Greater => ">",
            Self::AtMost => "<=",
            Self::Less | Self::Below => "<",
            Self::AtLeast | Self::NotBelow => ">=",
        }
    }
}

impl Condition {
    pub fn new(comparison: Comparison, operands: [Expr; 2]) -> Self {
        Self { comparison, operands, expected: None }
    }

    /// A value, and the first and the last number for which it is `Below`, if those do not wrap.
    pub fn as_range(&self) -> Option<(Expr, i64, i64)> {
        let ([value, Expr::Constant(count @ 2..)], true) =
            (&self.operands, self.comparison.is_unsigned())
        else {
            return None;
        };
        let offset = if let Expr::Sum(_, offset) = *value { offset } else { 0 };
        let first = offset.checked_neg()?;
        Some((Expr::sum([(1, value.clone())], first), first, first.checked_add(count - 1)?))
    }

    pub fn negate(&mut self) {
        use Comparison::*;
        self.comparison = match self.comparison {
            Equal => Unequal,
            Unequal => Equal,
            Greater => AtMost,
            AtMost => Greater,
            Less => AtLeast,
            AtLeast => Less,
            Below => NotBelow,
            NotBelow => Below,
        };
        self.expected = self.expected.map(|holds| !holds);
    }
}

impl Expr {
    /// The sum of `terms` and `constant`, with what is added put before what is subtracted.
    pub fn sum(terms: impl IntoIterator<Item = (i64, Expr)>, mut constant: i64) -> Self {
        let mut flat = Vec::new();
        for (factor, term) in terms {
            match term {
                Self::Constant(value) => {
                    constant = constant.wrapping_add(factor.wrapping_mul(value))
                }
                Self::Sum(inner, value) => {
                    flat.extend(
                        inner.into_iter().map(|(inner, term)| (factor.wrapping_mul(inner), term)),
                    );
                    constant = constant.wrapping_add(factor.wrapping_mul(value));
                }
                term => flat.push((factor, term)),
            }
        }
        flat.sort_by_key(|&(factor, _)| (factor != 1, factor < 0));
        match (flat.as_slice(), constant) {
            ([], _) => Self::Constant(constant),
            ([(1, _)], 0) => flat.remove(0).1,
            _ => Self::Sum(flat, constant),
        }
    }

    /// Whether it is written with an operator that binds less tightly than `+`.
    pub fn binds_loosely(&self) -> bool {
        match self {
            Self::Masked(..) | Self::Choice(..) => true,
            Self::Call(builtin, _) => builtin.bitwise_operator().is_some(),
            _ => false,
        }
    }

    /// Calls `visit` on this expression and on each of its subexpressions.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match self {
            Self::Sum(terms, _) => terms.iter().for_each(|(_, term)| term.walk(visit)),
            Self::Truth(condition) => {
                condition.operands.iter().for_each(|operand| operand.walk(visit))
            }
            Self::Choice(condition, choices) => {
                condition.operands.iter().chain(&**choices).for_each(|operand| operand.walk(visit))
            }
            Self::Call(_, arguments) => arguments.iter().for_each(|argument| argument.walk(visit)),
            Self::Cover(ends, _) => ends.iter().for_each(|end| end.walk(visit)),
            Self::Masked(whole, _) => whole.walk(visit),
            Self::Load(place)
            | Self::Element(_, place)
            | Self::Window(place, ..)
            | Self::Scan(place, ..) => place.walk(visit),
            Self::Constant(_) | Self::Variable(_) | Self::Cell(..) => {}
            Self::Get
            | Self::InputEnded
            | Self::Tally(_)
            | Self::Pop
            | Self::Entry
            | Self::Head => {}
        }
    }

    pub fn for_each_variable(&self, mut visit: impl FnMut(Var)) {
        self.walk(&mut |inner| {
            if let Self::Variable(variable) | Self::Cell(variable, _) = *inner {
                visit(variable);
            }
        });
    }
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

impl Stmt {
    pub fn bodies(&self) -> impl Iterator<Item = &Vec<Stmt>> {
        bodies!(self, &)
    }

    pub fn bodies_mut(&mut self) -> impl Iterator<Item = &mut Vec<Stmt>> {
        bodies!(self, &mut)
    }

    /// Its own expressions, without those of the statements inside it.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        use std::slice::from_ref;
        let own: &[Expr] = match self {
            Self::Define(_, value)
            | Self::Assign(_, value)
            | Self::Switch { selector: value, .. } => from_ref(value),
            Self::Do(
                Effect::Discard(value)
                | Effect::Put(value)
                | Effect::Push(value)
                | Effect::Leave(_, value),
            ) => from_ref(value),
            Self::Do(
                Effect::Check { operands, .. }
                | Effect::Store(operands)
                | Effect::SetCell(operands)
                | Effect::SetElement(_, operands),
            ) => operands,
            Self::If { condition, .. } | Self::Loop { condition: Some(condition), .. } => {
                &condition.operands
            }
            _ => &[],
        };
        own.iter().chain(self.parallel_assignments().iter().map(|(_, value)| value))
    }

    /// The variables that it assigns, apart from defining them.
    pub fn assigned(&self) -> impl Iterator<Item = Var> {
        let single = if let Self::Assign(variable, _) = *self { Some(variable) } else { None };
        single.into_iter().chain(self.parallel_assignments().iter().map(|&(variable, _)| variable))
    }

    fn parallel_assignments(&self) -> &[(Var, Expr)] {
        if let Self::AssignAll(assignments) = self { assignments } else { &[] }
    }

    /// Calls `visit` on each variable that it reads or assigns itself.
    pub fn for_each_variable(&self, mut visit: impl FnMut(Var)) {
        self.expressions().for_each(|expression| expression.for_each_variable(&mut visit));
        self.assigned().for_each(visit);
    }
}

/// Calls `visit` on each statement in `list`, at any depth, in order.
pub(crate) fn walk(list: &[Stmt], visit: &mut impl FnMut(&Stmt)) {
    for stmt in list {
        visit(stmt);
        stmt.bodies().for_each(|body| walk(body, visit));
    }
}

impl Structured {
    pub fn array(&self, index: usize) -> &NamedArray {
        self.arrays[index].as_ref().expect("the code uses this array")
    }

    /// Whether execution can reach the end of `list`.
    pub fn falls_through(&self, list: &[Stmt]) -> bool {
        match list.last() {
            Some(Stmt::Jump(_) | Stmt::Goto(_) | Stmt::Fail(_)) => false,
            Some(Stmt::Loop { label, condition, .. }) => {
                condition.is_some() || self.labels[*label].breaks > 0
            }
            Some(stmt @ (Stmt::If { .. } | Stmt::Switch { .. })) => {
                stmt.bodies().any(|body| self.falls_through(body))
            }
            _ => true,
        }
    }
}
