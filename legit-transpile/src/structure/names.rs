//! Names variables by their role, labels after their tags, and code after its commits.

use super::tree::{LabelKind, Role, Stmt, Structured, walk};
use crate::base::printable::{printable, shortened};
use crate::program::{Commit, Origin, Program};
use rustc_hash::{FxHashMap, FxHashSet};

/// Both keep lines short enough to read.
const MAX_TAG_LENGTH: usize = 40;
const MAX_COMMENT: usize = 88;

pub(super) fn choose_names(program: &Program, structured: &mut Structured) {
    let Structured { body, variables, labels, .. } = structured;
    let mut counts = FxHashMap::default();
    let mut taken = FxHashSet::default();
    walk(body, &mut |stmt| match *stmt {
        Stmt::Declare(variable) | Stmt::Define(variable, _) => {
            let variable = &mut variables[variable];
            let stem = match variable.role {
                Role::Number => "v",
                Role::Position => "head",
                Role::State => "state",
                Role::Window(_) => "cells",
            };
            let count: &mut usize = counts.entry(stem).or_default();
            variable.name =
                if *count == 0 && stem != "v" { stem.to_owned() } else { format!("{stem}{count}") };
            *count += 1;
        }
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

/// The commit's first tag in lower-case ASCII words, joined by single underscores.
fn tag_name(commit: &Commit) -> Option<String> {
    let words = commit.labels.first()?.split(|character: char| !character.is_ascii_alphanumeric());
    let mut name =
        words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").to_ascii_lowercase();
    name.truncate(MAX_TAG_LENGTH);
    Some(name.trim_end_matches('_').to_owned()).filter(|name| !name.is_empty())
}

fn place_name(commit: &Commit) -> String {
    match commit.origin {
        Origin::Hash(_) => commit.origin.short(),
        Origin::Line(line, _) => format!("line_{line}"),
    }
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
