//! Warns where the depth of the stack in a procedure depends on the path that a run takes, and
//! where an argument is not one value.
//!
//! ```text
//! if 1 2 else 3 end          one arm leaves a value more than the other
//! while dup do 1 end         each iteration leaves one more
//! ```
//!
//! The check adds up the stack effects of the steps, and compares the depths that arrive at each
//! label. A recursive call counts as never returning at first, which gives the effect of the base
//! cases, and then as having that effect.

use crate::text::known::arity;
use crate::text::listing::{JumpLabelId, LabelRole, Listing, ListingStep, StepKind};
use crate::text::reporter::{Reporter, Token};
use crate::text::resolve::names::Resolution;
use crate::text::syntax::tree::NodeKind;
use legit_core::index::IndexVec;
use legit_core::program::Instruction;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::Operation;

/// Each round settles at least one more link of a chain of calls. Longer chains go unchecked.
const MAX_ROUNDS: usize = 32;

/// A depth, counted from the step with the index `since`, or from the procedure's start.
#[derive(Clone, Copy, PartialEq)]
struct StackDepth {
    since: Option<usize>,
    values: isize,
}

const START: Option<StackDepth> = Some(StackDepth { since: None, values: 0 });

pub fn lint(reporter: &mut Reporter<'_>, names: &Resolution, listing: &Listing) {
    let mut walk = DepthWalk {
        reporter,
        names,
        listing,
        depth: None,
        arrivals: IndexVec::filled(None, listing.labels.len()),
        results: IndexVec::filled(None, names.procedures.len()),
        arguments: Vec::new(),
        is_in_procedure: false,
        is_last_round: false,
        index: 0,
    };
    for _ in 0..MAX_ROUNDS {
        let before = walk.results.clone();
        walk.round();
        if walk.results == before {
            break;
        }
    }
    walk.is_last_round = true;
    walk.round();
}

/// A walk over the listing. A depth of `None` means that no run gets there.
struct DepthWalk<'r, 'a> {
    reporter: &'r mut Reporter<'a>,
    names: &'r Resolution,
    listing: &'r Listing,
    depth: Option<StackDepth>,
    /// The depth that the jumps so far bring to each label. For a loop, it is the depth on entry.
    arrivals: IndexVec<JumpLabelId, Option<StackDepth>>,
    results: IndexVec<ProcedureId, Option<StackDepth>>,
    /// The depth at the start of each argument that is open.
    arguments: Vec<Option<StackDepth>>,
    /// Depths are checked only in a procedure, since only that has a caller who relies on them.
    is_in_procedure: bool,
    is_last_round: bool,
    /// The index of the current step.
    index: usize,
}

impl DepthWalk<'_, '_> {
    fn round(&mut self) {
        (self.depth, self.is_in_procedure) = (START, false);
        for (index, step) in self.listing.steps.iter().enumerate() {
            self.index = index;
            self.step(step);
        }
    }

    fn step(&mut self, &ListingStep { token, ref kind, .. }: &ListingStep) {
        match *kind {
            StepKind::Do(Operation::Plain(Instruction::Quit)) | StepKind::Branch(_) => {
                self.depth = None
            }
            StepKind::TagJump(_) => self.depth = self.unknown(),
            // A procedure's depth counts from after its parameters.
            StepKind::Enter(_) => (self.depth, self.is_in_procedure) = (START, true),
            StepKind::Return(id) => self.results[id] = self.depth,
            StepKind::Call(callee) => match self.results[callee] {
                None => self.depth = None,
                Some(StackDepth { since: Some(_), .. }) => {
                    self.depth = self.depth.and(self.unknown())
                }
                Some(StackDepth { values, .. }) => self.grow(
                    values.saturating_sub_unsigned(self.names.procedures[callee].param_count),
                ),
            },
            StepKind::ArgumentStart => self.arguments.push(self.depth),
            StepKind::ArgumentEnd => self.end_argument(token),
            StepKind::Unless(label) => {
                self.grow(-1);
                self.arrivals[label] = self.depth;
            }
            StepKind::Jump(label) => self.jump(label, token),
            StepKind::Mark(label) => match self.listing.labels[label].role {
                LabelRole::Named => self.depth = self.unknown(),
                LabelRole::LoopStart { .. } => self.arrivals[label] = self.depth,
                _ => {
                    self.jump(label, token);
                    self.depth = self.arrivals[label].take();
                }
            },
            _ => {
                let (takes, leaves) = arity(self.names, kind);
                self.grow(leaves.cast_signed() - takes.cast_signed());
            }
        }
    }

    fn jump(&mut self, id: JumpLabelId, at: Token) {
        let (label, arrived, depth) =
            (self.listing.labels[id], self.arrivals[id], self.depth.take());
        self.arrivals[id] = match label.role {
            LabelRole::LoopStart { exit } => {
                let is_end = self.reporter.kind(at) == NodeKind::End;
                let at = if is_end { label.token } else { at };
                self.join(arrived, depth, at, "the iterations of this loop leave");
                if is_end && depth.is_some() && depth != arrived {
                    self.arrivals[exit] = self.arrivals[exit].and(self.unknown());
                }
                arrived
            }
            LabelRole::LoopExit => self.join(arrived, depth, at, "the ways out of this loop leave"),
            LabelRole::ProcedureEnd => {
                // The first exit defines the effect, so that a recursive call cannot hide a
                // mismatch.
                let joined = self.join(arrived, depth, at, "the ways out of this procedure leave");
                let are_comparable = arrived.zip(depth).is_some_and(|(a, b)| a.since == b.since);
                if are_comparable { arrived } else { joined }
            }
            _ => self.join(arrived, depth, label.token, "the arms of this `if` leave"),
        };
    }

    fn end_argument(&mut self, first: Token) {
        let Some((start, end)) = self.arguments.pop().flatten().zip(self.depth) else { return };
        let values = end.values.saturating_sub(start.values);
        if start.since == end.since && values != 1 && self.is_last_round {
            let message = format!("this argument adds {values} values to the stack, and not one");
            self.reporter.warn(
                first,
                message,
                "commas separate arguments, and each pushes one value",
            );
        }
    }

    fn grow(&mut self, values: isize) {
        self.depth.iter_mut().for_each(|depth| depth.values = depth.values.saturating_add(values));
    }

    fn unknown(&self) -> Option<StackDepth> {
        Some(StackDepth { since: Some(self.index), values: 0 })
    }

    /// Merges two depths, and warns at `at` if they are known to differ. `subject` starts the
    /// message.
    fn join(
        &mut self,
        a: Option<StackDepth>,
        b: Option<StackDepth>,
        at: Token,
        subject: &str,
    ) -> Option<StackDepth> {
        let Some((first, second)) = a.zip(b).filter(|(a, b)| a != b) else { return a.or(b) };
        let is_judged = self.is_last_round && self.is_in_procedure && !self.reporter.is_library(at);
        if first.since == second.since && is_judged {
            let difference = first.values.abs_diff(second.values);
            let help = format!(
                "they differ by {difference}: `pop` what is not needed, or push what is missing"
            );
            self.reporter.warn(at, format!("{subject} different stack depths"), help);
        }
        self.unknown()
    }
}
