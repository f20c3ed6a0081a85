//! Finds the variables that can be written as the value of the branch after their declaration.
//!
//! ```text
//! let x;
//! if a { x = 1 } else { x = 2 }      =>      let x = if a { 1 } else { 2 };
//! ```

use crate::structure::tree::{FunctionTree, Stmt, Var, mentions, walk};

pub(super) fn mark(code: &mut FunctionTree) {
    let mut found = Vec::new();
    let mut search = |list: &[Stmt]| {
        for run in list.split_inclusive(|stmt| !matches!(stmt, Stmt::Declare(_))) {
            let Some((branch, declarations)) = run.split_last() else { continue };
            found.extend(declarations.iter().find_map(|declaration| match *declaration {
                Stmt::Declare(variable) if yields(code, branch, variable) => Some(variable),
                _ => None,
            }));
        }
    };
    search(&code.body);
    walk(&code.body, &mut |stmt| stmt.bodies().for_each(|body| search(body)));
    found.into_iter().for_each(|variable| code.variables[variable].is_branch_value = true);
}

/// Whether `stmt` mentions `variable` only to assign it, as the last statement of each arm.
fn yields(code: &FunctionTree, stmt: &Stmt, variable: Var) -> bool {
    let Some(assignments @ 1..) = final_assignments(code, stmt, variable) else { return false };
    mentions(std::slice::from_ref(stmt), variable) == assignments
}

fn final_assignments(code: &FunctionTree, stmt: &Stmt, variable: Var) -> Option<usize> {
    match stmt {
        Stmt::Assign(assigned, _) if *assigned == variable => Some(1),
        _ if !code.falls_through(std::slice::from_ref(stmt)) => Some(0),
        Stmt::If { .. } | Stmt::Switch { .. } => {
            stmt.bodies().map(|body| final_assignments(code, body.last()?, variable)).sum()
        }
        _ => None,
    }
}
