//! Clippy judges the logic of the legit program too, which its translation cannot change.

use crate::structure::{Expr, Stmt, walk};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use std::collections::BTreeSet;
use std::mem::discriminant;

/// An attribute that allows the lints which `body` may set off, if there are any.
pub(super) fn allowances(body: &[Stmt]) -> Option<TokenStream> {
    let mut lints = BTreeSet::new();
    walk(body, &mut |stmt| match stmt {
        Stmt::If { then, otherwise, .. } => {
            let next = match **otherwise {
                [Stmt::If { then: ref next, .. }] => next,
                _ => otherwise,
            };
            if code(then).map(discriminant).eq(code(next).map(discriminant)) {
                lints.insert("if_same_then_else");
            }
            if otherwise.is_empty() && matches!(**then, [Stmt::If { .. } | Stmt::Switch { .. }]) {
                lints.insert("collapsible_if");
            }
        }
        Stmt::Switch { arms, .. } => {
            let only_branches = |body: &[Stmt]| {
                code(body).all(|stmt| matches!(stmt, Stmt::If { .. } | Stmt::Switch { .. }))
            };
            if arms.iter().any(|arm| code(&arm.body).count() == 1 && only_branches(&arm.body)) {
                lints.extend(["collapsible_if", "collapsible_match"]);
            }
        }
        Stmt::Loop { condition: Some(condition), body, .. } => {
            let mut changes = false;
            for operand in &condition.operands {
                operand.for_each_variable(|read| {
                    walk(body, &mut |stmt| changes |= stmt.assigned().any(|other| other == read));
                });
                operand.walk(&mut |inner| {
                    changes |=
                        matches!(inner, Expr::Get | Expr::Pop | Expr::Load(_) | Expr::Element(..));
                });
            }
            lints.extend((!changes).then_some("while_immutable_condition"));
        }
        _ => {}
    });
    let names = lints.iter().map(|lint| format_ident!("{lint}"));
    (!lints.is_empty()).then(|| quote!(#[allow(#(clippy::#names),*)]))
}

fn code(list: &[Stmt]) -> impl Iterator<Item = &Stmt> {
    list.iter().filter(|stmt| !matches!(stmt, Stmt::Comment(_)))
}
