//! Finds the loops that stay near one place on the tape.
//!
//! ```text
//! loop: load [v0], store [v0+2]        within 3 cells from v0
//! loop(v1): load [v1], next v1+1       scattered
//! ```
//!
//! A base that is defined before the header is the same in every iteration, so the offsets from it
//! are all the cells that the loop can reach.

use super::loops::Loops;
use legit_core::index::IndexVec;
use legit_ir::{Block, BlockId, Cfg, Function, Op, Operand, Value};
use legit_rt::Tape;

/// A run of cells.
#[derive(Clone, Copy)]
pub struct CellSpan {
    pub start: Operand,
    pub length: usize,
}

impl CellSpan {
    pub fn union(self, other: Self) -> Option<Self> {
        let (low, high) =
            if self.start.offset <= other.start.offset { (self, other) } else { (other, self) };
        let gap = usize::try_from(low.start.offset.abs_diff(high.start.offset)).ok()?;
        let length = low.length.max(gap.checked_add(high.length)?);
        (low.start.base == high.start.base && length <= Tape::MAX_WINDOW)
            .then_some(Self { length, ..low })
    }
}

/// How a block or a loop uses the tape.
#[derive(Clone, Copy)]
pub enum TapeUsage {
    None,
    Within(CellSpan),
    /// The accesses have constant offsets from one base, but are too far apart for a window.
    Around(Option<Value>),
    Scattered,
}

impl TapeUsage {
    pub fn of(op: &Op) -> Self {
        match *op {
            Op::Load(start) | Op::Store(start, _) => Self::Within(CellSpan { start, length: 1 }),
            Op::Scan { .. } | Op::Cover { .. } => Self::Scattered,
            Op::Call(call, _) if call.shared.tape => Self::Scattered,
            _ => Self::None,
        }
    }

    pub fn of_block(block: &Block) -> Self {
        block.insts.iter().fold(Self::None, |usage, inst| usage.and(Self::of(&inst.op)))
    }

    /// The base that all the places share, if any. Constant places give `Some(None)`.
    pub fn base(self) -> Option<Option<Value>> {
        match self {
            Self::Within(span) => Some(span.start.base),
            Self::Around(base) => Some(base),
            Self::None | Self::Scattered => None,
        }
    }

    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, only) | (only, Self::None) => only,
            (Self::Within(a), Self::Within(b)) if let Some(both) = a.union(b) => Self::Within(both),
            _ => self
                .base()
                .filter(|&base| other.base() == Some(base))
                .map_or(Self::Scattered, Self::Around),
        }
    }
}

/// How each loop uses the tape. A span whose base changes inside the loop is scattered.
pub fn loop_usage(function: &Function, cfg: &Cfg) -> IndexVec<BlockId, TapeUsage> {
    let (loops, homes) = (Loops::new(function, cfg), function.homes());
    let usage = function.blocks.entries().map(|(id, block)| match cfg.is_irreducible(id) {
        true => TapeUsage::Scattered,
        false => TapeUsage::of_block(block),
    });
    let usage = loops.summarize(usage.collect(), |all, one| *all = all.and(one));
    let settle = |(id, &usage): (BlockId, &TapeUsage)| match usage {
        _ if cfg.backward_preds(id).is_empty() => TapeUsage::None,
        _ if usage.base().flatten().is_some_and(|base| homes[base] >= id) => TapeUsage::Scattered,
        usage => usage,
    };
    usage.entries().map(settle).collect()
}
