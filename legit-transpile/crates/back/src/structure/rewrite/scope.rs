//! Declares each variable in the innermost list that holds all its uses, just before the first.
//!
//! ```text
//! loop { x = get(); put(x + x) }    =>    loop { let x = get(); put(x + x) }
//! ```

use crate::structure::tree::{FunctionTree, Stmt, Var};
use legit_core::index::IndexVec;
use rustc_hash::FxHashMap;

/// The position of a statement: the number of its list, in order of appearance, and its index
/// there.
type Spot = (usize, usize);

pub(super) fn declare_variables(structured: &mut FunctionTree) {
    let mut finder = ScopeFinder {
        parents: Vec::new(),
        spots: IndexVec::filled(None, structured.variables.len()),
    };
    finder.list(&structured.body, (0, 0));
    let mut declared: FxHashMap<Spot, Vec<Var>> = FxHashMap::default();
    for (variable, spot) in
        finder.spots.entries().filter(|&(id, _)| !structured.variables[id].is_bound)
    {
        spot.iter().for_each(|&spot| declared.entry(spot).or_default().push(variable));
    }
    insert(&mut structured.body, &declared, &mut 0);
}

struct ScopeFinder {
    /// For each list, the statement that it is part of.
    parents: Vec<Spot>,
    spots: IndexVec<Var, Option<Spot>>,
}

impl ScopeFinder {
    fn list(&mut self, list: &[Stmt], parent: Spot) {
        let number = self.parents.len();
        self.parents.push(parent);
        for (index, stmt) in list.iter().enumerate() {
            stmt.for_each_variable(|variable| self.include(variable, (number, index)));
            stmt.bodies().for_each(|body| self.list(body, (number, index)));
        }
    }

    fn include(&mut self, variable: Var, mut spot: Spot) {
        let first = self.spots[variable].get_or_insert(spot);
        while first.0 != spot.0 {
            let inner = if first.0 > spot.0 { &mut *first } else { &mut spot };
            *inner = self.parents[inner.0];
        }
    }
}

fn insert(list: &mut Vec<Stmt>, declared: &FxHashMap<Spot, Vec<Var>>, lists_seen: &mut usize) {
    let number = *lists_seen;
    *lists_seen += 1;
    for (index, mut stmt) in std::mem::take(list).into_iter().enumerate() {
        stmt.bodies_mut().for_each(|body| insert(body, declared, lists_seen));
        for &variable in declared.get(&(number, index)).into_iter().flatten() {
            match stmt {
                Stmt::Assign(assigned, value) if assigned == variable => {
                    stmt = Stmt::Define(variable, value)
                }
                _ => list.push(Stmt::Declare(variable)),
            }
        }
        list.push(stmt);
    }
}
