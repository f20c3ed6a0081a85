//! Works out the depth of the stack at each word of one routine.
//!
//! ```text
//! 0 while get dup do end pop        1, then 1 or more: the loop leaves a value each time
//! while dup do put end pop          0 again: this loop ends at the zero that was pushed first
//! ```
//!
//! A routine is walked from top to bottom, until no more loops turn out to change the depth.

use super::depth::{Depth, StackState};
use super::words::{StackWord, StackWords};
use crate::text::listing::{JumpLabelId, LabelRole, StepKind};
use legit_core::index::Index;
use legit_core::program::Instruction;
use legit_core::program::stack_code::Operation;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::ops::Range;

/// Past this, a depth that is still changing counts as depending on the run.
const MAX_PASSES: usize = 12;

/// What a call does, beyond taking its arguments.
#[derive(Clone, Copy, PartialEq)]
pub struct StackEffect {
    pub borrows: usize,
    /// The least and the most that it leaves.
    pub leaves: (isize, Option<isize>),
    /// It has a slip of its own, which is not to be blamed on its callers.
    pub has_slip: bool,
    /// Some of its runs may take more than it borrows.
    pub may_overdraw: bool,
}

/// What a walk has seen in one routine. Each `usize` is the index of a word.
#[derive(Clone, Default)]
pub struct Observations {
    /// The words that take more than there is in any run, with how much there is.
    pub underflows: Vec<(usize, isize)>,
    /// The words that do so in some runs.
    pub overdrafts: Vec<usize>,
    /// The last word that takes what a loop has left.
    pub last_taker: Option<usize>,
    /// Each reaches from a zero to the loop that takes all above it.
    pub strings: Vec<Range<usize>>,
    /// The jumps and labels at which two paths meet that differ by so many values.
    pub mismatches: BTreeMap<usize, (JumpLabelId, isize)>,
    /// Each `return` and the `end`, with the depth there.
    pub exits: Vec<(usize, Depth)>,
}

pub struct Depths {
    /// `None` for a routine that never returns.
    pub effects: Vec<Option<StackEffect>>,
    pub observations: Vec<Observations>,
    /// The depth before each word, unless that never runs or follows a slip.
    pub before: Vec<Option<Depth>>,
}

/// What the jumps back to a label have shown.
struct Cycle {
    state: StackState,
    grows: bool,
    shrinks: bool,
}

pub struct RoutineWalk<'w, 'l> {
    words: &'w StackWords<'l>,
    depths: &'w mut Depths,
    id: usize,
    may_borrow: bool,
    /// `None` where no run gets.
    state: Option<StackState>,
    /// These three are by the index of a label's mark.
    arrivals: FxHashMap<usize, StackState>,
    at_marks: FxHashMap<usize, Depth>,
    cycles: FxHashMap<usize, Cycle>,
    has_changed: bool,
    borrows: isize,
    has_slip: bool,
    seen: Observations,
}

impl<'w, 'l> RoutineWalk<'w, 'l> {
    pub fn new(
        words: &'w StackWords<'l>,
        depths: &'w mut Depths,
        id: usize,
        may_borrow: bool,
    ) -> Self {
        let (state, arrivals, at_marks, cycles, has_changed, borrows, has_slip, seen) =
            Default::default();
        Self {
            words,
            depths,
            id,
            may_borrow,
            state,
            arrivals,
            at_marks,
            cycles,
            has_changed,
            borrows,
            has_slip,
            seen,
        }
    }

    pub fn enter_from_outside(&mut self, mark: usize) {
        self.cycles.insert(
            mark,
            Cycle { state: StackState::of(Depth::exactly(0)), grows: true, shrinks: true },
        );
    }

    pub fn run(mut self) -> (Option<StackEffect>, Observations) {
        let range = self.words.routines[self.id].words.clone();
        for pass in 0..=MAX_PASSES {
            if pass == MAX_PASSES {
                let is_mark =
                    |&index: &usize| matches!(self.words.step(index), Some(StepKind::Mark(_)));
                let marks: Vec<usize> = range.clone().filter(is_mark).collect();
                marks.into_iter().for_each(|mark| self.enter_from_outside(mark));
            }
            (self.state, self.seen, self.has_slip) =
                (Some(StackState::of(Depth::exactly(0))), Observations::default(), false);
            self.at_marks.clear();
            range.clone().for_each(|index| self.word(index));
            if !std::mem::take(&mut self.has_changed) {
                break;
            }
        }
        let effect = self.state.map(|StackState { depth, .. }| {
            let Depth { least, most, .. } = depth.plus(self.borrows);
            let may_overdraw = !self.seen.overdrafts.is_empty();
            StackEffect {
                borrows: self.borrows as usize,
                leaves: (least.max(0), most),
                has_slip: self.has_slip,
                may_overdraw,
            }
        });
        (effect, self.seen)
    }

