//! Joins the conditions of branches that belong together.
//!
//! ```text
//! if a { if b { A } }                     =>      if a && b { A }
//! if a { break } if b { break }           =>      if a || b { break }
//! if a { A } else if b { A } else { B }   =>      if a || b { A } else { B }
//! ```
//!
//! `&&` and `||` evaluate their second side exactly where the branches did.

use crate::structure::tree::*;
use Comparison::*;

/// Joins the branches of `list`, at any depth.
pub(super) fn join(list: &mut Vec<Stmt>) {
    for mut stmt in std::mem::take(list) {
        stmt.bodies_mut().for_each(join);
        while let Some(comments) = absorb_inner(&mut stmt) {
            list.extend(comments);
        }
        let guard = list.iter().rposition(|stmt| !stmt.is_comment());
        if let Some(index) = guard
            && let Some((first, second)) = as_guard(&list[index]).zip(as_guard(&stmt))
            && code(first.1).eq(code(second.1))
            && let Some(either) = joined(Either, first.0, second.0)
            && let Stmt::If { condition, .. } = &mut stmt
        {
            *condition = either;
            list.remove(index);
        }
        list.push(stmt);
    }
}

/// The condition and the body of an `if` that only jumps.
fn as_guard(stmt: &Stmt) -> Option<(&Condition, &[Stmt])> {
    let Stmt::If { condition, then, otherwise } = stmt else { return None };
    let only_jumps = matches!(code(then).next(), Some(Stmt::Jump(_) | Stmt::Return(_)));
    (only_jumps && otherwise.is_empty()).then_some((condition, then))
}

/// Joins an `if` with an inner `if` that is its whole arm. Returns the comments between the two.
fn absorb_inner(stmt: &mut Stmt) -> Option<Vec<Stmt>> {
    let Stmt::If { condition, then, otherwise } = stmt else { return None };
    let (joined, is_in_then) = match with_inner(Both, condition, then, otherwise) {
        Some(both) => (both, true),
        None => (with_inner(Either, condition, otherwise, then)?, false),
    };
    let mut arm = std::mem::take(if is_in_then { then } else { otherwise });
    let Some(Stmt::If { then, otherwise, .. }) = arm.pop() else {
        unreachable!("`with_inner` has found this `if`")
    };
    *stmt = Stmt::If { condition: joined, then, otherwise };
    Some(arm)
}

/// Joins `outer` with the condition of the inner `if`, provided that `arm` is just that `if`, and
/// that the inner `if` repeats the outer one's `other` arm.
fn with_inner(
    comparison: Comparison,
    outer: &Condition,
    arm: &[Stmt],
    other: &[Stmt],
) -> Option<Condition> {
    let [comments @ .., Stmt::If { condition, then, otherwise }] = arm else { return None };
    let shared = if comparison == Both { otherwise } else { then };
    if !comments.iter().all(Stmt::is_comment) || code(other).ne(code(shared)) {
        return None;
    }
    joined(comparison, outer, condition)
}
