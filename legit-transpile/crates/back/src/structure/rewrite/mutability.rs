//! Finds the variables that some path assigns twice. Rust insists on `mut` for exactly those.
//!
//! ```text
//! let x; if a { x = 1 } else { x = 2 }      x is not mutable
//! let y; loop { y = 1 }                     y is
//! ```

use crate::structure::tree::{FunctionTree, Jump, LabelId, Local, Stmt, Var, walk};
use legit_core::index::IndexVec;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The variables declared without a value that may have been assigned by now.
type Assigned = BTreeSet<Var>;

pub(super) fn mark_mutable(structured: &mut FunctionTree) {
    let mut facts = IndexVec::filled(Assignments::default(), structured.variables.len());
    walk(&structured.body, &mut |stmt| {
        stmt.assigned().for_each(|variable| facts[variable].assignments_left += 1)
    });
    let mut flow = AssignmentFlow {
        variables: &mut structured.variables,
        facts,
        breaks: FxHashMap::default(),
        continues: FxHashMap::default(),
    };
    flow.list(&structured.body, Assigned::new(), 0);
}

#[derive(Clone, Default)]
struct Assignments {
    /// The nesting depth of the variable's declaration, if it is declared without a value.
    declared_at: Option<usize>,
    assignments_left: usize,
}

struct AssignmentFlow<'a> {
    variables: &'a mut IndexVec<Var, Local>,
    facts: IndexVec<Var, Assignments>,
    breaks: FxHashMap<LabelId, Assigned>,
    continues: FxHashMap<LabelId, Assigned>,
}

impl AssignmentFlow<'_> {
    /// Returns the state at the end of `list`, which is empty if that is never reached.
    fn list(&mut self, list: &[Stmt], mut assigned: Assigned, depth: usize) -> Assigned {
        for stmt in list {
            for variable in stmt.assigned() {
                let facts = &mut self.facts[variable];
                facts.assignments_left -= 1;
                self.variables[variable].mutable |=
                    facts.declared_at.is_none() || !assigned.insert(variable);
            }
            assigned = self.statement(stmt, assigned, depth);
            assigned.retain(|&variable| self.is_open(variable, depth));
        }
        assigned
    }

    /// Whether a variable could still be assigned again, seen from a list at `depth`.
    fn is_open(&self, variable: Var, depth: usize) -> bool {
        let facts = &self.facts[variable];
        !self.variables[variable].mutable
            && (facts.assignments_left > 0 || facts.declared_at < Some(depth))
    }

    fn statement(&mut self, stmt: &Stmt, mut assigned: Assigned, depth: usize) -> Assigned {
        match stmt {
            Stmt::Declare(variable) => self.facts[*variable].declared_at = Some(depth),
            Stmt::Jump(Jump::Break(label)) => {
                self.breaks.entry(*label).or_default().append(&mut assigned)
            }
            Stmt::Jump(Jump::Continue(label)) => {
                self.continues.entry(*label).or_default().append(&mut assigned)
            }
            Stmt::Jump(Jump::Return)
            | Stmt::Return(_)
            | Stmt::Quit
            | Stmt::Fail(_)
            | Stmt::BadIndex(..) => assigned.clear(),
            Stmt::If { .. } | Stmt::Switch { .. } => {
                return stmt
                    .bodies()
                    .flat_map(|body| self.list(body, assigned.clone(), depth + 1))
                    .collect();
            }
            Stmt::Block { label, body } => {
                assigned = self.list(body, assigned, depth + 1);
                assigned.extend(self.breaks.remove(label).into_iter().flatten());
            }
            Stmt::Loop { label, condition, body, .. } => {
                let mut again = self.list(body, assigned.clone(), depth + 1);
                again.extend(self.continues.remove(label).into_iter().flatten());
                for &variable in again.difference(&assigned) {
                    self.variables[variable].mutable |=
                        self.facts[variable].declared_at <= Some(depth);
                }
                assigned.retain(|_| condition.is_some());
                assigned.extend(self.breaks.remove(label).into_iter().flatten());
            }
            _ => {}
        }
        assigned
    }
}