    fn word(&mut self, index: usize) {
        use Instruction::{Abort, Fail, Number, Quit};
        let StackWord { takes, leaves, .. } = self.words.list[index];
        let sound = self.state.as_ref().filter(|state| !state.is_recovering);
        self.depths.before[index] = sound.map(|state| state.depth);
        match self.words.step(index) {
            Some(&StepKind::Mark(label)) => self.mark(index, label),
            Some(StepKind::LineEnd) => {
                self.state.iter_mut().for_each(|state| state.is_recovering = false)
            }
            Some(
                StepKind::Do(Operation::Plain(Quit | Fail(_) | Abort(_))) | StepKind::EndOfMain,
            ) => self.state = None,
            Some(StepKind::Do(Operation::Plain(Number(0)))) => {
                let sound = self.state.iter_mut().filter(|state| !state.is_recovering);
                sound.for_each(|state| state.push_terminator(index));
            }
            // It takes effect only after the words that follow it, so nothing is known from here on.
            Some(&StepKind::TagJump(label)) => {
                self.state =
                    self.state.take().map(|_| StackState::of(Depth::between(0, None, index)));
                self.seen.last_taker = Some(index);
                self.jump(index, label, self.state.clone());
            }
            Some(&StepKind::Call(callee)) => self.call(index, callee.index()),
            Some(&StepKind::Unless(label)) => self.unless(index, label),
            Some(StepKind::Jump(_) | StepKind::Branch(_)) => {
                let labels = self.words.targets(index);
                self.take(index, usize::from(labels.len() > 1));
                let state = self.state.take();
                labels.iter().for_each(|&label| self.jump(index, label, state.clone()));
            }
            _ => {
                self.take(index, takes);
                let sound = self.state.iter_mut().filter(|state| !state.is_recovering);
                sound.for_each(|state| state.depth = state.depth.plus(leaves as isize));
            }
        }
    }

    fn take(&mut self, index: usize, count: usize) {
        let Some(state) = self.state.as_mut().filter(|state| !state.is_recovering && count > 0)
        else {
            return;
        };
        let (before, after) = (state.depth, state.depth.plus(-(count as isize)));
        let floor = before.least.min(0);
        state.depth = match after.most {
            _ if after.least >= floor => after,
            Some(most) if most < 0 && !self.may_borrow => {
                self.seen.underflows.push((index, most + count as isize));
                return self.recover();
            }
            Some(most) if most < 0 => {
                self.borrows = self.borrows.max(-after.least);
                after
            }
            Some(most) => {
                self.seen.overdrafts.push(index);
                if most == floor { Depth::exactly(floor) } else { Depth { least: floor, ..after } }
            }
            None => {
                self.seen.overdrafts.push(index);
                self.seen.last_taker = Some(index);
                Depth { least: floor, ..after }
            }
        };
        // `dup` leaves the value that it takes.
        if !matches!(self.words.step(index), Some(StepKind::Do(Operation::Plain(Instruction::Dup))))
        {
            state.drop_terminators();
        }
    }

    /// Goes on as if the line with a slip had been a statement that leaves nothing.
    fn recover(&mut self) {
        self.has_slip = true;
        if let Some(state) = &mut self.state {
            let depth = state.depth.most.map_or(state.depth, |_| Depth::exactly(0));
            *state = StackState { is_recovering: true, ..StackState::of(depth) };
        }
    }

    fn call(&mut self, index: usize, callee: usize) {
        let effect = self.depths.effects[callee];
        self.take(index, self.words.routines[callee].params + effect.map_or(0, |it| it.borrows));
        let Some(StackEffect { leaves: (least, most), has_slip, may_overdraw, .. }) = effect else {
            return self.state = None;
        };
        let Some(state) = self.state.as_mut().filter(|state| !state.is_recovering) else { return };
        self.seen.overdrafts.extend((may_overdraw || has_slip).then_some(index));
        if has_slip {
            return self.recover();
        }
        if may_overdraw && most.is_none() {
            (self.seen.last_taker, state.depth.least) = (Some(index), state.depth.least.min(0));
            state.drop_terminators();
        }
        state.depth = match most == Some(least) {
            true => state.depth.plus(least),
            false => {
                let most =
                    state.depth.most.zip(most).map(|(before, more)| before.saturating_add(more));
                Depth::between(state.depth.least.saturating_add(least), most, index)
            }
        };
    }

