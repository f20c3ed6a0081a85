//! Puts a table-driven kernel before a `get` whose loop has a little state, or counts.
//!
//! A state is a `get`, and what the values that are live there hold: a constant, or one of the
//! loop's counters. States are found by evaluating each on all 256 bytes. The kernel starts and
//! ends in the same state, so the loop carries on from where it was, with its counters moved ahead.

use super::find_filters::MAX_STOPS;
use super::turn::{STEPS_IN_ALL, Site, Turn};
use crate::ir::{
    Automaton, Block, BlockId, Case, Cfg, Edge, Exit, Filter, Function, Liveness, Op, Operand,
    Renaming, Transition, Value,
};
use legit_rt::Automaton as Kernel;

/// The most parameters that are tried as flags: each subset of them is.
const MAX_FLAGS: usize = 4;

pub(super) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let liveness = Liveness::new(function, &cfg);
    let mut budget = STEPS_IN_ALL;
    let mut found = Vec::new();
    for id in function.blocks.ids() {
        let block = &function.blocks[id];
        let starts_with_get = block.insts.first().is_some_and(|inst| inst.op == Op::Get);
        if !starts_with_get || block.has_kernel || cfg.backward_preds(id).is_empty() {
            continue;
        }
        let flags = possible_flags(function, &cfg, id);
        let mut subsets: Vec<usize> = (0..1 << flags.len()).collect();
        subsets.sort_by_key(|subset| subset.count_ones());
        let explored = subsets.into_iter().find_map(|subset| {
            let chosen = flags.iter().enumerate().filter(|(bit, _)| subset >> bit & 1 == 1);
            let flags = chosen.map(|(_, &flag)| flag).collect();
            Exploration::new(function, &liveness, id, flags, &mut budget)
        });
        if let Some(explored) = explored.filter(Exploration::beats_a_filter) {
            explored
                .states
                .iter()
                .for_each(|state| function.blocks[state.site.block].has_kernel = true);
            found.push(explored);
        }
    }
    found.into_iter().for_each(|explored| explored.install(function));
}

/// The parameters that some edge passes a constant, and the first such.
fn possible_flags(function: &Function, cfg: &Cfg, id: BlockId) -> Vec<(Value, i64)> {
    let edges = || cfg.preds[id].iter().flat_map(|&pred| function.blocks[pred].exit.edges());
    let flag = |(index, &param): (usize, &Value)| {
        let mut arriving = edges().filter(|edge| edge.target == id);
        Some((param, arriving.find_map(|edge| edge.args[index].as_constant())?))
    };
    function.blocks[id].params.iter().enumerate().filter_map(flag).take(MAX_FLAGS).collect()
}

#[derive(Clone, PartialEq)]
struct State {
    site: Site,
    /// Each live value, in terms of the first state's.
    values: Vec<(Value, Operand)>,
}

/// What one byte does in one state.
#[derive(Clone)]
struct Move {
    output: Vec<u8>,
    next: usize,
    counts: Vec<u8>,
}

struct Exploration {
    flags: Vec<(Value, i64)>,
    /// The parameters that have been seen to count.
    counters: Vec<Value>,
    states: Vec<State>,
    moves: Vec<Vec<Option<Move>>>,
}

impl Exploration {
    fn new(
        function: &Function,
        liveness: &Liveness,
        block: BlockId,
        flags: Vec<(Value, i64)>,
        budget: &mut usize,
    ) -> Option<Self> {
        let at_start = |value: Value| {
            let flag = flags.iter().find(|flag| flag.0 == value);
            (value, flag.map_or(value.into(), |flag| Operand::constant(flag.1)))
        };
        let values = liveness.before(function, block, 0).into_iter().map(at_start).collect();
        let states = vec![State { site: Site { block, index: 0 }, values }];
        let mut this = Self { flags, counters: Vec::new(), states, moves: Vec::new() };
        while let Some(state) = this.states.get(this.moves.len()).cloned() {
            let mut known = Renaming::default();
            state.values.iter().for_each(|&(value, content)| known.insert(value, content));
            let (mut moves, mut stops) = (Vec::new(), 0);
            for byte in 0..=u8::MAX {
                let turn = (stops <= MAX_STOPS)
                    .then(|| Turn::new(function, state.site, known.clone(), byte, budget));
                let next = turn.flatten().and_then(|turn| this.add_move(function, liveness, turn));
                stops += usize::from(next.is_none());
                moves.push(next);
            }
            this.moves.push(moves);
        }
        this.drop_dead_ends();
        let stops = |moves: &Vec<Option<Move>>| moves.iter().filter(|one| one.is_none()).count();
        this.moves.iter().all(|moves| stops(moves) <= MAX_STOPS).then_some(this)
    }

