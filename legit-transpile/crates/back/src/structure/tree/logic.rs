//! Builds conditions as a person would write them.
//!
//! ```text
//! (x > 47) != (x > 57)        =>      x is in 48..=57
//! (a > b) + (c > d) == 2      =>      a > b && c > d
//! ```

use super::expression::{Comparison, Condition, Expr};
use Comparison::*;

/// A longer condition is no easier to read than the branches are.
const MAX_COMPARISONS: usize = 4;

/// The plainest way to say `selector == value`.
pub fn equality(selector: Expr, value: i64) -> Condition {
    // Plain legit has no `and` or `or`, so programs add truth values.
    if let Expr::Sum(terms, 0, _) = &selector
        && let ([(1, Expr::Truth(a)), (1, Expr::Truth(b))], 0 | 2) = (&**terms, value)
        && let Some(joined) = joined(if value == 2 { Both } else { Either }, a, b)
    {
        return if value == 2 { joined } else { joined.negated() };
    }
    let operands = match (selector, value) {
        (Expr::Truth(condition), 1) => return *condition,
        (Expr::Truth(condition), 0) => return condition.negated(),
        (Expr::Sum(mut terms, 0, _), 0) if matches!(*terms, [(1, _), (-1, _)]) => {
            [terms.remove(0).1, terms.remove(0).1]
        }
        (selector, _) => [selector, Expr::Constant(value)],
    };
    // `(x > a) == (x > b)` holds except where `x` is between the two bounds.
    if let [Expr::Truth(a), Expr::Truth(b)] = &operands
        && (a.comparison, b.comparison) == (Greater, Greater)
        && let Some(between) =
            range(a, &b.clone().negated()).or_else(|| range(b, &a.clone().negated()))
    {
        return between.negated();
    }
    Condition::new(Equal, operands)
}

/// The plainest way to say `if selector != 0 { then } else { otherwise }`.
pub fn choice(selector: Expr, choices: [Expr; 2]) -> Expr {
    let is_zero = match selector {
        Expr::Sum(terms, constant, wrapping) if constant != 0 => {
            equality(Expr::sum(terms, 0).with(wrapping), constant.wrapping_neg())
        }
        selector => equality(selector, 0),
    };
    match choices {
        [Expr::Constant(0), Expr::Constant(1)] => Expr::Truth(Box::new(is_zero)),
        [Expr::Constant(1), Expr::Constant(0)] => Expr::Truth(Box::new(is_zero.negated())),
        [then, otherwise]
            if is_zero.comparison == Equal && is_zero.operands[1] != Expr::Constant(0) =>
        {
            Expr::Choice(Box::new(is_zero), Box::new([otherwise, then]))
        }
        choices => Expr::Choice(Box::new(is_zero.negated()), Box::new(choices)),
    }
}

/// If `condition` compares a value with a constant, returns that value, and the minimum and maximum
/// for which the condition holds.
fn as_bound(condition: &Condition) -> Option<(&Expr, i64, i64)> {
    let [value, Expr::Constant(bound)] = &condition.operands else { return None };
    let (least, most) = match condition.comparison {
        Greater => (bound.checked_add(1)?, i64::MAX),
        AtLeast => (*bound, i64::MAX),
        Less => (i64::MIN, bound.checked_sub(1)?),
        AtMost => (i64::MIN, *bound),
        _ => return None,
    };
    value.is_pure().then_some((value, least, most))
}

/// A single range test for `a && b`, if those are the lower and upper bound of one value.
fn range(a: &Condition, b: &Condition) -> Option<Condition> {
    let ((value, low, high), (other, other_low, other_high)) = as_bound(a).zip(as_bound(b))?;
    let (first, last) = (low.max(other_low), high.min(other_high));
    let count = last.checked_sub(first)?.checked_add(1)?;
    let is_range = value == other && first > i64::MIN && last < i64::MAX && count >= 2;
    is_range.then(|| {
        Condition::new(Below, [Expr::sum([(1, value.clone())], -first), Expr::Constant(count)])
    })
}

fn comparisons(condition: &Condition) -> Vec<&Condition> {
    condition.sides().map_or(vec![condition], |sides| sides.map(comparisons).concat())
}

/// `a && b` or `a || b`, unless that reads badly, or compilers might find it suspect.
pub fn joined(comparison: Comparison, a: &Condition, b: &Condition) -> Option<Condition> {
    if a.expected.or(b.expected).is_some() {
        return None;
    }
    let as_range = match comparison {
        Both => range(a, b),
        _ => range(&a.clone().negated(), &b.clone().negated()).map(Condition::negated),
    };
    let (of_a, of_b) = (comparisons(a), comparisons(b));
    // Compilers warn if two tests of one value overlap, which a list of alternatives never does.
    let alternatives = if comparison == Either { [Equal, Below] } else { [Unequal, NotBelow] };
    let is_alternative = |condition: &Condition| {
        alternatives.contains(&condition.comparison) && condition.operands[1].is_literal()
    };
    let subjects = |condition: &Condition| match condition.as_range() {
        Some((value, ..)) => vec![value],
        None => {
            condition.operands.iter().filter(|operand| !operand.is_literal()).cloned().collect()
        }
    };
    let are_apart = |x: &Condition, y: &Condition| {
        let are_different = x != y && is_alternative(x) && is_alternative(y);
        are_different || !subjects(x).iter().any(|subject| subjects(y).contains(subject))
    };
    let is_plain = of_a.len() + of_b.len() <= MAX_COMPARISONS
        && [a, b].iter().all(|side| side.sides().is_none() || side.comparison == comparison)
        && of_a.iter().chain(&of_b).all(|one| !subjects(one).is_empty())
        && of_a.iter().all(|x| of_b.iter().all(|y| are_apart(x, y)));
    let sides = || [a, b].map(|side| Expr::Truth(Box::new(side.clone())));
    as_range.or_else(|| is_plain.then(|| Condition::new(comparison, sides())))
}
