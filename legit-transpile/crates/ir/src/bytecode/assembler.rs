//! Appends the operations of one basic block after another, and fuses them on the way.
//!
//! ```text
//! 2 right 5 write 1 left read put      =>      Set 5 at 2, PutCell at 1
//! ```
//!
//! Moves by constants become offsets, and the head really moves only where a block ends. The
//! contents of a few cells are tracked, so that adding to a cleared cell becomes a plain store.

use super::{Op, Opcode, Opcode::*, op};
use crate::thresholds::bytecode::{MAX_KNOWN, MAX_OFFSET};
use legit_core::modular::nearest_to_zero;
use legit_core::program::CommitId;

/// What is known in the middle of a basic block.
#[derive(Clone, Copy, Default)]
pub(super) struct BlockState {
    /// The index of the block's first operation.
    pub start: usize,
    /// How far the program's head is ahead of the interpreter's.
    pub offset: i32,
    /// The offset and content of each known cell, newest first.
    known: [Option<(i32, i64)>; MAX_KNOWN],
}

impl BlockState {
    pub fn content(&self, at: i32) -> Option<i64> {
        self.known.iter().flatten().find(|cell| cell.0 == at).map(|cell| cell.1)
    }

    pub fn learn(&mut self, at: i32, content: Option<i64>) {
        let same = self.known.iter().position(|cell| cell.is_some_and(|cell| cell.0 == at));
        match (same, content) {
            (Some(index), _) => self.known[index] = content.map(|content| (at, content)),
            (None, Some(content)) => {
                self.known.rotate_right(1);
                self.known[0] = Some((at, content));
            }
            (None, None) => {}
        }
    }
}

pub(super) struct Assembler {
    pub ops: Vec<Op>,
    pub origins: Vec<CommitId>,
    pub origin: CommitId,
    pub block: BlockState,
    pub cell_mask: i64,
    /// Whether the code stores a constant that does not fit `cell_mask`.
    pub has_cut_constant: bool,
}

impl Assembler {
    pub fn emit(&mut self, op: Op) {
        self.ops.push(op);
        self.origins.push(self.origin);
    }

    pub fn emit_plain(&mut self, code: Opcode) {
        self.emit(op(code, 0, 0));
    }

    pub fn truncate(&mut self, length: usize) {
        self.ops.truncate(length);
        self.origins.truncate(length);
    }

    pub fn in_block(&self) -> &[Op] {
        &self.ops[self.block.start..]
    }

    /// Removes the block's last operation, if it has this code and is `wanted`.
    pub fn take_if(&mut self, code: Opcode, wanted: impl Fn(&Op) -> bool) -> Option<Op> {
        let last = *self.in_block().last().filter(|last| last.code == code && wanted(last))?;
        self.truncate(self.ops.len() - 1);
        Some(last)
    }

    fn take_number(&mut self) -> Option<i64> {
        self.take_if(Push, |_| true).map(|push| push.value)
    }

    /// Starts a block in which nothing is known. The pending head offset must be 0.
    pub fn start_block(&mut self) {
        self.block = BlockState { start: self.ops.len(), ..BlockState::default() };
    }

    /// Takes the pending offset for an operation that moves the head, and forgets the known cells.
    pub fn take_offset(&mut self) -> i32 {
        self.block.known = Default::default();
        std::mem::take(&mut self.block.offset)
    }

    pub fn settle_head(&mut self) {
        match self.take_offset() {
            0 => {}
            offset => self.emit(op(Move, 0, offset.into())),
        }
    }

    /// Moves the head by the number on top of the stack. `code` is `Left` or `Right`.
    pub fn move_head(&mut self, code: Opcode) {
        let Some(cells) = self.take_number() else {
            // Moves commute, so the pending offset can stay pending.
            self.block.known = Default::default();
            return self.emit_plain(code);
        };
        let cells = if code == Left { cells.wrapping_neg() } else { cells };
        let offset = cells.wrapping_add(self.block.offset.into());
        if offset.unsigned_abs() <= MAX_OFFSET {
            self.block.offset = offset as i32;
        } else {
            self.take_offset();
            self.emit(op(Move, 0, offset));
        }
    }

    /// Folds `add` or `sub` of two constants, unless that overflows. Returns whether it folded.
    pub fn fold(&mut self, operation: fn(i64, i64) -> Option<i64>) -> bool {
        let &[.., a @ Op { code: Push, .. }, b @ Op { code: Push, .. }] = self.in_block() else {
            return false;
        };
        let Some(result) = operation(a.value, b.value) else { return false };
        self.truncate(self.ops.len() - 2);
        self.emit(op(Push, 0, result));
        true
    }

    /// Emits a wrapping `Add` or `Sub`, fused with a constant that was just pushed.
    pub fn wrapping(&mut self, code: Opcode) {
        match self.take_number() {
            Some(number) if code == Add => self.emit(op(AddNumber, 0, number)),
            Some(number) => self.emit(op(AddNumber, 0, number.wrapping_neg())),
            None => self.emit_plain(code),
        }
    }

    pub fn put(&mut self) {
        match self.take_if(Load, |_| true) {
            Some(load) => self.emit(op(PutCell, load.at, 0)),
            None => self.emit_plain(Put),
        }
    }

    pub fn write(&mut self) {
        let at = self.block.offset;
        if let Some(number) = self.take_number() {
            self.has_cut_constant |= number & !self.cell_mask != 0;
            self.set(at, number);
        } else if let &[.., load, sum @ Op { code: AddNumber, .. }] = self.in_block()
            && load == op(Load, at, 0)
            && self.cell_mask == -1
        {
            self.truncate(self.ops.len() - 2);
            self.increase(at, sum.value);
        } else {
            self.block.learn(at, None);
            self.emit(op(Store, at, 0));
        }
    }

    pub fn set(&mut self, at: i32, value: i64) {
        let value = value & self.cell_mask;
        if self.block.content(at) != Some(value) {
            let is_there = |last: &Op| last.at == at;
            self.take_if(Set, is_there).or_else(|| self.take_if(Increase, is_there));
            self.block.learn(at, Some(value));
            self.emit(op(Set, at, value));
        }
    }

    pub fn increase(&mut self, at: i32, amount: i64) {
        match self.block.content(at) {
            Some(content) => self.set(at, content.wrapping_add(amount)),
            None => self.emit(op(Increase, at, nearest_to_zero(amount, self.cell_mask))),
        }
    }

    /// Adds multiples of the cell at `source` to the cells at these distances, and clears it.
    pub fn transfer(&mut self, source: i32, targets: &[(i32, i16)]) {
        let content = self.block.content(source);
        for (index, &(distance, factor)) in targets.iter().enumerate() {
            let at = source + distance;
            match content {
                Some(0) => {}
                Some(content) => self.increase(at, content.wrapping_mul(factor.into())),
                None => {
                    let code = if index + 1 == targets.len() { Transfer } else { AddProduct };
                    self.block.learn(at, None);
                    self.emit(Op { code, factor, at, value: source.into() });
                }
            }
        }
        if content.is_some() || targets.is_empty() {
            self.set(source, 0);
        }
        self.block.learn(source, Some(0));
    }
}
