//! Decides which bounds checks the JIT needs, given that a check which passes also proves that a
//! margin of cells on that side is in memory.
//!
//! ```text
//! b0: load [v0]            both bounds
//!     jump b1(v0+1)
//! b1(v1): load [v1]        only the upper one, since the head has only moved right
//!     branch: b1(v1+2), b2()
//! b2: load [v1-5]          none, since it is within the margin
//! ```
//!
//! The *anchor* is a position that is known to have the whole margin on both sides, such as the one
//! that was checked last. A forward dataflow analysis bounds how far the head has drifted from the
//! anchor. An access checks a side only if its drift and its offset may exceed the margin there.

use crate::thresholds::margins::MAX_STEP;
use legit_core::index::IndexVec;
use legit_ir::{BlockId, Edge, Function, Inst, Op, Operand, Value};
use legit_rt::native::MARGIN;

/// What must be checked before an access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoundsCheck {
    /// The base of the place is compared with the lower bound, the upper one, both or neither.
    Base { lower: bool, upper: bool },
    /// The access is further than the margin from its base, so its own cells are checked.
    Exact,
}

/// Bounds on `base` minus the anchor. `None` means that there is no bound on that side.
#[derive(Clone, Copy, PartialEq)]
struct Drift {
    base: Value,
    least: Option<i64>,
    most: Option<i64>,
}

impl Drift {
    /// The drift of a new value `base` that equals `operand`, if `operand` is near this drift's base.
    fn passed(self, operand: Operand, base: Value) -> Option<Self> {
        let shift = |bound: Option<i64>| bound.map(|bound| bound + operand.offset);
        (operand.base == Some(self.base) && operand.offset.unsigned_abs() <= MAX_STEP)
            .then(|| Self { base, least: shift(self.least), most: shift(self.most) })
    }

    /// With `widens`, a bound that moves is dropped, so that the analysis ends.
    fn join(self, other: Self, widens: bool) -> Option<Self> {
        let join = |old: Option<i64>, new: Option<i64>, outer: fn(i64, i64) -> i64| {
            Some(outer(old?, new?)).filter(|&joined| !widens || Some(joined) == old)
        };
        let (least, most) =
            (join(self.least, other.least, i64::min), join(self.most, other.most, i64::max));
        (self.base == other.base).then_some(Self { least, most, ..self })
    }
}

/// How far compiled code scans cell by cell, before it leaves the rest of a scan to the runtime.
pub fn nearby(stride: i64) -> i64 {
    stride.wrapping_mul(if stride.unsigned_abs() <= 4 { 16 } else { 64 })
}

#[derive(Clone, Copy, Default)]
struct MarginState {
    drift: Option<Drift>,
    /// The result and the stride of the last scan, and the drift from before it.
    scan: Option<(Value, i64, Drift)>,
}

impl MarginState {
    fn access(&mut self, start: Operand, cells: std::ops::Range<i64>) -> BoundsCheck {
        self.scan = None;
        let (first, end) =
            (start.offset.saturating_add(cells.start), start.offset.saturating_add(cells.end));
        let Some(base) = start.base.filter(|_| -MARGIN <= first && end <= MARGIN) else {
            self.drift = None;
            return BoundsCheck::Exact;
        };
        let known = self.drift.filter(|drift| drift.base == base);
        let least = known.and_then(|drift| drift.least).filter(|least| least + first >= -MARGIN);
        let most = known.and_then(|drift| drift.most).filter(|most| most + end <= MARGIN);
        let (lower, upper) = (least.is_none(), most.is_none());
        // After a check, the anchor is the base, or stays on the side of it that was not checked.
        let (least, most) = match (least, most) {
            (Some(least), Some(most)) => (least, most),
            _ => (least.unwrap_or(0).min(0), most.unwrap_or(0).max(0)),
        };
        self.drift = Some(Drift { base, least: Some(least), most: Some(most) });
        BoundsCheck::Base { lower, upper }
    }

    fn inst(&mut self, inst: &Inst, is_window: &IndexVec<Value, bool>) -> Option<BoundsCheck> {
        match inst.op {
            Op::Load(place) | Op::Store(place, _)
                if place.base.is_none_or(|base| !is_window[base]) =>
            {
                Some(self.access(place, 0..1))
            }
            Op::Window { start, length, .. } => Some(self.access(start, 0..length as i64)),
            Op::Scan { start, stride, .. } => {
                let span =
                    if stride.unsigned_abs() <= MAX_STEP { nearby(stride) } else { i64::MAX };
                let (check, before) = (self.access(start, span.min(0)..span.max(1)), self.drift);
                // The scan may change which part of the tape is in memory, so the next access needs
                // a check. The sum that moves the head to the scan's end recovers the side behind it.
                (self.drift, self.scan) =
                    (None, before.zip(inst.result).map(|(drift, steps)| (steps, stride, drift)));
                Some(check)
            }
            Op::Sum(ref terms) => {
                let (steps, stride, before) = self.scan?;
                let distance = (stride, Operand::from(steps));
                let start = match **terms {
                    [(1, start), other] | [other, (1, start)] if other == distance => start,
                    _ => return None,
                };
                let drift = before.passed(start, inst.result?)?;
                self.drift = Some(if stride > 0 {
                    Drift { most: None, ..drift }
                } else {
                    Drift { least: None, ..drift }
                });
                None
            }
            _ => None,
        }
    }
}

/// For each instruction of each block, the check that it needs. It is `None` for one that does not
/// use the tape, or that goes through a window.
pub fn checks(function: &Function) -> IndexVec<BlockId, Vec<Option<BoundsCheck>>> {
    let mut is_window = function.value_table(false);
    let windows = function.insts().filter(|inst| matches!(inst.op, Op::Window { .. }));
    windows.filter_map(|inst| inst.result).for_each(|window| is_window[window] = true);
    let homes = function.homes();
    let pass_along = |edge: &Edge, drift: Drift| {
        let params = &function.blocks[edge.target].params;
        let passed =
            edge.args.iter().zip(params).find_map(|(&arg, &param)| drift.passed(arg, param));
        // A value that a loop defines is redefined by the next iteration, so its drift is lost.
        passed.or((homes[drift.base] < edge.target).then_some(drift))
    };

    let mut checks = function.block_table(Vec::new());
    let mut arriving = function.block_table(None::<Option<Drift>>);
    arriving[Function::ENTRY] = Some(None);
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (id, block) in function.blocks.entries() {
            let mut state = MarginState { drift: arriving[id].flatten(), scan: None };
            checks[id] = block.insts.iter().map(|inst| state.inst(inst, &is_window)).collect();
            for edge in block.exit.edges() {
                let (new, is_back) =
                    (state.drift.and_then(|drift| pass_along(edge, drift)), edge.target <= id);
                let joined = arriving[edge.target].map_or(new, |old| old?.join(new?, is_back));
                has_changed |= arriving[edge.target].replace(joined) != Some(joined) && is_back;
            }
        }
    }
    checks
}
