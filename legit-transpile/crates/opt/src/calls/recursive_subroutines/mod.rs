//! Finds the subroutines that call themselves. The numbers of their calls wait on the stack, where
//! [`subroutines`](super::subroutines) loses sight of them.
//!
//! ```text
//! b0:          jump b1(0, 9)                            a call of b1, which goes on at b5
//! b1(v0, v1):  branch v1: [0] b4(v0), else b2()
//! b2:          push v0, jump b1(1, v1-1)                a call of b1, which goes on at b3
//! b3:          v2 = pop, jump b4(v2)
//! b4(v3):      branch v3: [0] b5(), else b3()           the end: v3 is the v0 that b1 started with
//! ```
//!
//! A *candidate* is a block with a parameter or a slot of the stack that differs between its
//! predecessors, and that some of them make a constant. Its code is run on symbols until it
//! branches on that input. That gives a *summary*: what it takes from the stack and what it leaves.
//! A call on the way takes its callee's summary, or waits until there is one, so summaries grow to a
//! fixed point, as in Sharir and Pnueli's functional approach to interprocedural analysis. A
//! candidate is dropped if its effect on the stack is not fixed.

mod symbols;

pub(super) use symbols::{Input, Summary, Symbol};

use crate::localize::localize_values;
use crate::thresholds::recursive_subroutines::{MAX_NUMBER_DEPTH, VISITS_PER_BLOCK};
use legit_core::components::components;
use legit_core::index::{Index, IndexVec, index_type};
use legit_ir::{BlockId, Cfg, Function, Op};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use symbols::State;

index_type!(
    /// A subroutine's place in a [`Recursion`].
    SubroutineId, "s"
);

/// The subroutines that recurse, and those that they call.
pub(super) struct Recursion {
    /// A copy in which no block uses another's values, and each call is a block's only edge.
    pub function: Function,
    pub subroutines: IndexVec<SubroutineId, Candidate>,
    pub is_in_cycle: IndexVec<SubroutineId, bool>,
    /// The run of the program outside them.
    pub main: Walk,
}

pub(super) struct Candidate {
    pub start: BlockId,
    /// The input that may be the number of the call.
    number: Input,
    pub walk: Walk,
}

/// What one run on symbols has found.
#[derive(Default)]
pub(super) struct Walk {
    /// It leaves out the blocks that only its callees run.
    pub states: FxHashMap<BlockId, State>,
    /// By the block that makes it: each call's callee, and the value that its end then branches on.
    pub calls: FxHashMap<BlockId, (SubroutineId, i64)>,
    /// `None` until it gets to the end.
    pub summary: Option<Summary>,
}

/// `None` if there is no recursion, or if the search takes too long.
pub(super) fn recursion(function: &Function) -> Option<Recursion> {
    let function = with_plain_calls(function);
    let mut search = Search {
        function: &function,
        leaders: components(function.blocks.len(), function.edges()),
        candidates: IndexVec::default(),
        visits_left: VISITS_PER_BLOCK * function.blocks.len(),
    };
    search.find_candidates()?;
    search.summarize()?;
    let mut is_needed = search.in_cycles();
    let mut pending = Vec::from_iter(is_needed.ids().filter(|&id| is_needed[id]));
    while let Some(id) = pending.pop() {
        let callees = search.candidates[id].walk.calls.values().map(|call| call.0);
        pending.extend(callees.filter(|&callee| !std::mem::replace(&mut is_needed[callee], true)));
    }
    search.start_over_with(&is_needed);
    search.summarize()?;
    let main = search.walk(None).filter(|walk| !walk.calls.is_empty())?;
    let (is_in_cycle, subroutines) = (search.in_cycles(), search.candidates);
    Some(Recursion { function, subroutines, is_in_cycle, main })
}

/// A quick test: the stack is in use, and some branch is all that uses a value from elsewhere.
pub(crate) fn may_return_by_stack(function: &Function) -> bool {
    let mut uses = function.value_table(0_usize);
    let operands = function.blocks.iter().flat_map(|block| block.operands());
    operands.filter_map(|operand| operand.base).for_each(|value| uses[value] += 1);
    let computed = function.insts().filter(|inst| inst.op != Op::Pop);
    computed.filter_map(|inst| inst.result).for_each(|value| uses[value] = 0);
    let mut selectors = function.blocks.iter().filter_map(|block| block.exit.selector()?.base);
    function.insts().any(|inst| inst.op == Op::Pop) && selectors.any(|value| uses[value] == 1)
}

fn with_plain_calls(function: &Function) -> Function {
    let mut function = function.clone();
    for id in function.blocks.ids() {
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        if exit.selector().is_some() {
            exit.edges_mut().for_each(|edge| function.split_edge(edge, Vec::new()));
        }
        function.blocks[id].exit = exit;
    }
    function.normalize();
    let cfg = Cfg::new(&function);
    localize_values(&mut function, &cfg);
    function
}

struct Search<'a> {
    function: &'a Function,
    /// For each block, one that stands for all those on a cycle with it.
    leaders: IndexVec<BlockId, BlockId>,
    /// In the order of their starts.
    candidates: IndexVec<SubroutineId, Candidate>,
    visits_left: usize,
}

