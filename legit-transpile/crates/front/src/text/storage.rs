//! Gives each variable and array its place on the tape, left of all the cells that the program
//! addresses itself.
//!
//! ```text
//! frames | arrays | cells of the procedures | variables | scratch | the program's own cells ...
//! ```
//!
//! legit reaches a cell only by its distance from the head, so the head's position must be known
//! wherever the tape is used. A computed offset that points into this storage skips over it.

use super::calls::Calls;
use super::declarations::Declarations;
use super::head::Usage;
use super::scratch::CELLS as SCRATCH_CELLS;
use super::sources::Sources;
use legit_core::index::IndexVec;
use legit_core::program::CellNames;
use legit_core::program::module::VariableId;
use legit_core::program::source_map::ProcedureId;
use rustc_hash::FxHashMap;

pub(super) use legit_core::program::stack_code::FRAME_CELLS;

/// Each field that is a number is a position on the tape, apart from `size`.
#[derive(Default)]
pub(super) struct Storage {
    positions: IndexVec<VariableId, i64>,
    return_cells: IndexVec<ProcedureId, i64>,
    pub scratch: i64,
    /// The cell with the index of the latest frame.
    pub top: i64,
    pub frames: i64,
    has_frames: bool,
    /// In cells, from the first frame to the last scratch cell.
    pub size: i64,
    /// Where the head is at each word that is not at its start, by the word's ordinal.
    heads: FxHashMap<usize, i64>,
    pub word_heads: FxHashMap<usize, Option<i64>>,
    pub frames_end: i64,
}

impl Storage {
    /// The places for a program whose own cells start at `end`.
    pub fn before(end: i64, declarations: &Declarations, calls: &Calls) -> Self {
        let mut next = end;
        let mut take = |cells: i64| {
            next -= cells;
            next
        };
        let scratch = take(SCRATCH_CELLS);
        let variables = declarations.variables.iter();
        let mut positions: IndexVec<VariableId, i64> =
            variables.map(|variable| take(variable.length.is_none().into())).collect();
        let has_cell = declarations.procedures.ids().map(|id| calls.has_several_callers(id));
        let return_cells = has_cell.map(|has_cell| take(has_cell.into())).collect();
        let top = take(calls.has_recursion().into());
        // The short arrays come first, so that as much as possible fits the reference's tape.
        let arrays = declarations.variables.entries();
        let mut arrays: Vec<_> =
            arrays.filter_map(|(id, array)| Some((array.length?, id))).collect();
        arrays.sort_unstable();
        arrays.into_iter().for_each(|(length, id)| positions[id] = take(length));
        // A check of a frame's first index then vouches for all of its cells.
        let room = FRAME_CELLS + calls.largest_frame() as i64;
        let frames = take(if calls.has_recursion() { room } else { 0 });
        let heads = FxHashMap::default();
        Self {
            positions,
            return_cells,
            scratch,
            top,
            frames,
            frames_end: frames + if calls.has_recursion() { room } else { 0 },
            has_frames: calls.has_recursion(),
            size: end - frames,
            heads,
            word_heads: FxHashMap::default(),
        }
    }

    /// Reports it if the program moves its head in a way that cannot be followed.
    pub fn new(
        sources: &mut Sources,
        usage: Usage,
        declarations: &Declarations,
        calls: &Calls,
    ) -> Self {
        if let Some(culprit) = usage.lost_at {
            sources.error(
                culprit,
                "after this the position of the head depends on the run",
                "variables, arrays and procedures are found by their distance from the head: \
                 move it only by constants that loops and branches undo, or use an array",
            );
        }
        let leftmost = usage.own_cells.iter().flatten().next().filter(|_| usage.lost_at.is_none());
        let end = leftmost.map_or(0, |&cell| cell.min(0));
        Self {
            heads: usage.moved_heads,
            word_heads: usage.word_heads,
            ..Self::before(end, declarations, calls)
        }
    }

    pub fn names(&self, sources: &Sources, declarations: &Declarations) -> CellNames {
        let own = declarations
            .variables
            .entries()
            .map(|(id, variable)| (self.positions[id], sources.text(variable.name)));
        let of_frames =
            [(self.frames, "frames"), (self.top, "frame")].into_iter().filter(|_| self.has_frames);
        own.chain(of_frames).map(|(position, name)| (position, name.to_owned())).collect()
    }

    pub fn position(&self, variable: VariableId) -> i64 {
        self.positions[variable]
    }

    /// The cell with the number of the call from outside a group of procedures.
    pub fn return_cell(&self, group: ProcedureId) -> i64 {
        self.return_cells[group]
    }

    pub fn head_at(&self, ordinal: usize) -> i64 {
        self.heads.get(&ordinal).copied().unwrap_or(0)
    }
}
