//! Suggests names for the values that the source keeps on its stack, from the names around them.
//!
//! ```text
//! v0 = x * 3; ...; x = v0               =>      new_x
//! v1 = f(x); place(v1)                          cell, if `place` calls its parameter so
//! v2 = row(cell)                                row_result
//! v3 = items[root]                              items_at_root
//! v4 = x + 1; items[root] = v4                  new_items_at_root
//! ```

use crate::structure::items::TABLE_SUFFIX;
use crate::structure::tree::{Effect, Expr, FunctionTree, Role, Stmt, Var, walk};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// How well a hint says what a value means, the worst first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum HintQuality {
    Element,
    Origin,
    Parameter,
    Destination,
}

/// The best hint for each variable that has one. The arrays must still have the source's names.
pub(super) fn hints(code: &FunctionTree) -> FxHashMap<Var, String> {
    let mut best: FxHashMap<Var, (HintQuality, String)> = FxHashMap::default();
    let mut suggest = |variable: Var, quality: HintQuality, hint: Option<String>| {
        if let Some(hint) = hint
            && best.get(&variable).is_none_or(|old| old.0 < quality)
        {
            best.insert(variable, (quality, hint));
        }
    };
    let name_of = |place: &Expr| {
        let name = match *place {
            Expr::Variable(variable) => &code.variables[variable].name,
            Expr::Element(array, _) => &code.arrays[array].name,
            _ => return None,
        };
        (!name.is_empty()).then(|| name.trim_end_matches(TABLE_SUFFIX))
    };
    let origin = |value: &Expr| match value {
        Expr::Element(_, index) => Some(match (name_of(value)?, &**index) {
            (array, Expr::Variable(_)) if let Some(index) = name_of(index) => {
                format!("{array}_at_{index}")
            }
            (array, _) => format!("{array}_value"),
        }),
        Expr::Call(callee, _) => Some(format!("{}_result", callee.source_name)),
        _ => None,
    };
    let mut destinations: FxHashMap<Var, BTreeSet<&str>> = FxHashMap::default();
    walk(&code.body, &mut |stmt| {
        match *stmt {
            Stmt::Define(variable, ref value) => {
                suggest(variable, HintQuality::Origin, origin(value))
            }
            Stmt::Unpack(_, ref call) => stmt
                .assigned()
                .for_each(|variable| suggest(variable, HintQuality::Origin, origin(call))),
            Stmt::Assign(target, Expr::Variable(variable)) => {
                if let Some(name) = name_of(&Expr::Variable(target)) {
                    destinations.entry(variable).or_default().insert(name);
                }
            }
            Stmt::Do(Effect::Set([ref element, Expr::Variable(variable)]))
                if code.variables[variable].role == Role::default() =>
            {
                let hint = origin(element).map(|name| format!("new_{name}"));
                suggest(variable, HintQuality::Element, hint)
            }
            _ => {}
        }
        stmt.for_each_expression(|inner| {
            let Expr::Call(callee, arguments) = inner else { return };
            for (argument, name) in arguments.iter().zip(&callee.parameter_names) {
                if let (&Expr::Variable(variable), false) = (argument, name.is_empty()) {
                    suggest(variable, HintQuality::Parameter, Some(name.clone()));
                }
            }
        });
    });
    // A value that may go into several variables is the new value of none in particular.
    for (variable, names) in destinations.into_iter().filter(|(_, names)| names.len() == 1) {
        suggest(variable, HintQuality::Destination, names.first().map(|it| format!("new_{it}")));
    }
    best.into_iter().map(|(variable, (_, hint))| (variable, hint)).collect()
}
