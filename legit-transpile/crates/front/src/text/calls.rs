//! Finds which calls are recursive, and which variables each of those must save.
//!
//! ```text
//! proc fib(n) ... fib(n 1 sub) fib(n 2 sub) add end      the first call saves n, the second nothing
//! ```
//!
//! Procedures that can reach each other form a *group*, and a call within a group is recursive. It
//! saves the caller's variables that are live after it: those that may be read before they are set.

use super::declarations::Declarations;
use super::link::Linked;
use super::token::Access;
use legit_core::components::components;
use legit_core::index::{Index, IndexVec};
use legit_core::program::CommitId;
use legit_core::program::module::VariableId;
use legit_core::program::source_map::{Exit, ProcedureId};

pub(super) struct Call {
    pub caller: Option<ProcedureId>,
    pub callee: ProcedureId,
    /// The index of the piece that ends with it.
    pub piece: usize,
}

pub(super) struct Calls {
    /// For each procedure, the one that stands for its group.
    groups: IndexVec<ProcedureId, ProcedureId>,
    /// These two are by group. The callers are the calls from outside it.
    is_recursive: IndexVec<ProcedureId, bool>,
    callers: IndexVec<ProcedureId, usize>,
    has_recursion: bool,
    /// For each call, `None` unless it is recursive.
    saved: Vec<Option<Vec<VariableId>>>,
}

impl Calls {
    /// For a first expansion. It takes each call to be recursive, so that each has code before and
    /// after it, for which the head's position can be found.
    pub fn provisional(declarations: &Declarations) -> Self {
        let count = declarations.procedures.len();
        Self {
            groups: declarations.procedures.ids().collect(),
            is_recursive: IndexVec::filled(true, count),
            callers: IndexVec::filled(0, count),
            has_recursion: false,
            saved: Vec::new(),
        }
    }

    /// With `saves_all`, a debugger finds even the variables right that nothing will read.
    pub fn new(declarations: &Declarations, linked: &Linked<'_>, saves_all: bool) -> Self {
        let (procedures, all) = (&declarations.procedures, &linked.all.calls);
        let edges = all.iter().filter_map(|call| Some((call.caller?, call.callee)));
        let mut calls = Self {
            groups: components(procedures.len(), edges),
            is_recursive: IndexVec::filled(false, procedures.len()),
            ..Self::provisional(declarations)
        };
        let live = live_variables(declarations, linked);
        for call in all {
            let group = calls.groups[call.callee];
            let caller = call.caller.filter(|&caller| calls.groups[caller] == group);
            calls.is_recursive[group] |= caller.is_some();
            calls.has_recursion |= caller.is_some();
            calls.callers[group] += usize::from(caller.is_none());
            calls.saved.push(caller.map(|caller| match saves_all {
                true => procedures[caller].locals.clone(),
                false => live[linked.commit_of[call.piece + 1]].clone(),
            }));
        }
        calls
    }

    pub fn group(&self, procedure: ProcedureId) -> ProcedureId {
        self.groups[procedure]
    }

    pub fn is_recursive(&self, group: ProcedureId) -> bool {
        self.is_recursive[group]
    }

    pub fn has_recursion(&self) -> bool {
        self.has_recursion
    }

    pub fn has_several_callers(&self, group: ProcedureId) -> bool {
        self.callers[group] > 1
    }

    /// What the call with this index saves. `None` unless it is recursive.
    pub fn saved_by(&self, call: usize) -> Option<&[VariableId]> {
        self.saved.get(call).map_or(Some(&[]), Option::as_deref)
    }

    /// In cells.
    pub fn largest_frame(&self) -> usize {
        self.saved.iter().flatten().map(|saved| saved.len() + 1).max().unwrap_or(0)
    }
}

/// The locals that are live as each commit starts. It walks up from each read to the writes.
fn live_variables(
    declarations: &Declarations,
    linked: &Linked<'_>,
) -> IndexVec<CommitId, Vec<VariableId>> {
    let mut preds = IndexVec::filled(Vec::new(), linked.commits.len());
    let mut reads: Vec<(VariableId, CommitId)> = Vec::new();
    for (id, piece) in linked.pieces.entries().filter(|(_, piece)| piece.procedure.is_some()) {
        match linked.exit(id) {
            Exit::Call(_, after) => preds[after].push(id),
            Exit::Return => {}
            _ => linked.commits[id].next.targets().iter().for_each(|&next| preds[next].push(id)),
        }
        let first_reads = piece.first_accesses.iter().filter(|&(&variable, &access)| {
            access == Access::Read && declarations.variables[variable].owner.is_some()
        });
        reads.extend(first_reads.map(|(&variable, _)| (variable, id)));
    }
    reads.sort_unstable_by_key(|&(variable, id)| (variable, id.index()));

    let mut live = IndexVec::filled(Vec::new(), linked.commits.len());
    for (variable, id) in reads {
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            let is_set = linked.pieces[id].first_accesses.get(&variable) == Some(&Access::Write);
            if !is_set && live[id].last() != Some(&variable) {
                live[id].push(variable);
                pending.extend(&preds[id]);
            }
        }
    }
    live
}
