//! Marks the jumps that a `break` or `continue` without a label cannot make.
//!
//! ```text
//! a: loop {                     a: loop {
//!     b: loop {                     b: loop {
//!         break b          =>           break b
//!         continue a                    goto the start of a
//! ```
//!
//! In C, `break` also leaves a `switch`. In Rust it ignores a `match`, but needs a label inside a
//! labelled block.

use crate::structure::tree::{FunctionTree, Jump, Label, LabelId, Stmt};
use legit_core::index::IndexVec;

/// What a jump without a label would refer to.
#[derive(Clone, Copy, Default)]
struct Innermost {
    for_break: Option<LabelId>,
    for_continue: Option<LabelId>,
    /// The innermost loop or labelled block.
    labelled: Option<LabelId>,
}

pub(super) fn mark(code: &mut FunctionTree) {
    mark_list(&mut code.body, &mut code.labels, Innermost::default());
}

fn mark_list(list: &mut [Stmt], labels: &mut IndexVec<LabelId, Label>, around: Innermost) {
    for stmt in list {
        let mut inside = around;
        if let Stmt::Jump(Jump::Break(label) | Jump::Continue(label)) = *stmt {
            labels[label].is_far_target |= around.labelled != Some(label);
        }
        match *stmt {
            Stmt::Loop { label, .. } => {
                let label = Some(label);
                inside = Innermost { for_break: label, for_continue: label, labelled: label }
            }
            Stmt::Block { label, .. } => inside.labelled = Some(label),
            Stmt::Switch { .. } => inside.for_break = None,
            Stmt::Jump(jump @ Jump::Break(label)) if around.for_break != Some(label) => {
                labels[label].has_goto_past = true;
                *stmt = Stmt::Goto(jump);
            }
            Stmt::Jump(jump @ Jump::Continue(label)) if around.for_continue != Some(label) => {
                labels[label].has_goto_into = true;
                *stmt = Stmt::Goto(jump);
            }
            _ => {}
        }
        stmt.bodies_mut().for_each(|body| mark_list(body, labels, inside));
    }
}
