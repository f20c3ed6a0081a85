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
use legit_ir::{BlockId, Cfg, Exit, Function, Op};
use std::collections::{BTreeMap, BTreeSet};
use symbols::State;

index_type!(
    /// A subroutine's place in a [`Recursion`].
    SubroutineId, "s"
);

/// The subroutines that recurse, and those that they call.
pub(super) struct Recursion {
    /// A copy in which no block uses another's values, and each call is a block's only edge.
    pub function: Function,
    pub subroutines: IndexVec<SubroutineId, RecursiveSubroutine>,
    /// The calls from outside them.
    pub calls: Calls,
}

pub(super) struct RecursiveSubroutine {
    pub start: BlockId,
    pub summary: Summary,
    /// From the start to the end, without those that only its callees run.
    pub blocks: Vec<BlockId>,
    pub calls: Calls,
    pub is_in_cycle: bool,
}

/// By the block that makes it: each call's callee, and the value that its end then branches on.
pub(super) type Calls = BTreeMap<BlockId, (SubroutineId, i64)>;

/// A block, and the input that may be the number of its call.
type Candidate = (BlockId, Input);

/// `None` if there is no recursion, or if the search takes too long.
pub(super) fn recursion(function: &Function) -> Option<Recursion> {
    if !may_return_by_stack(function) {
        return None;
    }
    let function = with_plain_calls(function);
    let visits_left = VISITS_PER_BLOCK * function.blocks.len();
    let leaders = components(function.blocks.len(), function.edges());
    let mut search =
        Search { function: &function, leaders, summaries: BTreeMap::new(), visits_left };
    search.summaries = search.candidates()?.into_iter().map(|it| (it, None)).collect();
    let mut walks = search.summarize()?;

    let all: Vec<Candidate> = walks.keys().copied().collect();
    let id = |candidate: &Candidate| SubroutineId::new(all.partition_point(|it| it < candidate));
    let calls = || walks.iter().flat_map(|(from, walk)| walk.callees().map(move |to| (from, to)));
    let leaders = components(all.len(), calls().map(|(from, to)| (id(from), id(to))));
    let inner = calls().filter(|(from, to)| leaders[id(from)] == leaders[id(to)]);
    let in_cycles: BTreeSet<Candidate> = inner.map(|(_, &to)| to).collect();
    let (mut kept, mut pending) = (BTreeSet::new(), Vec::from_iter(&in_cycles));
    while let Some(&candidate) = pending.pop() {
        if kept.insert(candidate) {
            pending.extend(walks[&candidate].callees());
        }
    }
    search.summaries.retain(|candidate, _| kept.contains(candidate));

    let kept = Vec::from_iter(kept);
    let numbered = |walk: &Walk| -> Calls {
        let id = |callee| SubroutineId::new(kept.partition_point(|it| it < callee));
        walk.calls.iter().map(|(&block, (callee, number))| (block, (id(callee), *number))).collect()
    };
    let calls = numbered(&search.walk(None).filter(|walk| !walk.calls.is_empty())?);
    let subroutine = |candidate: &Candidate| {
        let walk = walks.remove(candidate)?;
        Some(RecursiveSubroutine {
            start: candidate.0,
            blocks: walk.states.keys().copied().collect(),
            calls: numbered(&walk),
            summary: walk.summary?,
            is_in_cycle: in_cycles.contains(candidate),
        })
    };
    let subroutines = kept.iter().map(subroutine).collect::<Option<_>>()?;
    Some(Recursion { function, subroutines, calls })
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
    /// A candidate has none until a walk gets to its end.
    summaries: BTreeMap<Candidate, Option<Summary>>,
    visits_left: usize,
}

/// What one run on symbols has found.
#[derive(Default)]
struct Walk {
    states: BTreeMap<BlockId, State>,
    /// By the block that makes it: each call, with the value that its callee's end branches on.
    calls: BTreeMap<BlockId, (Candidate, i64)>,
    summary: Option<Summary>,
}

impl Walk {
    fn callees(&self) -> impl Iterator<Item = &Candidate> {
        self.calls.values().map(|(callee, _)| callee)
    }
}

impl Search<'_> {
    fn candidates(&mut self) -> Option<Vec<Candidate>> {
        let (states, mut candidates) = (self.walk(None)?.states, Vec::new());
        for (&id, state) in &states {
            let Exit::Jump(edge) = &self.function.blocks[id].exit else { continue };
            let (values, stack) = state.run(&self.function.blocks[id]);
            let (passed, joined) = (State::along(edge, &values, stack), &states[&edge.target]);
            let params = (0..passed.params.len()).map(Input::Param);
            let inputs = params.chain((0..MAX_NUMBER_DEPTH).map(Input::Slot));
            let differs = |&input: &Input| {
                passed.constant(input).is_some() && joined.constant(input).is_none()
            };
            candidates.extend(inputs.filter(differs).map(|input| (edge.target, input)));
        }
        // Without a back edge, no call can lead to another, and the constant is only a flag.
        let back_edges = self.function.edges().filter(|(source, target)| target <= source);
        let reentered: BTreeSet<BlockId> = back_edges.map(|(_, target)| target).collect();
        candidates.retain(|(start, _)| reentered.contains(start));
        Some(candidates)
    }

    /// Drops the candidates that are no subroutines, and gives the final walk of each other one.
    fn summarize(&mut self) -> Option<BTreeMap<Candidate, Walk>> {
        loop {
            let (count, mut has_grown) = (self.summaries.len(), false);
            let mut walks = BTreeMap::new();
            for candidate in Vec::from_iter(self.summaries.keys().copied()) {
                let Some(walk) = self.walk(Some(candidate)) else {
                    self.summaries.remove(&candidate);
                    continue;
                };
                let old = self.summaries.insert(candidate, walk.summary.clone()).flatten();
                has_grown |= old != walk.summary;
                walks.insert(candidate, walk);
            }
            if !has_grown && self.summaries.len() == count {
                self.summaries.retain(|_, summary| summary.is_some());
            }
            if self.visits_left == 0 || self.summaries.is_empty() {
                return None;
            } else if self.summaries.len() < count {
                // Their calls have become jumps, so all that was built on them is void.
                self.summaries.values_mut().for_each(|summary| *summary = None);
            } else if !has_grown {
                return Some(walks);
            }
        }
    }

    /// Runs a candidate, or else the whole program. `None` if the candidate is no subroutine.
    fn walk(&mut self, candidate: Option<Candidate>) -> Option<Walk> {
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
                if let Some((callee, number, summary)) = self.call(target, &next) {
                    let Some(summary) = summary else { continue };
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
    fn call(&self, target: BlockId, state: &State) -> Option<(Candidate, i64, Option<&Summary>)> {
        let mut own =
            self.summaries.range((target, Input::Param(0))..=(target, Input::Slot(usize::MAX)));
        own.find_map(|(&callee, summary)| {
            Some((callee, state.constant(callee.1)?, summary.as_ref()))
        })
    }
}
