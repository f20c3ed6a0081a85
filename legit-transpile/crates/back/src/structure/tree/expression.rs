//! The expressions and conditions of structured code.

use super::callee::Callee;
use legit_core::index::index_type;
use legit_ir::Builtin;
use std::mem::discriminant;
use std::rc::Rc;

index_type!(
    /// The index of a variable in its function.
    Var, "x"
);

/// An expression has at most one subexpression with an effect, so the order of evaluation does not
/// matter. Only the two sides of `&&` and `||` may have one each.
#[derive(Clone, PartialEq, Eq)]
pub enum Expr {
    Constant(i64),
    /// A constant that stands for a byte of text.
    Character(u8),
    Variable(Var),
    /// A sum of terms with their factors, plus a constant. No term is an `Expr::Constant`.
    Sum(Vec<(i64, Expr)>, i64, Wrapping),
    /// The bitwise and of a value and a constant.
    Masked(Box<Expr>, i64),
    Infix(Operator, Box<[Expr; 2]>),
    /// The value is 1 if the condition holds, and else 0.
    Truth(Box<Condition>),
    /// The first expression if the condition holds, and else the second. Neither has an effect.
    Choice(Box<Condition>, Box<[Expr; 2]>),
    /// A builtin that no plain operator can stand for.
    Builtin(Builtin, Vec<Expr>),
    Call(Rc<Callee>, Vec<Expr>),
    Get,
    ReadNumber,
    InputEnded,
    Tally(usize),
    Entry,
    Head,
    Pop,
    Load(Box<Expr>),
    Cell(Var, usize),
    /// An array and an index. A global variable counts as an array of one cell.
    Element(usize, Box<Expr>),
    /// A pointer to cells of the tape: their start, their count, and whether to check their bounds.
    Window(Box<Expr>, usize, bool),
    /// Makes the cells between two positions accessible without checks, and gives 1 on success and
    /// else 0. The flag says whether they will be used densely.
    Cover(Box<[Expr; 2]>, bool),
    /// Searches the tape: from this position, with this stride, for this value.
    Scan(Box<Expr>, i64, i64),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wrapping {
    Possible,
    /// No partial sum wraps, in whichever order the terms are added.
    Never,
}

/// An operator on signed numbers, whose ranges prove that it neither overflows nor divides by zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Times,
    Over,
    Remainder,
    /// Unlike the other operators, this one may lose high bits.
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
}

impl Operator {
    /// The operator as Rust and C write it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Times => "*",
            Self::Over => "/",
            Self::Remainder => "%",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
        }
    }

    /// Whether the operator binds more tightly than `+`.
    pub fn is_multiplicative(self) -> bool {
        matches!(self, Self::Times | Self::Over | Self::Remainder)
    }

    pub fn is_bitwise(self) -> bool {
        matches!(self, Self::And | Self::Or | Self::Xor)
    }
}

#[derive(Clone, PartialEq, Eq)]
pub struct Condition {
    pub comparison: Comparison,
    pub operands: [Expr; 2],
    /// The outcome that the condition nearly always has, as a hint for the compiler.
    pub expected: Option<bool>,
    /// How to print the ends of the range, if the condition tests for one.
    pub ends: Literals,
}

/// How to write the constants that a value is compared with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Literals {
    Numbers,
    /// As characters, though the value may be any number.
    Characters,
    /// As characters, and the value is known to be a byte.
    CharactersOfByte,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Unequal,
    Greater,
    AtMost,
    Less,
    AtLeast,
    /// `Below` and `NotBelow` are unsigned comparisons.
    Below,
    NotBelow,
    /// The operands of `Both` and `Either` are conditions, each in an `Expr::Truth`.
    Both,
    Either,
}

