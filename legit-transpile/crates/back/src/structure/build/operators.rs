//! Chooses the plain operator that can stand for a builtin, given the ranges of its operands.

use crate::structure::tree::Operator;
use legit_ir::Builtin;

/// For dividends below this, a signed division is as fast as an unsigned one.
pub(super) const SMALL: i128 = 1 << 32;

/// The operator that is equivalent to `builtin` for operands within the bounds `a` and `b`.
pub(super) fn operator(builtin: Builtin, a: (i128, i128), b: (i128, i128)) -> Option<Operator> {
    let fits = |product: i128| i64::try_from(product).is_ok();
    let is_count = b.0 >= 0 && b.1 < 64 && b != (0, 0);
    // Linters complain of `0 / x` and `x / 1`, which a custom list of passes can leave.
    let is_idle = a == (0, 0) || b == (1, 1);
    let is_unsigned_too = a.0 >= 0 && b.0 > 0 && !is_idle;
    let is_as_fast = a.1 < SMALL || b.0 < b.1;
    match builtin {
        Builtin::And => Some(Operator::And),
        Builtin::Or => Some(Operator::Or),
        Builtin::Xor => Some(Operator::Xor),
        Builtin::ShiftLeft if is_count => Some(Operator::ShiftLeft),
        Builtin::ShiftRight if is_count => Some(Operator::ShiftRight),
        Builtin::Multiply if a.0 < a.1 && b.0 < b.1 => [a.0 * b.0, a.0 * b.1, a.1 * b.0, a.1 * b.1]
            .into_iter()
            .all(fits)
            .then_some(Operator::Times),
        Builtin::Quotient if (b.0 > 0 || b.1 < -1) && !is_idle => Some(Operator::Over),
        Builtin::Remainder if (b.0 > 0 || b.1 < -1) && !is_idle => Some(Operator::Remainder),
        Builtin::Divide if is_unsigned_too && is_as_fast => Some(Operator::Over),
        Builtin::Modulo if is_unsigned_too && is_as_fast => Some(Operator::Remainder),
        _ => None,
    }
}
