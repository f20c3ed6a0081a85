//! The statements of structured code, in no particular language.

use super::expression::{Condition, Expr, Literals, Var, Wrapping};
use legit_core::index::index_type;
use legit_core::program::abort::IndexError;

index_type!(
    /// The index of a loop's or a block's label in its function.
    LabelId, "l"
);

#[derive(PartialEq, Eq)]
pub enum Stmt {
    /// Says which line or commit the code after it comes from. The number is an index into the
    /// function's comments.
    Comment(usize),
    Declare(Var),
    Define(Var, Expr),
    Assign(Var, Expr),
    /// Reads all the values before it assigns any.
    AssignAll(Vec<(Var, Expr)>),
    /// Calls a procedure whose results must be unpacked, and assigns those that are used.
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
        arms: Vec<SwitchArm>,
        cases: Literals,
    },
    Loop {
        label: LabelId,
        condition: Option<Condition>,
        /// A counter makes this a `for` loop. The condition then compares the counter with a limit
        /// that the loop does not change.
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
    /// Returns these values. A function without results uses `Jump::Return`.
    Return(Vec<Expr>),
    /// Ends the program from inside a function.
    Quit,
    Fail(Box<str>),
    /// The operands are the index and the length, as in `Effect::CheckIndex`.
    BadIndex([Expr; 2], IndexError),
}

#[derive(PartialEq, Eq)]
pub struct SwitchArm {
    pub values: Vec<i64>,
    pub body: Vec<Stmt>,
}

/// The variable of a `for` loop, which nothing else assigns, and nothing outside it reads.
#[derive(PartialEq, Eq)]
pub struct Counter {
    pub variable: Var,
    pub start: Expr,
    /// The step is 1 or -1.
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
        /// `add`, `sub` or `mul`, as in the name of the runtime's function.
        operation: &'static str,
        operands: [Expr; 2],
        /// The line or commit that the error names.
        place: String,
    },
    CheckIndex([Expr; 2], IndexError),
    /// Fails with the message if this depth is too great, or if the machine stack is nearly full.
    CheckDepth(Expr, Box<str>),
    CheckFuel(Expr),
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
    /// Stores the second operand at the tape position that the first gives.
    Store([Expr; 2]),
    /// Assigns the second operand to the first, which is an [`Expr::Cell`] or an [`Expr::Element`].
    Set([Expr; 2]),
    /// Copies the constants into a window or an array, from this index on. The expression is the
    /// first cell of that memory.
    Fill(Expr, usize, Vec<i64>),
    /// Records where the next unit starts: at this entry, with the head at this position.
    Leave(i64, Expr),
}

/// Iterates over the lists inside a `Stmt`, by shared or by mutable reference.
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

/// Iterates over the expressions of a `Stmt` itself, by shared or by mutable reference.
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
                | Effect::CheckDepth(value, _)
                | Effect::CheckFuel(value)
                | Effect::Fill(value, ..)
                | Effect::Put(value)
                | Effect::PrintNumber(value)
                | Effect::Push(value)
                | Effect::Leave(_, value),
            ) => only = Some(value),
            Stmt::BadIndex(operands, _)
            | Stmt::Do(
                Effect::Check { operands, .. }
                | Effect::CheckIndex(operands, _)
                | Effect::Store(operands)
                | Effect::Set(operands),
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

    /// The statement's own expressions, without those of nested statements.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> + Clone {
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

    /// Calls `visit` on the statement's own condition, and on each condition in its expressions.
    pub fn for_each_condition(&self, mut visit: impl FnMut(&Condition)) {
        self.condition().into_iter().for_each(&mut visit);
        self.for_each_expression(|inner| {
            if let Expr::Truth(condition) | Expr::Choice(condition, _) = inner {
                visit(condition);
            }
        });
    }

    /// Calls `visit` on the statement's own expressions, and on all their subexpressions.
    pub fn for_each_expression(&self, mut visit: impl FnMut(&Expr)) {
        self.expressions().for_each(|expression| expression.walk(&mut visit));
    }

    /// If the statement is `variable += step`, returns `step` and whether the sum may wrap.
    pub fn step_of(&self, variable: Var) -> Option<(i64, Wrapping)> {
        match self {
            Self::Assign(assigned, value) if *assigned == variable => value.step_of(variable),
            _ => None,
        }
    }

    pub fn is_comment(&self) -> bool {
        matches!(self, Self::Comment(_))
    }

    /// The variables that the statement assigns. A `Define` does not count.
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

    /// Calls `visit` on each variable that the statement itself reads or assigns.
    pub fn for_each_variable(&self, mut visit: impl FnMut(Var)) {
        self.expressions().for_each(|expression| expression.for_each_variable(&mut visit));
        self.assigned().for_each(visit);
    }

    /// Replaces each variable that the statement itself declares, reads or assigns, except windows.
    pub fn replace_variables(&mut self, replacement: impl Fn(Var) -> Var) {
        let replace = |variable: &mut Var| *variable = replacement(*variable);
        match self {
            Self::Declare(own) | Self::Define(own, _) | Self::Assign(own, _) => replace(own),
            Self::AssignAll(all) => all.iter_mut().for_each(|(own, _)| replace(own)),
            Self::Unpack(all, _) => all.iter_mut().flatten().for_each(replace),
            _ => {}
        }
        for expression in self.expressions_mut() {
            expression.walk_mut(&mut |inner| {
                if let Expr::Variable(own) = inner {
                    replace(own);
                }
            });
        }
    }
}

/// Calls `visit` on each statement in `list`, at any depth, in order.
pub fn walk(list: &[Stmt], visit: &mut impl FnMut(&Stmt)) {
    for stmt in list {
        visit(stmt);
        stmt.bodies().for_each(|body| walk(body, visit));
    }
}

/// How many statements in `list`, at any depth, satisfy `predicate`.
pub fn count(list: &[Stmt], predicate: impl Fn(&Stmt) -> bool) -> usize {
    let mut count = 0;
    walk(list, &mut |stmt| count += usize::from(predicate(stmt)));
    count
}

/// How often the statements in `list`, at any depth, read or assign `variable`.
pub fn mentions(list: &[Stmt], variable: Var) -> usize {
    let mut count = 0;
    walk(list, &mut |stmt| stmt.for_each_variable(|own| count += usize::from(own == variable)));
    count
}

/// The top-level statements of `list`, without the comments.
pub fn code(list: &[Stmt]) -> impl DoubleEndedIterator<Item = &Stmt> + Clone {
    list.iter().filter(|stmt| !stmt.is_comment())
}

/// Replaces each jump that is among `from` with `to`, at any depth.
pub fn redirect(list: &mut [Stmt], from: &[Jump], to: Jump) {
    for stmt in list {
        match stmt {
            Stmt::Jump(jump) if from.contains(jump) => *jump = to,
            _ => stmt.bodies_mut().for_each(|body| redirect(body, from, to)),
        }
    }
}

/// Whether any statement in `list` assigns a variable that `expression` reads.
pub fn changes(list: &[Stmt], expression: &Expr) -> bool {
    let mut changes = false;
    expression.for_each_variable(|read| {
        changes |= count(list, |stmt| stmt.assigned().any(|variable| variable == read)) > 0
    });
    changes
}
