//! Finds the loops that are sure to make progress: each ends, or else keeps reading or writing.
//!
//! A C or C++ compiler may assume that of any loop, and drop one for which it is false. So the
//! others get a form that it must keep.
//!
//! ```text
//! while i != 0 { i = i / 10 }       =>      while (i != 0) { ... }
//! while i != 0 { i = i * i }        =>      legit_while (i != 0) { ... }
//! ```
//!
//! Each loop is judged as if those inside it ended. One that does not keeps those around it too.

use crate::structure::tree::*;
use legit_ir::Builtin;

pub(super) fn mark(code: &mut FunctionTree) {
    walk(&code.body, &mut |stmt| {
        let Stmt::Loop { label, condition, counter, body } = stmt else { return };
        let is_progress =
            |stmt: &Stmt| transfers(stmt) || nears_end(stmt, condition.as_ref(), body);
        code.labels[*label].makes_progress =
            counter.is_some() || transfers(stmt) || never_skipped(body, *label).any(is_progress);
    });
}

/// The statements that each iteration of the loop with this label starts on, unless it is the last.
fn never_skipped(body: &[Stmt], label: LabelId) -> impl Iterator<Item = &Stmt> {
    let next = Stmt::Jump(Jump::Continue(label));
    let skips = |stmt| count(std::slice::from_ref(stmt), |inner| *inner == next) > 0;
    body.iter().take(body.iter().position(skips).map_or(body.len(), |first| first + 1))
}

/// Whether `stmt` is sure to read or write before any statement inside it runs.
fn transfers(stmt: &Stmt) -> bool {
    match stmt {
        Stmt::Do(Effect::Put(_) | Effect::PrintNumber(_)) => true,
        Stmt::Do(Effect::Print(text)) => !text.is_empty(),
        _ => {
            let (mut reads, mut may_skip) = (false, false);
            stmt.for_each_expression(|inner| {
                reads |= matches!(inner, Expr::Get | Expr::ReadNumber)
            });
            // The second side of `&&` or `||` does not always run.
            stmt.for_each_condition(|condition| may_skip |= condition.sides().is_some());
            reads && !may_skip
        }
    }
}

/// Whether a loop with this condition and body cannot run `stmt` in each iteration for ever.
fn nears_end(stmt: &Stmt, condition: Option<&Condition>, body: &[Stmt]) -> bool {
    let Stmt::Assign(variable, value) = stmt else { return false };
    let step = step_of(stmt, *variable);
    let ends = match (step, condition) {
        (Some((_, Wrapping::Never)), _) => true,
        (_, Some(Condition { comparison, operands: [tested, limit], .. }))
            if *tested == Expr::Variable(*variable) =>
        {
            match (step, comparison) {
                // An odd step meets every number, as it wraps.
                (Some((step, _)), Comparison::Unequal | Comparison::Less | Comparison::Greater) => {
                    step % 2 != 0 && limit.is_pure() && !changes(body, limit)
                }
                (None, Comparison::Unequal | Comparison::Greater) => {
                    *limit == Expr::Constant(0) && shrinks(value, tested)
                }
                _ => false,
            }
        }
        _ => false,
    };
    ends && count(body, |stmt| stmt.assigned().any(|assigned| assigned == *variable)) == 1
}

/// Whether `value` is `old` divided by 2 or more.
fn shrinks(value: &Expr, old: &Expr) -> bool {
    let operands: &[Expr] = match value {
        Expr::Infix(Operator::Over, both) => &**both,
        Expr::Builtin(Builtin::Divide, both) => both,
        _ => return false,
    };
    operands[0] == *old && matches!(operands[1], Expr::Constant(2..))
}
