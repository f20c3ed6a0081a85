//! Finds the finite-state transducer that a loop around `get` amounts to: for each state and byte,
//! what it writes, what it counts, and its next state.
//!
//! ```text
//! loop(was_space):                        state 0, " ":   writes " ", to state 1
//!     v0 = get                            state 1, " ":   writes nothing, to state 1
//!     unless both are spaces: put v0      either, other:  writes it, to state 0
//! ```
//!
//! A state is a `get` together with the content of each value that is live there: a constant, an
//! unknown that never changes, or a counter. States are found by evaluating each on all 256 bytes.
//! A byte gets a move only if that evaluation depends on no unknown and has no effect but output,
//! so the move is what every run does.

use crate::analysis::liveness::Liveness;
use crate::thresholds::transducer::{FUEL_PER_BYTE, MAX_STOPS};
use legit_ir::{
    Automaton, Evaluator, Filter, Function, Operand, Point, Renaming, Stop, Transition, Value,
};

/// The limits of one of the runtime's kernels.
#[derive(Clone, Copy)]
pub struct Capacity {
    states: usize,
    counters: usize,
    /// The most bytes that may be written for one byte read.
    text: usize,
}

impl Capacity {
    pub const FILTER: Self = Self { states: 1, counters: 0, text: legit_rt::Rule::MAX_TEXT };
    pub const AUTOMATON: Self = Self {
        states: legit_rt::Automaton::MAX_STATES,
        counters: legit_rt::Automaton::MAX_TALLIES,
        text: legit_rt::Automaton::MAX_TEXT,
    };
}

#[derive(Clone, PartialEq)]
struct TransducerState {
    point: Point,
    /// What each live value holds: a constant, or a value of the first state plus a constant.
    values: Vec<(Value, Operand)>,
}

/// What one byte does in one state.
#[derive(Clone)]
struct ByteMove {
    output: Vec<u8>,
    next: usize,
    counts: Vec<u8>,
}

pub struct Transducer {
    /// The parameters that have been seen to count.
    pub counters: Vec<Value>,
    states: Vec<TransducerState>,
    /// The move for each state and byte. `None` leaves that byte to the loop itself.
    moves: Vec<Vec<Option<ByteMove>>>,
}

/// A search for the transducers of one function, within one budget.
pub struct TransducerSearch<'a> {
    pub function: &'a Function,
    pub liveness: &'a Liveness,
    pub capacity: Capacity,
    pub fuel: u64,
}

impl TransducerSearch<'_> {
    /// The transducer whose first state is the `get` at `start`, with `flags` at these constants.
    pub fn explore(&mut self, start: Point, flags: &[(Value, i64)]) -> Option<Transducer> {
        let at_start = |value: Value| {
            let flag = flags.iter().find(|flag| flag.0 == value);
            (value, flag.map_or(value.into(), |flag| Operand::constant(flag.1)))
        };
        let values = self.liveness.before(self.function, start).into_iter().map(at_start).collect();
        let states = vec![TransducerState { point: start, values }];
        let mut found = Transducer { counters: Vec::new(), states, moves: Vec::new() };
        while let Some(state) = found.states.get(found.moves.len()).cloned() {
            let mut known = Renaming::default();
            state.values.iter().for_each(|&(value, content)| known.insert(value, content));
            let (mut moves, mut stops) = (vec![None; 256], 0);
            for (byte, slot) in (0..=u8::MAX).zip(&mut moves) {
                *slot = self.next_move(&mut found, state.point, known.clone(), byte);
                stops += usize::from(slot.is_none());
                if stops > MAX_STOPS {
                    break;
                }
            }
            found.moves.push(moves);
        }
        found.drop_dead_ends();
        let stops =
            |moves: &Vec<Option<ByteMove>>| moves.iter().filter(|one| one.is_none()).count();
        found.moves.iter().all(|moves| stops(moves) <= MAX_STOPS).then_some(found)
    }

    /// Evaluates up to the next `get`. `None` if the code does anything but write known bytes.
    fn next_move(
        &mut self,
        found: &mut Transducer,
        from: Point,
        known: Renaming,
        byte: u8,
    ) -> Option<ByteMove> {
        let (input, fuel) = ([byte], self.fuel.min(FUEL_PER_BYTE));
        let mut evaluator = Evaluator::new(self.function, from, known, fuel);
        evaluator.input = &input;
        let stop = evaluator.run();
        self.fuel -= fuel - evaluator.fuel;
        let only_writes = stop == Stop::NeedsInput && evaluator.stack.is_empty();
        if !only_writes || evaluator.output.len() > self.capacity.text {
            return None;
        }
        found.add_move(self, evaluator)
    }
}

impl Transducer {
    fn add_move(&mut self, search: &TransducerSearch<'_>, end: Evaluator<'_>) -> Option<ByteMove> {
        let TransducerSearch { function, liveness, capacity, .. } = *search;
        let params = &function.blocks[self.states[0].point.block].params;
        let is_symbol = |value: Value| self.states[0].values.contains(&(value, value.into()));
        let mut counts = vec![None; capacity.counters];
        let mut values = Vec::new();
        for value in liveness.before(function, end.at) {
            let mut content = end.values.get(value.into());
            if let Some(base) = content.base {
                let is_new =
                    content.offset != 0 && params.contains(&base) && !self.counters.contains(&base);
                if !is_symbol(base) || (is_new && self.counters.len() == capacity.counters) {
                    return None;
                }
                self.counters.extend(is_new.then_some(base));
                // The kernel's tally absorbs what was added to a counter, so that the state
                // repeats.
                if let Some(tally) = self.counters.iter().position(|&counter| counter == base) {
                    content =
                        content.plus(counts[tally].get_or_insert(content.offset).wrapping_neg());
                }
            }
            values.push((value, content));
        }
        let count = |count: Option<i64>| {
            u8::try_from(count.unwrap_or(0))
                .ok()
                .filter(|&count| count <= legit_rt::Automaton::MAX_COUNT)
        };
        let counts = counts.into_iter().map(count).collect::<Option<_>>()?;

        let state = TransducerState { point: end.at, values };
        let next =
            self.states.iter().position(|other| *other == state).unwrap_or(self.states.len());
        if next == self.states.len() {
            if next >= capacity.states {
                return None;
            }
            self.states.push(state);
        }
        Some(ByteMove { output: end.output, next, counts })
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
        let renumbered = |one: &Option<ByteMove>| {
            let one = one.as_ref()?;
            Some(ByteMove {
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

    /// The `get` of each state.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.states.iter().map(|state| state.point)
    }

    /// The filter that writes what the first state does.
    pub fn filter(&self) -> Filter {
        let output = |one: &Option<ByteMove>| Some(one.as_ref()?.output.clone());
        Filter::new(&self.moves[0].iter().map(output).collect::<Vec<_>>())
    }

    pub fn beats_a_filter(&self) -> bool {
        let counts =
            self.moves[0].iter().flatten().any(|one| one.counts.iter().any(|&count| count > 0));
        self.states.len() > 1 || counts
    }

    pub fn automaton(&self) -> Automaton {
        let state = |moves: &Vec<Option<ByteMove>>| {
            let mut transitions = Vec::new();
            let mut outputs = Vec::new();
            let kind =
                |one: &Option<ByteMove>| one.as_ref().map(|one| (one.next, one.counts.clone()));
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
}
