//! Names variables as the source does or by their role, labels after their tags, and code after its
//! lines or commits.

use super::identifiers::{Identifiers, snake_case};
use super::{Counter, Expr, LabelKind, Role, Stmt, Structured, Var, walk};
use crate::base::printable::{printable, shortened};
use crate::program::{Commit, Origin, Program};
use rustc_hash::FxHashSet;

/// This keeps lines short enough to read.
const MAX_COMMENT: usize = 88;

pub(super) fn choose_names(program: &Program, structured: &mut Structured) {
    let Structured { body, parameters, variables, labels, arrays, .. } = structured;
    let mut identifiers = Identifiers::default();
    // No variable may hide a function that the code calls.
    walk(body, &mut |stmt| {
        stmt.for_each_expression(|inner| {
            if let Expr::Call(callee, _) = inner {
                identifiers.reserve(&callee.name);
            }
        })
    });
    for array in arrays.iter_mut().filter(|array| !array.is_global) {
        array.name = identifiers.named_or(&array.name, "array");
    }
    let mut declared: Vec<Var> = parameters.iter().flatten().copied().collect();
    walk(body, &mut |stmt| match *stmt {
        Stmt::Declare(variable)
        | Stmt::Define(variable, _)
        | Stmt::Loop { counter: Some(Counter { variable, .. }), .. } => declared.push(variable),
        _ => {}
    });
    for variable in declared {
        let variable = &mut variables[variable];
        let stem = match variable.role {
            Role::Number(stem) => stem,
            Role::Byte => "byte",
            Role::Position => "head",
            Role::State => "state",
            Role::Window(1) => "cell",
            Role::Window(_) => "cells",
        };
        variable.name = identifiers.named_or(&variable.name, stem);
    }

    let mut taken = FxHashSet::default();
    walk(body, &mut |stmt| match *stmt {
        Stmt::Loop { label, .. } | Stmt::Block { label, .. } => {
            let label = &mut labels[label];
            let commit = &program.commits[label.commit];
            label.name = match (label.kind, tag_name(commit)) {
                (LabelKind::Dispatch, _) => "dispatch".to_owned(),
                (LabelKind::Loop, Some(tag)) if tag.starts_with(char::is_alphabetic) => tag,
                (LabelKind::Loop, tag) => {
                    format!("loop_{}", tag.unwrap_or_else(|| place_name(commit)))
                }
                (LabelKind::Block, tag) => {
                    format!("to_{}", tag.unwrap_or_else(|| place_name(commit)))
                }
            };
            while !taken.insert(label.name.clone()) {
                label.name = format!("{}_{}", label.name, taken.len());
            }
        }
        _ => {}
    });
}

fn tag_name(commit: &Commit) -> Option<String> {
    snake_case(commit.labels.first()?)
}

fn place_name(commit: &Commit) -> String {
    match commit.origin {
        Origin::Hash(_) => commit.origin.short(),
        Origin::Line(line, _) => format!("line_{line}"),
    }
}

/// The text of a comment for a line that an earlier one has shown.
pub(super) fn reminder(commit: &Commit) -> String {
    format!("{} again", commit.origin.short())
}

/// The text of a `//` comment that shows a commit, safe in Rust and in C.
pub(super) fn comment(commit: &Commit) -> String {
    let code = commit.source.as_ref().unwrap_or(&commit.code);
    let code = printable(&shortened(code, MAX_COMMENT).replace('\n', " "));
    let mut text = format!("{} {}", commit.origin.heading(), code).trim_end().to_owned();
    // In C, a final backslash would take in the next line, and `??/` is a backslash.
    if text.ends_with('\\') || text.ends_with("??/") {
        text.push_str(" ...");
    }
    text
}
