//! How a sum is written: what is added, what is subtracted, and when it only updates a place.
//!
//! ```text
//! x + -1*y + -3      is written      x - y - 3
//! x = x + y + 1      is the update   x += y + 1
//! ```

use super::expression::{Expr, Operator};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    Plus,
    Minus,
}

/// Lists each term with the sign and magnitude of its factor. The constant comes last, as `None`.
pub fn signed_terms(
    terms: &[(i64, Expr)],
    constant: i64,
) -> impl Iterator<Item = (Sign, i64, Option<&Expr>)> {
    let terms = terms.iter().map(|(factor, term)| (*factor, Some(term)));
    terms.chain((constant != 0).then_some((constant, None))).map(|(factor, term)| {
        // `i64::MIN` cannot be negated, but adding it is the same as subtracting it.
        match factor.checked_neg().filter(|_| factor < 0) {
            Some(size) => (Sign::Minus, size, term),
            None => (Sign::Plus, factor, term),
        }
    })
}

impl Expr {
    /// The operator and its right operand, if `place = self` can be written as `place op= right`.
    pub fn as_update_of(&self, place: &Self) -> Option<(&'static str, Self)> {
        let (terms, constant, wrapping) = match self {
            Self::Sum(terms, constant, wrapping) => (terms, *constant, *wrapping),
            Self::Masked(whole, mask) if **whole == *place => {
                return Some(("&", Self::Constant(*mask)));
            }
            Self::Infix(operator, both) => {
                let commutes = operator.is_bitwise() || *operator == Operator::Times;
                let own = both
                    .iter()
                    .position(|operand| operand == place)
                    .filter(|&own| own == 0 || commutes)?;
                return Some((operator.symbol(), both[1 - own].clone()));
            }
            _ => return None,
        };
        if let ([(factor, only)], 0) = (&**terms, constant) {
            return (only == place && *factor != -1).then_some(("*", Self::Constant(*factor)));
        }
        let mut rest = terms.clone();
        rest.remove(terms.iter().position(|(factor, term)| *factor == 1 && term == place)?);
        let mut signs = signed_terms(&rest, constant).map(|(sign, ..)| sign);
        let (first, second) = (signs.next()?, signs.next());
        let change = Self::sum(rest.iter().cloned(), constant);
        match (first, second) {
            (Sign::Plus, _) => Some(("+", change.with(wrapping))),
            (Sign::Minus, None) => Some(("-", Self::sum([(-1, change)], 0).with(wrapping))),
            (Sign::Minus, Some(_)) => None,
        }
    }
}
