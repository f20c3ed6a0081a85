//! Writes the tests at the end of a loop or a function as one chain, if each does something and leaves.
//!
//! ```text
//! if a { A; continue }                    if a { A }
//! if b { B; continue }          =>        else if b { B }
//! C                                       else { C }
//! ```

use super::tidy::nesting;
use crate::structure::tree::*;
use legit_core::index::IndexVec;

/// A longer rest reads better after early exits than as an `else`.
const MAX_LAST_ARM: usize = 12;
/// Each link is a level of nesting, of which C99 promises 127.
const MAX_LINKS: usize = 24;
const MAX_DEPTH: usize = 8;

pub(super) fn link(code: &mut FunctionTree) {
    link_list(&mut code.body, Some(Jump::Return), &mut code.labels, 0);
}

/// `implied` is the jump that does the same as reaching the end of `list`.
fn link_list(
    list: &mut Vec<Stmt>,
    implied: Option<Jump>,
    labels: &mut IndexVec<LabelId, Label>,
    depth: usize,
) {
    for stmt in list.iter_mut().filter(|_| depth < MAX_DEPTH) {
        let inner =
            if let Stmt::Loop { label, .. } = *stmt { Some(Jump::Continue(label)) } else { None };
        stmt.bodies_mut().for_each(|body| link_list(body, inner, labels, depth + 1));
    }
    let Some(implied) = implied else { return };
    let Some(last) = list.iter().rposition(|stmt| is_link(stmt, implied)) else { return };
    let run =
        list[..=last].iter().rev().take_while(|stmt| stmt.is_comment() || is_link(stmt, implied));
    let links = run.filter(|stmt| !stmt.is_comment()).count();
    if !(2..=MAX_LINKS).contains(&links)
        || nesting(list) > 2 * MAX_DEPTH
        || count(&list[last + 1..], |stmt| !stmt.is_comment()) > MAX_LAST_ARM
    {
        return;
    }
    let mut rest = list.split_off(last + 1);
    for remaining in (0..links).rev() {
        let Some(Stmt::If { condition, mut then, .. }) = list.pop() else {
            unreachable!("it is a link")
        };
        if let Some(Stmt::Jump(Jump::Continue(label))) =
            then.pop_if(|last| matches!(last, Stmt::Jump(_)))
        {
            labels[label].continues -= 1;
        }
        // The comments on a test move into its arm, so that `else` and `if` stay adjacent.
        while let Some(comment) = list.pop_if(|stmt| remaining > 0 && stmt.is_comment()) {
            then.insert(0, comment);
        }
        rest = vec![Stmt::If { condition, then, otherwise: rest }];
    }
    list.append(&mut rest);
}

fn is_link(stmt: &Stmt, implied: Jump) -> bool {
    let Stmt::If { condition, then, otherwise } = stmt else { return false };
    let leaves = match then.last() {
        Some(Stmt::Jump(jump)) => *jump == implied && code(then).count() > 1,
        Some(Stmt::Return(_)) => implied == Jump::Return,
        _ => false,
    };
    leaves && otherwise.is_empty() && condition.expected.is_none()
}
