//! Names all that a function declares: variables as the source does or by their role, labels after
//! their tags, and last what the printers need for themselves, so that the source has first pick.

use super::identifiers::{Identifiers, snake_case};
use super::reserved::{RUST_UNIT_PARAMETERS, Reserved};
use crate::Lang;
use crate::structure::tree::{
    Counter, Effect, Expr, FunctionTree, KernelNames, LabelKind, Role, Stmt, Var, walk,
};
use legit_core::program::{Commit, Origin, Program};

/// What the names in a function depend on, beside its code.
#[derive(Clone, Copy)]
pub struct NamingContext {
    pub lang: Lang,
    pub is_unit: bool,
    pub results: usize,
}

pub fn choose_names(program: &Program, code: &mut FunctionTree, context: NamingContext) {
    let mut identifiers = Identifiers::new(Reserved::Names(context.lang));
    if context.is_unit && context.lang == Lang::Rust {
        RUST_UNIT_PARAMETERS.iter().for_each(|name| identifiers.exclude(name));
    }
    // No variable may hide a function that the code calls.
    walk(&code.body, &mut |stmt| {
        stmt.for_each_expression(|inner| {
            if let Expr::Call(callee, _) = inner {
                identifiers.exclude(&callee.name);
            }
        })
    });
    name_variables(code, &mut identifiers);
    name_kernels(code, context.lang, &mut identifiers);
    if context.lang == Lang::C {
        name_temporaries_of_c(code, context.results, &mut identifiers);
    }
    name_labels(program, code, context.lang);
}

fn name_variables(code: &mut FunctionTree, identifiers: &mut Identifiers) {
    for array in code.arrays.iter_mut().filter(|array| !array.is_global) {
        array.name = identifiers.for_source("", &array.name, "array");
    }
    let mut declared: Vec<Var> = code.parameters.iter().flatten().copied().collect();
    walk(&code.body, &mut |stmt| match *stmt {
        Stmt::Declare(variable)
        | Stmt::Define(variable, _)
        | Stmt::Loop { counter: Some(Counter { variable, .. }), .. } => declared.push(variable),
        _ => {}
    });
    for variable in declared {
        let variable = &mut code.variables[variable];
        let role = match variable.role {
            Role::Number(stem) => stem,
            Role::Byte => "byte",
            Role::Position => "head",
            Role::State => "state",
            Role::Window(1) => "cell",
            Role::Window(_) => "cells",
        };
        variable.name = identifiers.for_source("", &variable.name, role);
    }
}

fn name_kernels(code: &mut FunctionTree, lang: Lang, identifiers: &mut Identifiers) {
    let [filter, automaton] = match lang {
        Lang::Rust => [["FILTER", "RULES"], ["AUTOMATON", "STATES"]],
        Lang::C => [["filter", "filter_rules"], ["automaton", "automaton_transitions"]],
    };
    let mut name = |[kernel, rows]: [&str; 2]| KernelNames {
        kernel: identifiers.fresh("", kernel),
        rows: identifiers.fresh("", rows),
        is_ready: identifiers.fresh("", &format!("{kernel}_is_ready")),
    };
    code.temporaries.filters = code.filters.iter().map(|_| name(filter)).collect();
    code.temporaries.automata = code.automata.iter().map(|_| name(automaton)).collect();
}

fn name_temporaries_of_c(code: &mut FunctionTree, results: usize, identifiers: &mut Identifiers) {
    let names = &mut code.temporaries;
    if results > 1 {
        names.results =
            (0..results).map(|index| identifiers.fresh("", &format!("out_{index}"))).collect();
    }
    let unused = code.parameters.iter().filter(|parameter| parameter.is_none());
    names.unused_parameters = unused.map(|_| identifiers.fresh("", "unused")).collect();
    names.unused_result = identifiers.fresh("", "unused");
    walk(&code.body, &mut |stmt| match stmt {
        Stmt::AssignAll(_) => {
            for variable in stmt.assigned() {
                names.new_values.entry(variable).or_insert_with(|| {
                    identifiers.fresh("", &format!("{}_next", code.variables[variable].name))
                });
            }
        }
        Stmt::Do(Effect::Fill(..)) if names.table.is_empty() => {
            names.table = identifiers.fresh("", "table");
            names.table_index = identifiers.fresh("", "i");
        }
        _ => {}
    });
}

/// Only the labels that a jump has to spell out get a name, which keeps the numbers low.
fn name_labels(program: &Program, code: &mut FunctionTree, lang: Lang) {
    let mut identifiers = Identifiers::new(Reserved::Labels(lang));
    walk(&code.body, &mut |stmt| {
        let (Stmt::Loop { label, .. } | Stmt::Block { label, .. }) = *stmt else { return };
        let label = &mut code.labels[label];
        let stem = label_stem(label.kind, &program.commits[label.commit]);
        let is_block = label.kind == LabelKind::Block;
        match lang {
            Lang::Rust if is_block || label.is_far_target => {
                label.break_name = Some(identifiers.fresh("", &stem));
                label.continue_name.clone_from(&label.break_name);
            }
            Lang::Rust => {}
            Lang::C => {
                let after = if is_block { "" } else { "after_" };
                label.break_name = label.has_goto_past.then(|| identifiers.fresh(after, &stem));
                label.continue_name =
                    label.has_goto_into.then(|| identifiers.fresh("next_", &stem));
            }
        }
    });
}

fn label_stem(kind: LabelKind, commit: &Commit) -> String {
    let tag = commit.labels.first().and_then(|tag| snake_case(tag));
    let place = || match commit.origin {
        Origin::Hash(_) => commit.origin.short(),
        Origin::Line(line, _) => format!("line_{line}"),
    };
    match (kind, tag) {
        (LabelKind::Dispatch, _) => "dispatch".to_owned(),
        (LabelKind::Loop, Some(tag)) if tag.starts_with(char::is_alphabetic) => tag,
        (LabelKind::Loop, tag) => format!("loop_{}", tag.unwrap_or_else(place)),
        (LabelKind::Block, tag) => format!("to_{}", tag.unwrap_or_else(place)),
    }
}
