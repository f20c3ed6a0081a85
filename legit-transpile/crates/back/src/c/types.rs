//! Gives each variable the type in which it takes the fewest casts.
//!
//! ```text
//! int64_t i;         i < n            is compared, so it is signed
//! legit_int sum;     sum += i         wraps, so it is unsigned
//! ```

use crate::structure::{Expr, FunctionTree, Operator, Stmt, Var, Wrapping, walk};
use legit_core::index::IndexVec;
use legit_ir::Builtin;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum CType {
    /// An `int` that is not negative: a small literal, a truth value, or a narrow cell.
    Small,
    Signed,
    Unsigned,
}

impl CType {
    pub fn name(self) -> &'static str {
        if self == Self::Unsigned { "legit_int" } else { "int64_t" }
    }
}

/// With `has_prototype` all parameters are signed, since the prototype is printed before this runs.
pub(super) fn variable_types(code: &FunctionTree, has_prototype: bool) -> IndexVec<Var, CType> {
    // A use that needs a signed type adds a vote, and one that needs an unsigned type subtracts
    // one.
    let mut votes = IndexVec::filled(0_isize, code.variables.len());
    let mut vote = |operand: &Expr, weight: isize| match operand {
        Expr::Variable(variable) => votes[*variable] += weight,
        Expr::Sum(terms, _, Wrapping::Never) if weight > 0 => terms
            .iter()
            .for_each(|(_, term)| term.for_each_variable(|variable| votes[variable] += weight)),
        _ => {}
    };
    let mut results = Vec::new();
    walk(&code.body, &mut |stmt| {
        stmt.for_each_condition(|condition| {
            let is_ordering =
                condition.comparison.mirrored().is_some() && !condition.comparison.is_equality();
            condition.operands.iter().for_each(|operand| vote(operand, is_ordering.into()));
            condition
                .as_range()
                .into_iter()
                .for_each(|(value, first, _)| vote(&value, (first != 0).into()));
        });
        stmt.for_each_expression(|inner| match inner {
            Expr::Sum(terms, _, Wrapping::Possible) => {
                let needing = terms
                    .iter()
                    .enumerate()
                    .filter(|(index, term)| *index == 0 || term.0.unsigned_abs() != 1);
                needing.for_each(|(_, (_, term))| vote(term, -1))
            }
            Expr::Builtin(Builtin::Multiply, both) => vote(&both[0], -1),
            Expr::Infix(Operator::Over | Operator::Remainder | Operator::ShiftRight, both) => {
                vote(&both[0], 1)
            }
            _ => {}
        });
        match stmt {
            Stmt::Unpack(..) => results.extend(stmt.assigned()),
            Stmt::Switch { selector, .. } => vote(selector, 1),
            _ => {}
        }
    });
    // Unpacked results are written through `int64_t` pointers, so they must be signed.
    results.into_iter().for_each(|result| votes[result] = 0);
    code.parameters.iter().filter(|_| has_prototype).for_each(|&parameter| votes[parameter] = 0);
    votes.iter().map(|&votes| if votes >= 0 { CType::Signed } else { CType::Unsigned }).collect()
}
