//! Finds correct code that C compilers warn of because it involves a narrow cell. The identity
//! function `legit_widen` hides the cell's type from a comparison, and a cast says that a store is
//! meant to lose bits. `legit_widen` also hides that a value is compared with itself.
//!
//! ```text
//! -1 - (int64_t)t[i] < 12        =>      legit_widen(-1 - (int64_t)t[i]) < 12
//! ((int64_t)t[i] >> 2) < 300     =>      legit_widen((int64_t)t[i] >> 2) < 300
//! t[i] = x & 768                 =>      t[i] = (uint8_t)(x & 768)
//! ```

use crate::structure::{Comparison, Condition, Expr, FunctionTree, Operator};
use legit_ir::Width;

/// Whether the operand of `condition` at `index` must be wrapped in `legit_widen`.
pub(super) fn draws_warning(code: &FunctionTree, condition: &Condition, index: usize) -> bool {
    let (operand, other) = (&condition.operands[index], &condition.operands[1 - index]);
    if index == 0 && condition.has_like_operands() {
        return true;
    }
    let Some(largest) = largest_by_type(code, operand) else { return false };
    let comparison = match condition.comparison.mirrored() {
        Some(mirrored) if index == 1 => mirrored,
        _ => condition.comparison,
    };
    let is_decided_by_type = match (other, comparison) {
        (Expr::Constant(limit), Comparison::Equal | Comparison::Unequal) => {
            !(0..=largest).contains(limit)
        }
        (Expr::Constant(limit), Comparison::Greater | Comparison::AtMost) => {
            !(0..largest).contains(limit)
        }
        (Expr::Constant(limit), _) => !(1..=largest).contains(limit),
        _ => false,
    };
    // No compiler works out the range of a sum.
    (is_decided_by_type && !matches!(operand, Expr::Sum(..))) || has_complement(operand)
}

/// The largest value of the narrowest cell that `value` is computed from, if there is one.
fn largest_by_type(code: &FunctionTree, value: &Expr) -> Option<i64> {
    let largest = |part| largest_by_type(code, part);
    match value {
        Expr::Masked(whole, _) => largest(whole),
        Expr::Infix(_, both) | Expr::Choice(_, both) => both.iter().filter_map(largest).min(),
        Expr::Sum(terms, ..) => terms.iter().filter_map(|(_, term)| largest(term)).min(),
        Expr::Builtin(_, arguments) => arguments.iter().filter_map(largest).min(),
        _ => Some(code.width_of(value)).filter(|width| width.is_narrow()).map(|width| width.mask()),
    }
}

/// Whether gcc may fold some of `value` into `~x`, which it then takes for a mistake.
fn has_complement(value: &Expr) -> bool {
    let mut found = false;
    value.walk(&mut |part| {
        found |= match part {
            Expr::Sum(terms, ..0, _) => terms.iter().all(|(factor, _)| *factor < 0),
            Expr::Infix(Operator::Xor, both) => {
                both.iter().any(|operand| matches!(operand, Expr::Constant(..0)))
            }
            _ => false,
        }
    });
    found
}

/// Whether compilers may warn that storing `value` in a narrow cell changes a constant in it.
pub(super) fn needs_cast(value: &Expr, width: Width) -> bool {
    let is_large = |number: i64| !(-(width.mask() / 2)..=width.mask()).contains(&number);
    let needs = |part| needs_cast(part, width);
    match value {
        Expr::Constant(number) => is_large(*number),
        Expr::Masked(whole, mask) => is_large(*mask) || needs(whole),
        Expr::Infix(_, both) | Expr::Choice(_, both) => both.iter().any(needs),
        Expr::Builtin(_, arguments) => arguments.iter().any(needs),
        Expr::Sum(terms, ..) => terms.iter().any(|(factor, term)| is_large(*factor) || needs(term)),
        _ => false,
    }
}