    fn unless(&mut self, index: usize, label: JumpLabelId) {
        let is_code = |&before: &usize| {
            !matches!(self.words.step(before), Some(StepKind::LineEnd | StepKind::ArgumentEnd))
        };
        let test = (0..index).rev().find(is_code).unwrap_or(index);
        self.take(index, 1);
        let mut leaving = self.state.clone();
        match self.words.step(test) {
            Some(StepKind::Do(Operation::Plain(Instruction::Number(0)))) => self.state = None,
            Some(StepKind::Do(Operation::Plain(Instruction::Number(_)))) => leaving = None,
            _ => {
                if let Some(state) = &mut self.state
                    && let Some((zero, depth)) = test
                        .checked_sub(1)
                        .and_then(|mark| string_end(self.words, &self.cycles, mark, state))
                {
                    self.seen.strings.push(zero..index);
                    state.depth.least = depth.least + 1;
                    leaving.iter_mut().for_each(|state| state.depth = depth);
                }
            }
        }
        self.jump(index, label, leaving);
    }

    fn jump(&mut self, index: usize, label: JumpLabelId, state: Option<StackState>) {
        let (Some(state), mark) = (state, self.words.marks[label]) else { return };
        let role = self.words.listing.labels[label].role;
        if !self.words.routines[self.id].words.contains(&mark) || role == LabelRole::Reference(None)
        {
            return;
        }
        if role == LabelRole::ProcedureEnd && !state.is_recovering {
            self.seen.exits.push((index, state.depth));
        }
        let known = if mark < index {
            self.at_marks.get(&mark).copied()
        } else {
            self.arrivals.get(&mark).filter(|it| !it.is_recovering).map(|it| it.depth)
        };
        let excess =
            known.filter(|_| !state.is_recovering).and_then(|known| state.depth.excess(known));
        self.seen
            .mismatches
            .extend(excess.filter(|&excess| excess != 0).map(|excess| (index, (label, excess))));
        if mark >= index {
            let joined = self
                .arrivals
                .remove(&mark)
                .into_iter()
                .fold(state, |state, earlier| state.join(earlier, mark));
            self.arrivals.insert(mark, joined);
        } else if !state.is_recovering && excess != Some(0) {
            self.repeat(mark, known, state);
        }
    }

    /// Notes a jump back to `mark`, where the depth has been taken to be `assumed`.
    fn repeat(&mut self, mark: usize, assumed: Option<Depth>, state: StackState) {
        let (depth, assumed) = (state.depth, assumed.unwrap_or(state.depth));
        let excess = depth.excess(assumed);
        let grows = excess.map_or(
            assumed.most.is_some_and(|most| depth.most.is_none_or(|now| now > most)),
            |it| it > 0,
        );
        let shrinks = excess.map_or(depth.least < assumed.least, |excess| excess < 0);
        let cycle = self.cycles.entry(mark).or_insert_with(|| {
            self.has_changed = true;
            Cycle { state, grows: false, shrinks: false }
        });
        self.has_changed |= (grows && !cycle.grows) || (shrinks && !cycle.shrinks);
        (cycle.grows, cycle.shrinks) = (cycle.grows || grows, cycle.shrinks || shrinks);
    }

    fn mark(&mut self, index: usize, label: JumpLabelId) {
        let above = self.state.take();
        self.jump(index, label, above);
        let cycle = self.cycles.get(&index);
        self.state = self.arrivals.remove(&index).or_else(|| Some(cycle?.state.clone()));
        let Some(state) = &mut self.state else { return };
        if let Some(&Cycle { grows, shrinks, .. }) =
            cycle.filter(|cycle| cycle.grows || cycle.shrinks)
        {
            let floor =
                string_end(self.words, &self.cycles, index, state).map(|(_, zero)| zero.least);
            let floor = floor.filter(|_| !grows).unwrap_or(state.depth.least.min(0));
            state.depth =
                Depth::between(if shrinks { floor } else { state.depth.least }, None, index);
            state.drop_terminators();
        }
        if !state.is_recovering {
            self.at_marks.insert(index, state.depth);
        }
    }
}

/// The zero at which the loop at `mark` ends, if that is a `while dup do` which only takes values.
fn string_end(
    words: &StackWords<'_>,
    cycles: &FxHashMap<usize, Cycle>,
    mark: usize,
    state: &StackState,
) -> Option<(usize, Depth)> {
    let tests_top =
        matches!(words.step(mark + 1)?, StepKind::Do(Operation::Plain(Instruction::Dup)))
            && matches!(words.step(mark + 2)?, StepKind::Unless(_));
    let only_takes = cycles.get(&mark).is_some_and(|cycle| cycle.shrinks && !cycle.grows);
    state.terminators.last().copied().filter(|_| tests_top && only_takes)
}
