//! Finds the clippy lints that a function has to allow. Clippy judges the logic of the legit
//! program too, which its translation cannot change.

use crate::structure::{
    Callee, Comparison, Condition, Effect, Expr, FunctionTree, Operator, Stmt, Var, Wrapping, code,
    count, mentions, walk,
};
use legit_ir::Builtin;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use std::collections::BTreeSet;

/// Clippy's `too_many_arguments` accepts this many parameters.
const MAX_PARAMETERS: usize = 7;
/// Some of clippy's lints, each with rustc's own for the same code.
const RUSTC_TWINS: [(&str, &str); 2] =
    [("absurd_extreme_comparisons", "unused_comparisons"), ("self_assignment", "dead_code")];

/// An attribute that allows the lints which `function` may set off, if there are any.
pub(super) fn allowances(
    function: &FunctionTree,
    signature: Option<&Callee>,
) -> Option<TokenStream> {
    let mut lints = BTreeSet::new();
    if let Some(callee) = signature {
        let effects = callee.effects;
        let shared = [effects.io, effects.stack, effects.tape, effects.uses_globals()];
        let count = function.parameters.len()
            + callee.slices.len()
            + shared.iter().filter(|&&is_passed| is_passed).count();
        lints.extend((count > MAX_PARAMETERS).then_some("too_many_arguments"));
        lints.extend(only_passes_on(function, callee).then_some("only_used_in_recursion"));
    }
    lints.extend(of_list(&function.body));
    walk(&function.body, &mut |stmt| {
        lints.extend(of_statement(stmt).into_iter().filter(|lint| lint.1).map(|lint| lint.0));
        lints.extend(stmt.bodies().flat_map(|body| of_list(body)));
        stmt.for_each_condition(|condition| lints.extend(of_condition(condition)));
        stmt.for_each_expression(|inner| {
            lints.extend(of_expression(inner).into_iter().chain(of_constant(inner)))
        });
    });
    let twins = RUSTC_TWINS.iter().filter(|(of_clippy, _)| lints.contains(of_clippy));
    let of_rustc = twins.map(|(_, lint)| format_ident!("{lint}"));
    let names = lints.iter().map(|lint| format_ident!("{lint}"));
    (!lints.is_empty()).then(|| quote!(#[allow(#(#of_rustc,)* #(clippy::#names),*)]))
}

/// Whether some parameter is used only in recursive calls, and to compute the parameters' next
/// values.
fn only_passes_on(function: &FunctionTree, own: &Callee) -> bool {
    let (mut passed, mut updates) = (Vec::new(), Vec::new());
    walk(&function.body, &mut |stmt| {
        if stmt.assigned().any(|target| function.parameters.contains(&target)) {
            // A call in the assigned value is counted below, so only the targets count here.
            let mut calls = false;
            stmt.for_each_expression(|inner| calls |= matches!(inner, Expr::Call(..)));
            match calls {
                true => updates.extend(stmt.assigned()),
                false => stmt.for_each_variable(|variable| updates.push(variable)),
            }
        }
        stmt.for_each_expression(|inner| match inner {
            Expr::Call(callee, _) if callee.id == own.id => {
                inner.for_each_variable(|read| passed.push(read))
            }
            _ => {}
        })
    });
    function.parameters.iter().any(|parameter| {
        let count = |all: &[Var]| all.iter().filter(|&other| other == parameter).count();
        count(&passed) > 0
            && count(&passed) + count(&updates) >= mentions(&function.body, *parameter)
    })
}

/// Lists the lints that apply to this kind of statement, each with whether `stmt` may trigger it.
fn of_statement(stmt: &Stmt) -> Vec<(&'static str, bool)> {
    let only_branches = |body: &[Stmt]| {
        code(body).count() == 1
            && code(body).all(|stmt| matches!(stmt, Stmt::If { .. } | Stmt::Switch { .. }))
    };
    match stmt {
        Stmt::Do(Effect::Set([place, value])) => vec![("self_assignment", place == value)],
        Stmt::If { condition, then, otherwise } => {
            let repeats_value = match (then.last(), &**otherwise) {
                (Some(Stmt::Assign(_, value)), [Stmt::Assign(_, Expr::Choice(_, choices))]) => {
                    *value == choices[0]
                }
                _ => false,
            };
            let limit = &condition.operands[1];
            let gives_limit = |body: &[Stmt]| code(body).flat_map(Stmt::expressions).eq([limit]);
            let is_bound =
                matches!(limit, Expr::Constant(_)) && !condition.comparison.is_equality();
            let next =
                if let [Stmt::If { then: next, .. }] = &**otherwise { next } else { otherwise };
            let later = std::iter::successors(Some(stmt), |link| match link {
                Stmt::If { otherwise, .. } if let [next] = &**otherwise => Some(next),
                _ => None,
            });
            let is_repeated = later.skip(1).any(
                |link| matches!(link, Stmt::If { condition: again, .. } if again == condition),
            );
            vec![
                ("ifs_same_cond", is_repeated),
                (
                    "manual_clamp",
                    is_bound && gives_limit(then) && !matches!(then.last(), Some(Stmt::Return(_))),
                ),
                ("if_same_then_else", are_alike(then, next) || repeats_value),
                ("collapsible_if", otherwise.is_empty() && then.len() == 1 && only_branches(then)),
            ]
        }
        Stmt::Switch { arms, .. } => {
            let collapses = arms.iter().any(|arm| only_branches(&arm.body));
            vec![("collapsible_if", collapses), ("collapsible_match", collapses)]
        }
        Stmt::Loop { counter: Some(counter), condition: Some(condition), body, .. } => {
            let counts =
                |stmt: &Stmt| matches!(stmt, Stmt::Assign(_, Expr::Sum(_, 1, Wrapping::Never)));
            let is_empty = match (&counter.start, &condition.operands[1]) {
                (Expr::Constant(start), Expr::Constant(limit)) => {
                    limit.cmp(start) as i64 != counter.step
                }
                _ => false,
            };
            let is_changed = |bound: &Expr| matches!(*bound, Expr::Variable(it) if count(body, |stmt| stmt.assigned().any(|other| other == it)) > 0);
            vec![
                (
                    "mut_range_bound",
                    [&counter.start, &condition.operands[1]].into_iter().any(is_changed),
                ),
                ("explicit_counter_loop", body.iter().any(counts)),
                ("reversed_empty_ranges", is_empty),
            ]
        }
        Stmt::Loop { condition: Some(condition), body, .. } => {
            let mut changes = false;
            for operand in &condition.operands {
                operand.for_each_variable(|read| {
                    changes |= count(body, |stmt| stmt.assigned().any(|other| other == read)) > 0
                });
                operand.walk(&mut |inner| {
                    changes |= matches!(inner, Expr::Get | Expr::Pop | Expr::Load(_))
                });
            }
            vec![("while_immutable_condition", !changes)]
        }
        _ => Vec::new(),
    }
}

/// Whether two bodies are equal, or may differ only in the names of their variables and labels.
fn are_alike(a: &[Stmt], b: &[Stmt]) -> bool {
    let is_simple = |stmt: &Stmt| {
        stmt.bodies().next().is_none() && !matches!(stmt, Stmt::Declare(_) | Stmt::Define(..))
    };
    match code(a).all(is_simple) {
        true => code(a).eq(code(b)),
        false => code(a).map(std::mem::discriminant).eq(code(b).map(std::mem::discriminant)),
    }
}

fn of_list(list: &[Stmt]) -> Vec<&'static str> {
    let list: Vec<&Stmt> = code(list).collect();
    let swaps = list.windows(3).any(|three| match *three {
        [Stmt::Define(saved, _), _, Stmt::Do(Effect::Set([_, value])) | Stmt::Assign(_, value)] => {
            *value == Expr::Variable(*saved)
                && matches!(three[1], Stmt::Do(Effect::Set(_)) | Stmt::Assign(..))
        }
        _ => false,
    });
    let returns_binding = matches!(*list, [.., Stmt::If { .. } | Stmt::Switch { .. } | Stmt::Define(..), Stmt::Return(results)]
        if list.iter().any(|stmt| matches!((stmt, &**results), (Stmt::Declare(a) | Stmt::Define(a, _), [Expr::Variable(b)]) if a == b)));
    let copies_back =
        list.windows(2).any(|pair| match (assignment(pair[0]), assignment(pair[1])) {
            (Some((copy, original)), Some((target, value))) => {
                target == *original && copy == *value
            }
            _ => false,
        });
    [("almost_swapped", copies_back), ("manual_swap", swaps), ("let_and_return", returns_binding)]
        .into_iter()
        .filter(|lint| lint.1)
        .map(|lint| lint.0)
        .collect()
}

/// The place that `stmt` assigns, and the value.
fn assignment(stmt: &Stmt) -> Option<(Expr, &Expr)> {
    match stmt {
        Stmt::Define(variable, value) | Stmt::Assign(variable, value) => {
            Some((Expr::Variable(*variable), value))
        }
        Stmt::Do(Effect::Set([place, value])) => Some((place.clone(), value)),
        _ => None,
    }
}

fn of_expression(expression: &Expr) -> Option<&'static str> {
    let is_remainder = |term: &Expr| matches!(term, Expr::Infix(Operator::Remainder, _));
    match expression {
        Expr::Infix(operator, both) if operator.is_bitwise() && both[0] == both[1] => Some("eq_op"),
        Expr::Infix(Operator::Remainder, both) if let Expr::Sum(terms, ..) = &both[0] => {
            terms.iter().any(|(_, term)| is_remainder(term)).then_some("manual_rem_euclid")
        }
        _ if let Some([Expr::Builtin(Builtin::Max, _), _]) = expression.as_minimum() => {
            Some("manual_clamp")
        }
        Expr::Builtin(Builtin::Max, both) if both[0].as_minimum().is_some() => Some("manual_clamp"),
        Expr::Choice(_, choices) => {
            let next =
                if let Expr::Choice(_, inner) = &choices[1] { &inner[0] } else { &choices[1] };
            (choices[0] == *next).then_some("if_same_then_else")
        }
        _ => None,
    }
}

