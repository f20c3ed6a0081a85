//! Spells calls and returns in plain legit. Arguments and results stay on the stack.
//!
//! ```text
//! f(3)                   =>      3, note that this is call 1, goto f
//! proc f(n) ... end      =>      f: set n, ..., branch to what follows call 0, call 1, ...
//! ```
//!
//! Each variable of a procedure has a cell of its own, and so has the number of its call. A
//! recursive call first saves the caller's variables and its own number in a *frame*. The frames
//! lie in an array that fills from its end, and a cell holds the index of the latest. A call from
//! outside the recursion makes a frame with just a 0, which makes the return use the call number in
//! the cell.

use super::speller::Speller;
use crate::text::listing::{JumpLabelId, LabelRole, StepKind};
use crate::text::reporter::Token;
use crate::text::resolve::names::Access;
use crate::text::resolve::names::Meaning::{Abort, Number};
use legit_core::index::IndexVec;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::FRAME_CELLS;

/// Compilers turn a branch with more targets into a jump table, through which processors predict
/// the returns of a recursion badly. So up to `MAX_COMPARED` targets are told apart by comparisons.
const NARROW_BRANCH: usize = 3;
const MAX_COMPARED: usize = 12;

pub struct CallLabels {
    entry: JumpLabelId,
    /// The code that finds the call to return to.
    pub way_back: JumpLabelId,
    /// The return points of the recursive calls of this procedure.
    inner: Vec<JumpLabelId>,
    /// For a group's leader, the return points of the calls from outside, and the branch to them.
    outer: Vec<JumpLabelId>,
    way_out: JumpLabelId,
}

pub type AllCallLabels = IndexVec<ProcedureId, CallLabels>;

impl Speller<'_, '_> {
    pub fn call_labels(&mut self) -> AllCallLabels {
        let listing = &mut self.expander.flow.listing;
        let entries = self.text.listing.labels.entries();
        let entries = entries.filter(|(_, label)| matches!(label.role, LabelRole::Entry(_)));
        let labels = entries.map(|(entry, label)| CallLabels {
            entry,
            way_back: listing.new_label(label.token, LabelRole::WayBack),
            way_out: listing.new_label(label.token, LabelRole::Internal),
            inner: Vec::new(),
            outer: Vec::new(),
        });
        labels.collect()
    }

    /// The cells that the call at `step` saves, or `None` if the call is not recursive.
    pub fn saved_cells(&self, step: usize) -> Option<Vec<i64>> {
        let saved = self.text.calls.saved.get(&step)?;
        Some(saved.iter().map(|&id| self.text.storage.variables[id]).collect())
    }

    pub fn call(
        &mut self,
        labels: &mut AllCallLabels,
        at: Token,
        callee: ProcedureId,
        step: usize,
        is_in_main: bool,
    ) {
        let (calls, storage) = (&self.text.calls, &self.text.storage);
        let (leader, group) = (calls.leaders[callee], calls.group(callee));
        // A `goto` out of a procedure may have left frames behind.
        if is_in_main && calls.has_recursion() {
            self.library(at, "_set-to", &[Number(FRAME_CELLS), self.distance(storage.top)]);
        }
        let after = self.expander.flow.listing.new_label(at, LabelRole::Internal);
        if let Some(cells) = self.saved_cells(step) {
            labels[callee].inner.push(after);
            self.push_frame(at, callee, &cells, labels[callee].inner.len());
        } else {
            if group.callers > 1 {
                let number = Number(labels[leader].outer.len() as i64);
                self.library(at, "_set-to", &[number, self.distance(storage.return_cells[leader])]);
            }
            if group.is_recursive {
                self.push_frame(at, callee, &[], 0);
            }
            labels[leader].outer.push(after);
        }
        self.expander.push(at, StepKind::Jump(labels[callee].entry));
        self.expander.push(at, StepKind::Mark(after));
    }

    /// Pushes a frame that holds `number`, and then the values of `cells`.
    fn push_frame(&mut self, at: Token, callee: ProcedureId, cells: &[i64], number: usize) {
        let storage = &self.text.storage;
        let (top, size) = (self.distance(storage.top), cells.len() as i64 + 1);
        self.too_deep(at, self.text.names.procedures[callee].name);
        self.library(at, "_open-frame", &[top, Number(size), Number(FRAME_CELLS - 1), Abort]);
        cells.iter().rev().for_each(|&cell| self.cell(at, Access::Read, cell));
        let first = self.distance(storage.frames.start);
        self.library(at, "_enter-frame", &[Number(number as i64), top, first]);
        cells.iter().for_each(|_| self.library(at, "_save", &[]));
        self.library(at, "_leave-frame", &[self.distance(storage.frames.start + size - 1)]);
    }

    /// Restores `cells` from the frame whose index is on the stack, and frees that frame.
    pub fn pop_frame(&mut self, at: Token, cells: &[i64]) {
        let storage = &self.text.storage;
        for (&cell, saved) in cells.iter().zip(storage.frames.start + 1..) {
            self.library(at, "_restore", &[self.distance(saved), self.distance(cell)]);
        }
        let size = Number(cells.len() as i64 + 1);
        self.library(at, "_close-frame", &[size, self.distance(storage.top)]);
    }

    /// Emits a procedure's return code. This comes after all procedures, since it must know all
    /// calls.
    pub fn way_back(&mut self, labels: &AllCallLabels, at: Token, id: ProcedureId) {
        let (calls, storage) = (&self.text.calls, &self.text.storage);
        let (leader, group) = (calls.leaders[id], calls.group(id));
        self.expander.push(at, StepKind::Mark(labels[id].way_back));
        if group.is_recursive {
            let (top, first) = (self.distance(storage.top), self.distance(storage.frames.start));
            self.too_deep(at, self.text.names.procedures[id].name);
            self.library(at, "_find-frame", &[top, Number(FRAME_CELLS - 1), Abort, first]);
            self.return_by_frame(at, labels[id].inner.clone());
            self.pop_frame(at, &[]);
        }
        if group.callers > 1 {
            self.cell(at, Access::Read, storage.return_cells[leader]);
        }
        // The whole group leaves by one branch, so that the optimizer sees one way out.
        if leader == id {
            self.expander.push(at, StepKind::Mark(labels[id].way_out));
            self.expander.push(at, StepKind::Branch(labels[id].outer[..].into()));
        } else {
            self.expander.push(at, StepKind::Jump(labels[leader].way_out));
        }
    }

    /// Returns to the recursive call whose number is on the stack, or falls through for 0.
    fn return_by_frame(&mut self, at: Token, mut targets: Vec<JumpLabelId>) {
        while (NARROW_BRANCH..=MAX_COMPARED).contains(&targets.len()) {
            let last = targets.split_off(targets.len() - (NARROW_BRANCH - 1));
            let first = Number(targets.len() as i64 + 1);
            let lower = self.expander.flow.listing.new_label(at, LabelRole::Internal);
            self.library(at, "_at-least", &[first]);
            self.expander.push(at, StepKind::Unless(lower));
            self.library(at, "_count-from", &[first]);
            self.expander.push(at, StepKind::Branch(last.into()));
            self.expander.push(at, StepKind::Mark(lower));
        }
        let here = self.expander.flow.listing.new_label(at, LabelRole::Internal);
        self.expander.push(at, StepKind::Branch([here].into_iter().chain(targets).collect()));
        self.expander.push(at, StepKind::Mark(here));
    }
}