impl Comparison {
    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::Unequal)
    }

    pub fn is_unsigned(self) -> bool {
        matches!(self, Self::Below | Self::NotBelow)
    }

    /// The same comparison with its operands swapped, if it is a signed one.
    pub fn mirrored(self) -> Option<Self> {
        match self {
            Self::Equal | Self::Unequal => Some(self),
            Self::Greater => Some(Self::Less),
            Self::Less => Some(Self::Greater),
            Self::AtMost => Some(Self::AtLeast),
            Self::AtLeast => Some(Self::AtMost),
            Self::Below | Self::NotBelow | Self::Both | Self::Either => None,
        }
    }

    /// The comparison as Rust and C write it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::Unequal => "!=",
            Self::Greater => ">",
            Self::AtMost => "<=",
            Self::Less | Self::Below => "<",
            Self::AtLeast | Self::NotBelow => ">=",
            Self::Both => "&&",
            Self::Either => "||",
        }
    }
}

impl Condition {
    pub fn new(comparison: Comparison, operands: [Expr; 2]) -> Self {
        Self { comparison, operands, expected: None, ends: Literals::Numbers }
    }

    /// The two sides of `&&` or `||`.
    pub fn sides(&self) -> Option<[&Self; 2]> {
        match (self.comparison, &self.operands) {
            (Comparison::Both | Comparison::Either, [Expr::Truth(a), Expr::Truth(b)]) => {
                Some([a, b])
            }
            _ => None,
        }
    }

    /// Reads an unsigned `x - first < count` as a test for `first..=last`. Returns
    /// `(x, first, last)`.
    pub fn as_range(&self) -> Option<(Expr, i64, i64)> {
        let ([value, Expr::Constant(count @ 2..)], true) =
            (&self.operands, self.comparison.is_unsigned())
        else {
            return None;
        };
        let (offset, wrapping) = match *value {
            Expr::Sum(_, offset, wrapping) => (offset, wrapping),
            _ => (0, Wrapping::Possible),
        };
        let first = offset.checked_neg()?;
        let value = Expr::sum([(1, value.clone())], first).with(wrapping);
        Some((value, first, first.checked_add(count - 1)?))
    }

    /// Whether compilers may warn of a self-comparison, which unoptimized code can have.
    pub fn has_like_operands(&self) -> bool {
        let [a, b] = &self.operands;
        let variables = |operand: &Expr| {
            let mut all = Vec::new();
            operand.for_each_variable(|variable| all.push(variable));
            all.sort_unstable();
            all
        };
        // Compilers also see through commutation, as in `a + b == b + a`.
        let may_commute = discriminant(a) == discriminant(b) && variables(a).len() > 1;
        !a.is_literal()
            && self.sides().is_none()
            && (a == b || (may_commute && variables(a) == variables(b)))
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
            Both => Either,
            Either => Both,
        };
        if let (Both | Either, [Expr::Truth(a), Expr::Truth(b)]) =
            (self.comparison, &mut self.operands)
        {
            a.negate();
            b.negate();
        }
        self.expected = self.expected.map(|holds| !holds);
    }

    pub fn negated(mut self) -> Self {
        self.negate();
        self
    }
}

/// Iterates over the operands of an `Expr`, by shared or by mutable reference.
macro_rules! parts {
    ($expression:expr, $iterate:ident) => {{
        let (mut condition, mut only, mut pair) = (None, None, None);
        let (mut terms, mut arguments) = (None, None);
        match $expression {
            Expr::Sum(all, ..) => terms = Some(all.$iterate().map(|(_, term)| term)),
            Expr::Truth(own) => condition = Some(own.operands.$iterate()),
            Expr::Choice(own, choices) => {
                (condition, pair) = (Some(own.operands.$iterate()), Some(choices.$iterate()))
            }
            Expr::Infix(_, both) | Expr::Cover(both, _) => pair = Some(both.$iterate()),
            Expr::Builtin(_, all) | Expr::Call(_, all) => arguments = Some(all.$iterate()),
            Expr::Masked(part, _)
            | Expr::Load(part)
            | Expr::Element(_, part)
            | Expr::Window(part, ..)
            | Expr::Scan(part, ..) => only = Some(part),
            Expr::Constant(_) | Expr::Character(_) | Expr::Variable(_) | Expr::Cell(..) => {}
            Expr::Get | Expr::ReadNumber | Expr::InputEnded | Expr::Tally(_) => {}
            Expr::Pop | Expr::Entry | Expr::Head => {}
        }
        let lists = [condition, pair, arguments].into_iter().flatten().flatten();
        (only, lists.chain(terms.into_iter().flatten()))
    }};
}

