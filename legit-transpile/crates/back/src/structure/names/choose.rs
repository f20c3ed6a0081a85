//! Names all that a function declares: variables as the source does or by their role, labels after
//! their tags, and last what the printers need for themselves, so that the source has first pick.

use super::hints::hints;
use super::identifiers::{Identifiers, snake_case};
use super::reserved::{RUST_UNIT_PARAMETERS, Reserved};
use crate::Lang;
use crate::structure::tree::ArrayHome;
use crate::structure::tree::{
    Counter, Effect, Expr, FunctionTree, KernelNames, LabelKind, Local, Role, Stmt, Var, walk,
};
use legit_core::index::IndexVec;
use legit_core::program::{Commit, Origin, Program};
use rustc_hash::FxHashMap;

/// What the names in a function depend on, beside its code.
#[derive(Clone, Copy)]
pub struct NamingContext {
    pub lang: Lang,
    pub is_unit: bool,
    /// How many results C passes through pointers.
    pub result_pointers: usize,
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
    name_variables(code, context.lang, &mut identifiers);
    name_kernels(code, context.lang, &mut identifiers);
    if context.lang == Lang::C {
        name_temporaries_of_c(code, context.result_pointers, &mut identifiers);
    }
    name_labels(program, code, context.lang);
}

fn name_variables(code: &mut FunctionTree, lang: Lang, identifiers: &mut Identifiers) {
    let (hints, bound) = (hints(code), code.bound_on_entry());
    for array in code
        .arrays
        .iter_mut()
        .filter(|array| matches!(array.home, ArrayHome::Local | ArrayHome::Slice(_)))
    {
        array.name = identifiers.for_source(&array.name, "array");
    }
    let mut reserved = FxHashMap::default();
    let mut reserve =
        |id: Var| *reserved.entry(snake_case(&code.variables[id].name)).or_default() += 1;
    bound.iter().copied().for_each(&mut reserve);
    walk(&code.body, &mut |stmt| declared(stmt).into_iter().for_each(&mut reserve));
    let mut namer =
        VariableNamer { variables: &mut code.variables, hints, reserved, all: Vec::new() };
    for parameter in bound {
        namer.name(parameter, identifiers);
        // No other name starts with an underscore.
        if namer.variables[parameter].is_unused && lang == Lang::Rust {
            namer.variables[parameter].name.insert(0, '_');
        }
    }
    namer.list(&code.body, identifiers);
    // What is named later may be declared in any scope.
    namer.all.iter().for_each(|&id| identifiers.exclude(&namer.variables[id].name));
}

fn declared(stmt: &Stmt) -> Option<Var> {
    match *stmt {
        Stmt::Declare(variable)
        | Stmt::Define(variable, _)
        | Stmt::Loop { counter: Some(Counter { variable, .. }), .. } => Some(variable),
        _ => None,
    }
}

/// No variable hides another, but a name is used again once its scope has ended.
struct VariableNamer<'a> {
    variables: &'a mut IndexVec<Var, Local>,
    hints: FxHashMap<Var, String>,
    /// How many of the source's variables are still to get each name. Until they all have, no made-up
    /// name may take it.
    reserved: FxHashMap<Option<String>, usize>,
    all: Vec<Var>,
}

impl VariableNamer<'_> {
    fn list(&mut self, list: &[Stmt], identifiers: &mut Identifiers) {
        for stmt in list {
            if stmt.bodies().next().is_none() {
                declared(stmt).into_iter().for_each(|variable| self.name(variable, identifiers));
            }
            for body in stmt.bodies() {
                identifiers.scoped(|identifiers| {
                    declared(stmt).into_iter().for_each(|counter| self.name(counter, identifiers));
                    self.list(body, identifiers);
                });
            }
        }
    }

    fn name(&mut self, id: Var, identifiers: &mut Identifiers) {
        let variable = &mut self.variables[id];
        let role = match variable.role {
            Role::Number(stem) => stem,
            Role::Byte => "byte",
            Role::Position => "head",
            Role::State => "state",
            Role::Depth => "depth",
            Role::Window(1) => "cell",
            Role::Window(_) => "cells",
        };
        self.reserved.entry(snake_case(&variable.name)).and_modify(|count| *count -= 1);
        if variable.name.is_empty() {
            let is_free = |name: &str| {
                self.reserved.get(&Some(name.to_owned())).is_none_or(|&count| count == 0)
            };
            let hint = self.hints.get(&id).and_then(|hint| snake_case(hint));
            let takes_hint = !matches!(variable.role, Role::State | Role::Depth);
            variable.name = match hint.filter(|hint| is_free(hint) && takes_hint) {
                Some(hint) => hint,
                None if is_free(role) || role.len() == 1 => String::new(),
                None => format!("other_{role}"),
            };
        }
        variable.name = identifiers.for_source(&variable.name, role);
        self.all.push(id);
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
    names.results =
        (0..results).map(|index| identifiers.fresh("", &format!("out_{index}"))).collect();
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