impl Search<'_> {
    fn find_candidates(&mut self) -> Option<()> {
        let (states, cfg) = (self.walk(None)?.states, Cfg::new(self.function));
        let passed_by = |id: &BlockId| {
            let block = &self.function.blocks[*id];
            let (values, stack) = states[id].run(block);
            State::along(block.exit.edge(0), &values, stack)
        };
        // Without a back edge, no call can lead to another, and the constant is only a flag.
        for start in self.function.blocks.ids().filter(|&id| !cfg.backward_preds(id).is_empty()) {
            let (passed, joined) =
                (Vec::from_iter(cfg.preds[start].iter().map(passed_by)), &states[&start]);
            let params = (0..joined.params.len()).map(Input::Param);
            for number in params.chain((0..MAX_NUMBER_DEPTH).map(Input::Slot)) {
                let is_constant = |state: &State| state.constant(number).is_some();
                if !is_constant(joined) && passed.iter().any(is_constant) {
                    self.candidates.push(Candidate { start, number, walk: Walk::default() });
                }
            }
        }
        Some(())
    }

    /// Drops the candidates that are no subroutines, and walks the others until nothing changes.
    fn summarize(&mut self) -> Option<()> {
        while self.visits_left > 0 && !self.candidates.is_empty() {
            let (mut is_kept, mut has_grown) = (IndexVec::default(), false);
            for id in self.candidates.ids() {
                let Candidate { start, number, .. } = self.candidates[id];
                let walk = self.walk(Some((start, number)));
                is_kept.push(walk.is_some());
                let (old, new) = (&mut self.candidates[id].walk, walk.unwrap_or_default());
                has_grown |= old.summary != new.summary;
                *old = new;
            }
            if !has_grown && is_kept.iter().all(|&it| it) {
                is_kept = self.candidates.iter().map(|it| it.walk.summary.is_some()).collect();
            }
            if is_kept.iter().any(|&it| !it) {
                self.start_over_with(&is_kept);
            } else if !has_grown {
                return Some(());
            }
        }
        None
    }

    /// The calls of the other candidates become jumps, so all that was built on them is void.
    fn start_over_with(&mut self, is_kept: &IndexVec<SubroutineId, bool>) {
        let kept = self.candidates.entries().filter(|&(id, _)| is_kept[id]);
        self.candidates = kept.map(|(_, it)| Candidate { walk: Walk::default(), ..*it }).collect();
    }

    fn in_cycles(&self) -> IndexVec<SubroutineId, bool> {
        let mut calls = Vec::new();
        for (caller, Candidate { walk, .. }) in self.candidates.entries() {
            calls.extend(walk.calls.values().map(|&(callee, _)| (caller, callee)));
        }
        let leaders = components(self.candidates.len(), calls.iter().copied());
        let mut is_in_cycle = IndexVec::filled(false, self.candidates.len());
        for (caller, callee) in calls {
            is_in_cycle[callee] |= leaders[caller] == leaders[callee];
        }
        is_in_cycle
    }

    /// Runs a candidate, or else the whole program. `None` if the candidate is no subroutine.
    fn walk(&mut self, candidate: Option<(BlockId, Input)>) -> Option<Walk> {
        let start = candidate.map_or(Function::ENTRY, |(start, _)| start);
        let inputs = |_| State::of_inputs(self.function.blocks[start].params.len());
        let (mut walk, mut pending) = (Walk::default(), BTreeSet::from([start]));
        walk.states.insert(start, candidate.map(inputs).unwrap_or_default());
        let mut most_taken = 0;
        while let Some(id) = pending.pop_first() {
            self.visits_left = self.visits_left.checked_sub(1)?;
            let (block, state) = (&self.function.blocks[id], &walk.states[&id]);
            let (values, stack) = state.run(block);
            if let Some((_, number)) = candidate {
                // On the way to the program's end, the number has been dropped as unused.
                let may_return = self.leaders[id] == self.leaders[start];
                most_taken = most_taken.max(stack.taken()?);
                if may_return && !state.holds(number) {
                    return None;
                }
                let selector = block.exit.selector().map(|it| values.of(it));
                if let Some(Symbol::Known(Some(input), offset)) = selector
                    && input == number
                {
                    let summary = Summary::new(id, &block.exit, offset, &values, stack)?;
                    let is_only_end = walk.summary.is_none_or(|known| known.end == id);
                    if !is_only_end || summary.gives(number) {
                        return None;
                    }
                    walk.summary = Some(summary);
                    continue;
                }
                if walk.summary.as_ref().is_some_and(|known| known.end == id) {
                    return None;
                }
            }
            walk.calls.remove(&id);
            for edge in block.exit.edges() {
                let (mut target, mut next) =
                    (edge.target, State::along(edge, &values, stack.clone()));
                if let Some((callee, number)) = self.call(target, &next) {
                    let Some(summary) = &self.candidates[callee].walk.summary else { continue };
                    let selector = number.wrapping_add(summary.selector_offset);
                    let onward =
                        self.function.blocks[summary.end].exit.taken(|_| Some(selector))?;
                    walk.calls.insert(id, (callee, selector));
                    (target, next) = (onward.target, summary.apply(next, onward));
                }
                let joined = walk.states.get(&target).map_or(next.clone(), |old| old.join(&next));
                if walk.states.insert(target, joined.clone()) != Some(joined) {
                    pending.insert(target);
                }
            }
        }
        // A path to the program's end may read further down than those that return.
        walk.summary.iter_mut().for_each(|summary| summary.deepen(most_taken));
        Some(walk)
    }

    /// The candidate that is called if `target` is entered in `state`, with the number of the call.
    fn call(&self, target: BlockId, state: &State) -> Option<(SubroutineId, i64)> {
        let all = self.candidates.iter().as_slice();
        let first = all.partition_point(|it| it.start < target);
        let mut own = all[first..].iter().take_while(|it| it.start == target).zip(first..);
        own.find_map(|(it, index)| Some((SubroutineId::new(index), state.constant(it.number)?)))
    }
}
