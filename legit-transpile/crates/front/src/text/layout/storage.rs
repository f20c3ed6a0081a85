//! Gives each variable and array its place on the tape, left of all the cells that the program
//! addresses itself.
//!
//! ```text
//! frames | arrays | cells of the procedures | variables | scratch | the program's own cells ...
//! ```
//!
//! legit reaches a cell only by its distance from the head, so the head's position must be known
//! wherever the tape is used. A computed offset that points into this storage skips over it.

use super::calls::CallGraph;
use super::head::HeadUsage;
use super::scratch::CELLS as SCRATCH_CELLS;
use crate::text::resolve::names::Resolution;
use legit_core::index::IndexVec;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::{FRAME_CELLS, VariableId};
use std::ops::Range;

/// Each number is a position on the tape.
#[derive(Debug)]
pub struct TapeStorage {
    pub variables: IndexVec<VariableId, i64>,
    /// For each group of procedures, the cell that holds the number of the call from outside it.
    pub return_cells: IndexVec<ProcedureId, i64>,
    pub scratch: Range<i64>,
    /// The cell with the index of the latest frame.
    pub top: i64,
    /// The frames take memory only as far as a run fills them.
    pub frames: Range<i64>,
}

impl TapeStorage {
    pub fn new(names: &Resolution, calls: &CallGraph, usage: &HeadUsage) -> Self {
        let leftmost = usage.own_cells.iter().flatten().next();
        let is_placed = names.has_storage() && usage.lost_at.is_none();
        let end = leftmost.filter(|_| is_placed).map_or(0, |&cell| cell.min(0));
        let mut next = end;
        let mut take = |cells: i64| {
            next -= cells;
            next
        };
        let scratch = take(SCRATCH_CELLS)..end;
        let mut variables: IndexVec<VariableId, i64> =
            names.variables.iter().map(|variable| take(variable.sizes.is_empty().into())).collect();
        let return_cells = calls.groups.iter().map(|it| take((it.callers > 1).into())).collect();
        let top = take(calls.has_recursion().into());
        // The short arrays come first, so that as much as possible fits the reference interpreter's
        // tape.
        let arrays = names.variables.entries();
        let mut arrays: Vec<_> =
            arrays.filter_map(|(id, array)| Some((array.cells()?, id))).collect();
        arrays.sort_unstable();
        arrays.into_iter().for_each(|(length, id)| variables[id] = take(length));
        // One spare frame lets a check of a frame's first index cover all its cells.
        let largest_frame = calls.saved.values().map(|saved| saved.len() as i64 + 1).max();
        let room = largest_frame.map_or(0, |cells| FRAME_CELLS + cells);
        let first = take(room);
        Self { variables, return_cells, scratch, top, frames: first..first + room }
    }
}
