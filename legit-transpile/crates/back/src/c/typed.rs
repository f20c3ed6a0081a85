//! The text of a C expression, with its type and precedence. Only unsigned arithmetic wraps, and
//! only signed numbers compare as legit's do, so an expression gets a cast where its use needs the
//! other signedness.

use super::literal::number;
use super::types::CType;
use crate::structure::Wrapping;
use std::fmt;

/// How tightly an expression binds, loosest first. Compilers warn where a `Loose` operator meets
/// any other without brackets.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    Loose,
    Sum,
    Product,
    Unary,
}

pub(super) struct CExpr {
    pub text: String,
    pub kind: CType,
    pub precedence: Precedence,
}

impl fmt::Display for CExpr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl CExpr {
    pub fn new(kind: CType, precedence: Precedence, text: String) -> Self {
        Self { text, kind, precedence }
    }

    pub fn atom(kind: CType, text: impl Into<String>) -> Self {
        Self::new(kind, Precedence::Unary, text.into())
    }

    pub fn literal(value: i64) -> Self {
        Self::atom(
            if (0..1 << 15).contains(&value) { CType::Small } else { CType::Signed },
            number(value),
        )
    }

    pub fn is_literal(&self) -> bool {
        self.text.starts_with('\'') && self.precedence == Precedence::Unary
            || self.text.parse::<i64>().is_ok()
    }

    /// Brackets the expression, unless it binds at least as tightly as `precedence`.
    pub fn within(self, precedence: Precedence) -> Self {
        if self.precedence >= precedence {
            self
        } else {
            Self::atom(self.kind, format!("({self})"))
        }
    }

    pub fn bracketed(self) -> Self {
        self.within(Precedence::Unary)
    }

    pub fn cast(self, kind: CType) -> Self {
        Self::atom(kind, format!("({}){}", kind.name(), self.bracketed()))
    }

    pub fn signed(self) -> Self {
        if self.kind == CType::Unsigned { self.cast(CType::Signed) } else { self }
    }

    pub fn unsigned(self) -> Self {
        if self.kind == CType::Unsigned { self } else { self.cast(CType::Unsigned) }
    }

    /// Widens the expression to 64 bits. C gives a literal only as many bits as it needs.
    pub fn wide(self) -> Self {
        if self.kind == CType::Small || self.is_literal() { self.cast(CType::Signed) } else { self }
    }

    pub fn is_signed(&self) -> bool {
        self.kind == CType::Signed
    }

    pub fn is_wide(&self) -> bool {
        self.kind != CType::Small && !self.is_literal()
    }

    /// Casts `self` or `other` so that an operator on them works in 64 bits, and wraps if it must.
    pub fn paired(self, other: Self, wrapping: Wrapping) -> [Self; 2] {
        let wraps = wrapping == Wrapping::Possible;
        let is_fit =
            |code: &Self| if wraps { code.kind == CType::Unsigned } else { code.is_wide() };
        let convert = |code: Self| if wraps { code.unsigned() } else { code.wide() };
        match is_fit(&self) || is_fit(&other) {
            true => [self, other],
            false if self.is_literal() => [self, convert(other)],
            false => [convert(self), other],
        }
    }

    /// Joins two operands with a left-associative operator.
    pub fn joined([a, b]: [Self; 2], operator: &str, precedence: Precedence) -> Self {
        let (left, right) = match precedence {
            Precedence::Loose => (Precedence::Unary, Precedence::Unary),
            Precedence::Sum => (Precedence::Sum, Precedence::Product),
            Precedence::Product | Precedence::Unary => (Precedence::Product, Precedence::Unary),
        };
        Self::new(
            a.kind.max(b.kind),
            precedence,
            format!("{} {operator} {}", a.within(left), b.within(right)),
        )
    }
}

/// Casts both to signed if either may be negative, since compilers warn of mixed signedness.
pub(super) fn same_sign(both: [CExpr; 2]) -> [CExpr; 2] {
    let may_be_negative = |code: &CExpr| {
        code.kind == CType::Signed && (!code.is_literal() || code.text.starts_with('-'))
    };
    if both.iter().any(may_be_negative) { both.map(CExpr::signed) } else { both }
}