    fn add_move(&mut self, function: &Function, liveness: &Liveness, turn: Turn) -> Option<Move> {
        if turn.output.len() > Kernel::MAX_TEXT {
            return None;
        }
        let params = &function.blocks[self.states[0].site.block].params;
        let is_symbol = |value: Value| self.states[0].values.contains(&(value, value.into()));
        let mut counts = vec![None; Kernel::MAX_TALLIES];
        let mut values = Vec::new();
        for value in liveness.before(function, turn.end.block, turn.end.index) {
            let mut content = turn.known.get(value.into());
            if let Some(base) = content.base {
                let is_new =
                    content.offset != 0 && params.contains(&base) && !self.counters.contains(&base);
                if !is_symbol(base) || (is_new && self.counters.len() == Kernel::MAX_TALLIES) {
                    return None;
                }
                self.counters.extend(is_new.then_some(base));
                // The tally takes over what has been added, so that the state repeats.
                if let Some(tally) = self.counters.iter().position(|&counter| counter == base) {
                    content =
                        content.plus(counts[tally].get_or_insert(content.offset).wrapping_neg());
                }
            }
            values.push((value, content));
        }
        let count = |count: Option<i64>| {
            u8::try_from(count.unwrap_or(0)).ok().filter(|&count| count <= Kernel::MAX_COUNT)
        };
        let counts = counts.into_iter().map(count).collect::<Option<_>>()?;

        let state = State { site: turn.end, values };
        let next =
            self.states.iter().position(|other| *other == state).unwrap_or(self.states.len());
        if next == self.states.len() {
            (next < Kernel::MAX_STATES).then(|| self.states.push(state))?;
        }
        Some(Move { output: turn.output, next, counts })
    }

    /// Removes the states that never lead back to the first, and the moves into them.
    fn drop_dead_ends(&mut self) {
        let mut returning = vec![0];
        while let Some(state) = (0..self.states.len()).find(|state| {
            !returning.contains(state)
                && self.moves[*state].iter().flatten().any(|one| returning.contains(&one.next))
        }) {
            returning.push(state);
        }
        let renumbered = |one: &Option<Move>| {
            let one = one.as_ref()?;
            Some(Move {
                next: returning.iter().position(|&state| state == one.next)?,
                ..one.clone()
            })
        };
        self.moves = returning
            .iter()
            .map(|&state| self.moves[state].iter().map(renumbered).collect())
            .collect();
        self.states = returning.iter().map(|&state| self.states[state].clone()).collect();
    }

    fn beats_a_filter(&self) -> bool {
        let counts =
            self.moves[0].iter().flatten().any(|one| one.counts.iter().any(|&count| count > 0));
        self.states.len() > 1 || counts
    }

    fn automaton(&self) -> Automaton {
        let state = |moves: &Vec<Option<Move>>| {
            let mut transitions = Vec::new();
            let mut outputs = Vec::new();
            let kind = |one: &Option<Move>| one.as_ref().map(|one| (one.next, one.counts.clone()));
            for run in moves.chunk_by(|a, b| kind(a) == kind(b)) {
                outputs.fill(None);
                outputs.extend(run.iter().map(|one| Some(one.as_ref()?.output.clone())));
                let Some((next, mut counts)) = kind(&run[0]) else { continue };
                counts.truncate(self.counters.len());
                let rules = Filter::new(&outputs).rules.into_iter();
                transitions.extend(rules.map(|rule| Transition {
                    rule,
                    next,
                    counts: counts.clone(),
                }));
            }
            transitions
        };
        Automaton { states: self.moves.iter().map(state).collect() }
    }

    /// The block becomes a test of the flags, and its code moves to one after the kernel.
    fn install(self, function: &mut Function) {
        let id = self.states[0].site.block;
        let mut body = function.take_block(id);
        let (label, origin, old) = (body.label.take(), body.insts[0].origin, body.params.clone());
        let params = function.new_values(old.len());
        let new = |value: Value| {
            Operand::from(params[old.iter().position(|&param| param == value).unwrap_or(0)])
        };
        let target = function.blocks.push(body);
        let skip =
            Edge { target, args: params.iter().map(|&param| param.into()).collect(), origin };

        let (mut insts, mut onward) = (Vec::new(), skip.clone());
        function.append(&mut insts, Op::Automaton(Box::new(self.automaton())), origin);
        for (index, &counter) in self.counters.iter().enumerate() {
            let tally = function.append(&mut insts, Op::Tally(index), origin);
            let sum =
                function.append(&mut insts, Op::Sum(vec![(1, new(counter)), (1, tally)]), origin);
            onward.args.iter_mut().filter(|arg| **arg == new(counter)).for_each(|arg| *arg = sum);
        }
        let mut block = Block { insts, ..Block::new(Exit::Jump(onward), origin) };
        for (flag, value) in self.flags {
            let edge = Edge { target: function.blocks.push(block), args: Vec::new(), origin };
            let cases = vec![Case { values: vec![value], edge }];
            block = Block::new(
                Exit::Branch { selector: new(flag), cases, default: skip.clone() },
                origin,
            );
        }
        function.blocks[id] = Block { params, label, ..block };
    }
}