/// The lint for a constant that decides an operation or has no effect, as unoptimized code can
/// have.
fn of_constant(expression: &Expr) -> Option<&'static str> {
    use Expr::Constant;
    let is_extreme = |operand: &Expr| matches!(operand, Constant(i64::MIN | i64::MAX));
    match expression {
        Expr::Infix(operator, both) => match (operator, &**both) {
            (Operator::And | Operator::Times, [Constant(0), _] | [_, Constant(0)])
            | (Operator::Over, [Constant(0), _]) => Some("erasing_op"),
            (Operator::Or | Operator::Xor, [Constant(0), _] | [_, Constant(0)])
            | (Operator::And, [Constant(-1), _] | [_, Constant(-1)])
            | (Operator::Times, [Constant(1), _] | [_, Constant(1)])
            | (Operator::Over, [_, Constant(1)])
            | (Operator::ShiftLeft | Operator::ShiftRight, [_, Constant(0)]) => Some("identity_op"),
            (Operator::Remainder, [_, Constant(1 | -1)]) => Some("modulo_one"),
            _ => None,
        },
        Expr::Builtin(Builtin::Max, both) if both.iter().any(is_extreme) => {
            Some("unnecessary_min_or_max")
        }
        _ => {
            expression.as_minimum()?.into_iter().any(is_extreme).then_some("unnecessary_min_or_max")
        }
    }
}

fn of_condition(condition: &Condition) -> Option<&'static str> {
    if condition.has_like_operands() || condition.operands[0] == condition.operands[1] {
        return Some("eq_op");
    }
    let Condition { comparison, operands, .. } = condition;
    let includes_bound = matches!(comparison, Comparison::AtLeast | Comparison::AtMost);
    operands.iter().filter(|_| !comparison.is_equality()).find_map(|operand| match operand {
        Expr::Sum(_, 1 | -1, Wrapping::Never) if includes_bound => Some("int_plus_one"),
        Expr::Constant(i64::MIN | i64::MAX) => Some("absurd_extreme_comparisons"),
        _ => None,
    })
}

#[test]
fn a_variable_that_is_copied_back_is_allowed() {
    let [a, b, c] = [0, 1, 2].map(<Var as legit_core::index::Index>::new);
    let copy = |to, from| Stmt::Assign(to, Expr::Variable(from));
    assert_eq!(of_list(&[copy(a, b), copy(b, a)]), ["almost_swapped"]);
    assert!(of_list(&[copy(a, b), copy(b, c)]).is_empty());
}
