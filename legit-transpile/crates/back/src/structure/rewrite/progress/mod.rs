//! Finds the loops that are sure to make progress: each ends, or else keeps reading or writing.
//!
//! A C or C++ compiler may assume that of any loop, and drop one for which it is false. So the
//! others get a form that it must keep.
//!
//! ```text
//! while i != 0 { i = i / 10 }       =>      while (i != 0) { ... }
//! while i != 0 { i = i * i }        =>      legit_while (i != 0) { ... }
//! ```
//!
//! A loop makes progress if every path through its body reads, writes, or assigns a *variant*: a
//! variable that can be assigned only finitely often before the loop ends. Only the other paths can
//! repeat for ever, so the search for variants goes on among those, as in a lexicographic ranking.
//!
//! Each loop is judged as if those inside it ended. An inner loop that may not end gets the protected
//! form, which keeps the outer loops alive too.

mod idle_paths;
mod variants;

use crate::structure::tree::*;
use crate::thresholds::progress::{MAX_EXIT_TESTS, MAX_RANKS};
use idle_paths::{IdlePaths, transfers};
use rustc_hash::FxHashSet;
use variants::LoopUpdates;

pub(super) fn mark(code: &mut FunctionTree, loops_end: bool) {
    let counts = code.assignment_counts();
    walk(&code.body, &mut |stmt| {
        let Stmt::Loop { label, condition, counter, body } = stmt else { return };
        let is_known = loops_end || counter.is_some() || transfers(stmt);
        code.labels[*label].makes_progress = is_known || {
            let tests = Vec::from_iter(condition.iter().cloned().chain(exit_tests(*label, body)));
            let (mut variants, mut ranks) = (FxHashSet::default(), 0..MAX_RANKS);
            loop {
                let Some(visits) = IdlePaths::around(stmt, &variants) else { break true };
                let known = variants.len();
                if ranks.next().is_some() {
                    let updates = LoopUpdates::new(&code.variables, &counts, &visits);
                    variants.extend(updates.variants(&tests));
                }
                if variants.len() == known {
                    break false;
                }
            }
        };
    });
    code.always_transfers = IdlePaths::outcomes(&code.body, Jump::Return) == (false, false);
}

/// The conditions, beside a loop's own, that hold in each idle iteration of it that does not leave.
fn exit_tests(label: LabelId, body: &[Stmt]) -> Vec<Condition> {
    let outcomes = |list: &[Stmt]| IdlePaths::outcomes(list, Jump::Continue(label));
    let mut tests = Vec::new();
    for stmt in body {
        if let Stmt::If { condition, then, .. } = stmt
            && outcomes(then) == (false, false)
        {
            tests.push(condition.clone().negated());
        }
        if tests.len() == MAX_EXIT_TESTS || outcomes(std::slice::from_ref(stmt)).1 {
            break;
        }
    }
    tests
}
