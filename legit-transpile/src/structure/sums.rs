//! How a sum is written: what is added, what is subtracted, and when it only updates a place.
//!
//! ```text
//! x + -1*y + -3      is written      x - y - 3
//! x = x + y + 1      is the update   x += y + 1
//! ```

use super::Expr;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sign {
    Plus,
    Minus,
}

/// Each term with its sign and the size of its factor, and then the constant as one without a term.
pub(crate) fn signed_terms(
    terms: &[(i64, Expr)],
    constant: i64,
) -> impl Iterator<Item = (Sign, i64, Option<&Expr>)> {
    let terms = terms.iter().map(|(factor, term)| (*factor, Some(term)));
    terms.chain((constant != 0).then_some((constant, None))).map(|(factor, term)| {
        // The most negative number has no positive one, and adding it is the same as subtracting
        // it.
        match factor.checked_neg().filter(|_| factor < 0) {
            Some(size) => (Sign::Minus, size, term),
            None => (Sign::Plus, factor, term),
        }
    })
}

impl Expr {
    /// What this adds to `place` or subtracts from it, if assigning it there does just that.
    pub fn as_update_of(&self, place: &Self) -> Option<(Sign, Self)> {
        let Self::Sum(terms, constant) = self else { return None };
        let (_, rest) =
            terms.split_first().filter(|((factor, first), _)| *factor == 1 && first == place)?;
        let mut signs = signed_terms(rest, *constant).map(|(sign, ..)| sign);
        let change = Self::sum(rest.iter().cloned(), *constant);
        match (signs.next()?, signs.next()) {
            (Sign::Plus, _) => Some((Sign::Plus, change)),
            (Sign::Minus, None) => Some((Sign::Minus, Self::sum([(-1, change)], 0))),
            (Sign::Minus, Some(_)) => None,
        }
    }
}
