//! Finds the recursive procedures that rustc can be made to inline into themselves.
//!
//! gcc does that on its own, and it makes a small recursion about twice as fast. LLVM never does,
//! but it inlines one copy of a generic function into another. So the depth gets a type of which
//! `depth + 2` is the next in a cycle of three, and nothing else changes:
//!
//! ```text
//! fn fib(n: i64, depth: i64)      =>      fn fib(n: i64, depth: impl Depth)
//! ```

use super::tree::{Callee, Effect, Expr, FunctionTree, Stmt, Wrapping, mentions, walk};

/// Whether `tree` calls itself, and uses its depth only in ways that `impl Depth` supports.
pub(super) fn can_unroll(own: &Callee, tree: &FunctionTree) -> bool {
    let Some(&depth) = tree.parameters.last().filter(|_| own.counts_depth) else { return false };
    let is_deeper = |value: &Expr| matches!(value.step_of(depth), Some((1.., Wrapping::Never)));
    let (mut calls, mut deeper_calls, mut other_uses) = (0, 0, 0);
    walk(&tree.body, &mut |stmt| {
        match stmt {
            Stmt::Do(Effect::CheckDepth(value, _)) if is_deeper(value) => other_uses += 1,
            Stmt::Assign(target, value) if *target == depth && is_deeper(value) => other_uses += 2,
            _ => {}
        }
        stmt.for_each_expression(|inner| match inner {
            Expr::Call(callee, arguments) if callee.id == own.id => {
                calls += 1;
                deeper_calls += usize::from(arguments.last().is_some_and(is_deeper));
            }
            _ => {}
        });
    });
    calls > 0
        && calls == deeper_calls
        && calls + other_uses == mentions(&tree.body, depth)
        && !own.is_called_early
}
