//! Puts a function's early return first, as a guard clause.
//!
//! ```text
//! if n >= 2 { A; return x }      =>      if n < 2 { return n }
//! return n                               A; return x
//! ```

use crate::structure::tree::{FunctionTree, Stmt, code};

pub(super) fn hoist(tree: &mut FunctionTree) {
    while let Some(index) = invertible_branch(tree) {
        let exit = tree.body.split_off(index + 1);
        let Stmt::If { condition, then, .. } = &mut tree.body[index] else {
            unreachable!("`invertible_branch` has found this `if`")
        };
        condition.negate();
        let rest = std::mem::replace(then, exit);
        tree.body.extend(rest);
    }
}

/// The index of an `if` that holds the rest of the function, apart from one `return` after it.
fn invertible_branch(tree: &FunctionTree) -> Option<usize> {
    let [before @ .., Stmt::Return(_)] = &*tree.body else { return None };
    let index = before.iter().rposition(|stmt| !stmt.is_comment())?;
    let Stmt::If { then, otherwise, .. } = &before[index] else { return None };
    let is_rest = otherwise.is_empty() && code(then).count() > 1 && !tree.falls_through(then);
    is_rest.then_some(index)
}