impl Expr {
    /// The sum of `terms` and `constant`, flattened, with the positive terms before the negative
    /// ones.
    pub fn sum(terms: impl IntoIterator<Item = (i64, Expr)>, mut constant: i64) -> Self {
        let mut flat = Vec::new();
        for (factor, term) in terms {
            match term {
                Self::Constant(value) => {
                    constant = constant.wrapping_add(factor.wrapping_mul(value))
                }
                Self::Sum(inner, value, _) => {
                    flat.extend(
                        inner.into_iter().map(|(inner, term)| (factor.wrapping_mul(inner), term)),
                    );
                    constant = constant.wrapping_add(factor.wrapping_mul(value));
                }
                term => flat.push((factor, term)),
            }
        }
        flat.sort_by_key(|&(factor, _)| (factor < 0, factor != 1));
        match (flat.as_slice(), constant) {
            ([], _) => Self::Constant(constant),
            ([(1, _)], 0) => flat.remove(0).1,
            _ => Self::Sum(flat, constant, Wrapping::Possible),
        }
    }

    /// Sets whether a sum may wrap. Any other expression stays as it is.
    pub fn with(mut self, wrapping: Wrapping) -> Self {
        if let Self::Sum(.., own) = &mut self {
            *own = wrapping;
        }
        self
    }

    /// If the expression is `variable + step`, returns `step` and whether the sum may wrap.
    pub fn step_of(&self, variable: Var) -> Option<(i64, Wrapping)> {
        match *self {
            Self::Sum(ref terms, step, wrapping) if *terms == [(1, Self::Variable(variable))] => {
                Some((step, wrapping))
            }
            _ => None,
        }
    }

    pub fn is_literal(&self) -> bool {
        matches!(self, Self::Constant(_) | Self::Character(_))
    }

    /// The two operands, if the expression picks the smaller of them.
    pub fn as_minimum(&self) -> Option<[&Self; 2]> {
        let Self::Choice(condition, choices) = self else { return None };
        let ([a, b], [then, otherwise]) = (&condition.operands, &**choices);
        let picks_smaller = match condition.comparison {
            Comparison::Greater | Comparison::AtLeast => (then, otherwise) == (b, a),
            Comparison::Less | Comparison::AtMost => (then, otherwise) == (a, b),
            _ => false,
        };
        (picks_smaller && !matches!(b, Self::Constant(i64::MIN | i64::MAX))).then_some([a, b])
    }

    /// Whether the expression has no effect, and depends only on variables.
    pub fn is_pure(&self) -> bool {
        let mut is_pure = true;
        self.walk(&mut |inner| {
            is_pure &= inner.is_literal()
                || matches!(inner, Self::Variable(_) | Self::Sum(..) | Self::Masked(..))
                || matches!(inner, Self::Infix(..) | Self::Builtin(..))
        });
        is_pure
    }

    /// Calls `visit` on this expression and on each of its subexpressions.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        let (only, others) = parts!(self, iter);
        only.map(|part| &**part).into_iter().chain(others).for_each(|part| part.walk(visit));
    }

    pub fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Self)) {
        visit(self);
        let (only, others) = parts!(self, iter_mut);
        only.map(|part| &mut **part)
            .into_iter()
            .chain(others)
            .for_each(|part| part.walk_mut(visit));
    }

    pub fn reads(&self, variable: Var) -> bool {
        let mut reads = false;
        self.for_each_variable(|own| reads |= own == variable);
        reads
    }

    pub fn for_each_variable(&self, mut visit: impl FnMut(Var)) {
        self.walk(&mut |inner| {
            if let Self::Variable(variable) | Self::Cell(variable, _) = *inner {
                visit(variable);
            }
        });
    }
}
