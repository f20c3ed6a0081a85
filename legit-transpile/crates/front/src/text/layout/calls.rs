//! Finds which calls are recursive, and which variables each of those must save.
//!
//! ```text
//! proc fib(n) ... fib(n 1 sub) fib(n 2 sub) add end    the first call saves n, the second nothing
//! ```
//!
//! Procedures that can reach each other form a *group*, and a call within a group is recursive. It
//! saves the caller's variables that are live after it: those that may be read before they are set.

use crate::text::listing::{Listing, StepKind};
use crate::text::pieces::{PieceId, Pieces, following};
use crate::text::reporter::Token;
use crate::text::resolve::names::Resolution;
use legit_core::components::components;
use legit_core::index::IndexVec;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::{Operation, VariableId};
use rustc_hash::FxHashMap;

/// The most variables that all calls together may save. Each takes some 40 words of plain legit.
const MAX_SAVED: usize = 300_000;

/// A strongly connected component of the call graph. One procedure, its leader, represents it.
#[derive(Clone, Copy, Debug, Default)]
pub struct CallGroup {
    pub is_recursive: bool,
    /// How many calls lead into the group from outside.
    pub callers: usize,
}

#[derive(Debug)]
pub struct CallGraph {
    /// The leader of each procedure's group.
    pub leaders: IndexVec<ProcedureId, ProcedureId>,
    /// Only the entries of leaders are meaningful.
    pub groups: IndexVec<ProcedureId, CallGroup>,
    /// What each recursive call saves, by the index of its step.
    pub saved: FxHashMap<usize, Vec<VariableId>>,
}

impl CallGraph {
    /// With `saves_all`, dead variables are saved too, so that a debugger shows them correctly. The
    /// error is the call at which `MAX_SAVED` is exceeded.
    pub fn new(
        names: &Resolution,
        listing: &Listing,
        pieces: &Pieces,
        saves_all: bool,
    ) -> Result<Self, Token> {
        let calls =
            pieces.list.entries().filter_map(|(id, piece)| match piece.transfer_kind(listing)? {
                &StepKind::Call(callee) => Some((id, piece.procedure, callee, piece.transfer?.0)),
                _ => None,
            });
        let calls: Vec<_> = calls.collect();
        let edges = calls.iter().filter_map(|&(_, caller, callee, _)| Some((caller?, callee)));
        let leaders = components(names.procedures.len(), edges);
        let mut groups = IndexVec::filled(CallGroup::default(), leaders.len());
        // For each caller, this lists the step of each recursive call and the piece after it.
        let mut recursive = IndexVec::filled(Vec::new(), leaders.len());
        for (id, caller, callee, step) in calls {
            match caller.filter(|&caller| leaders[caller] == leaders[callee]) {
                Some(caller) => {
                    groups[leaders[callee]].is_recursive = true;
                    recursive[caller].push((step, following(id)));
                }
                None => groups[leaders[callee]].callers += 1,
            }
        }

        let mut liveness = LocalLiveness::new(names, listing, pieces);
        let (mut saved, mut total) = (FxHashMap::<usize, Vec<VariableId>>::default(), 0);
        for (caller, calls) in recursive.entries().filter(|(_, calls)| !calls.is_empty()) {
            saved.extend(calls.iter().map(|&(step, _)| (step, Vec::new())));
            for &local in &names.procedures[caller].locals {
                liveness.mark(local);
                let is_saved = |after| saves_all || liveness.live[after] == Some(local);
                for &(step, _) in calls.iter().filter(|&&(_, after)| is_saved(after)) {
                    saved.entry(step).or_default().push(local);
                    total += 1;
                    if total > MAX_SAVED {
                        return Err(listing.steps[step].token);
                    }
                }
            }
        }
        Ok(Self { leaders, groups, saved })
    }

    pub fn group(&self, procedure: ProcedureId) -> CallGroup {
        self.groups[self.leaders[procedure]]
    }

    pub fn has_recursion(&self) -> bool {
        !self.saved.is_empty()
    }
}

/// Finds where one local variable at a time is live. It walks up from each read to the writes.
struct LocalLiveness {
    /// The predecessors within a procedure. A call counts as leading to the piece after it.
    predecessors: IndexVec<PieceId, Vec<PieceId>>,
    /// The pieces that use each variable, and whether they read it before they set it.
    uses: IndexVec<VariableId, Vec<(PieceId, bool)>>,
    /// For each piece, the latest variable that was found to be live as it starts.
    live: IndexVec<PieceId, Option<VariableId>>,
}

impl LocalLiveness {
    fn new(names: &Resolution, listing: &Listing, pieces: &Pieces) -> Self {
        let mut predecessors = IndexVec::filled(Vec::new(), pieces.list.len());
        let mut uses = IndexVec::filled(Vec::<(PieceId, bool)>::new(), names.variables.len());
        for (id, piece) in pieces.list.entries().filter(|(_, piece)| piece.procedure.is_some()) {
            match piece.transfer_kind(listing) {
                Some(&StepKind::Call(callee)) if piece.targets == [pieces.entries[callee]] => {
                    predecessors[following(id)].push(id)
                }
                Some(StepKind::Return(_)) => {}
                _ => piece.targets.iter().for_each(|&target| predecessors[target].push(id)),
            }
            for step in &listing.steps[piece.steps.clone()] {
                if let StepKind::Do(access @ (Operation::Get(used) | Operation::Set(used))) =
                    &step.kind
                    && uses[*used].last().is_none_or(|&(last, _)| last != id)
                {
                    uses[*used].push((id, matches!(access, Operation::Get(_))));
                }
            }
        }
        Self { predecessors, uses, live: IndexVec::filled(None, pieces.list.len()) }
    }

    fn mark(&mut self, variable: VariableId) {
        let uses = &self.uses[variable];
        let mut pending: Vec<PieceId> = uses.iter().filter(|it| it.1).map(|it| it.0).collect();
        while let Some(id) = pending.pop() {
            let is_set = uses.binary_search(&(id, false)).is_ok();
            if !is_set && self.live[id].replace(variable) != Some(variable) {
                pending.extend(&self.predecessors[id]);
            }
        }
    }
}
