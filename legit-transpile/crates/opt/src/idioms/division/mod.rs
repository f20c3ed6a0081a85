//! Recognizes long division in base 2: a loop that doubles the divisor, and one that takes those
//! multiples from the dividend. Multiplication is the same with a divisor of 1.
//!
//! | The multiples are | And then |
//! |---|---|
//! | pushed above a zero | popped, largest first |
//! | doubled in place | halved again |
//! | doubled afresh for each subtraction | subtracted at once |
//!
//! Each form is proved from the traces of its loops, for a dividend and a divisor of one sign that
//! are small enough for nothing to wrap. The result says how small.

mod descent;
mod doubling;
mod greedy;
mod halving;
mod magnitudes;
mod stacked;

use crate::analysis::definitions::Condition;
use crate::analysis::interval::Interval;
use crate::analysis::traces::{Trace, Tracer};
use crate::thresholds::division::MAX_DOMINATORS;
use legit_ir::BlockId;
use legit_ir::linear::Linear;
use magnitudes::Magnitudes;

/// All its sums can be worked out at the end of `start`.
pub struct Division {
    pub start: BlockId,
    /// Of the dividend and the divisor: 1 or -1.
    pub sign: i64,
    /// The dividend and the divisor, each with what it must lie within.
    pub operands: [(Linear, Interval); 2],
    /// For each parameter of the last loop, which leaves at once if it is entered with these.
    pub outcomes: Vec<Outcome>,
    /// These are doubled along with the divisor, and checked for overflow.
    pub checked_units: Vec<Linear>,
    /// Between `start` and the outcome, so many values are popped and then these are pushed.
    pub stack: (usize, Vec<Linear>),
}

pub enum Outcome {
    Fixed(Linear),
    /// It has the dividend's sign.
    Remainder,
    /// Of the divisor, rounded down.
    Half,
    /// `start` plus the quotient times `amount`. If it `is_checked`, the loop fails on overflow.
    Sum {
        start: Linear,
        amount: Amount,
        is_checked: bool,
    },
}

pub enum Amount {
    Always(Linear),
    /// The first under the condition, and else the second.
    Either(Condition, Linear, Linear),
}

impl Division {
    /// The one whose last loop has this `header`. Each loop must have a preheader.
    pub fn at(tracer: Tracer<'_>, header: BlockId) -> Option<Self> {
        let mut forms = [stacked::find, halving::find, greedy::find].into_iter();
        forms.find_map(|find| {
            [-1, 1].into_iter().find_map(|sign| find(tracer, header, Magnitudes::new(sign)))
        })
    }
}

/// The blocks from which all ways to `header` might lead through one loop at most, nearest first.
fn starts(tracer: Tracer<'_>, header: BlockId) -> impl Iterator<Item = BlockId> {
    let (idom, loops) = (&tracer.definitions.cfg.idom, tracer.loops);
    let dominators = std::iter::successors(Some(idom[header]), |&block| Some(idom[block]));
    let is_outside = move |&block: &BlockId| loops.innermost[block] == loops.parent[header];
    dominators.take(MAX_DOMINATORS).filter(is_outside)
}

/// What the loop that `entry` leads to passes to the parameter of `header` with this `index`.
fn passed_on(tracer: Tracer<'_>, entry: &Trace, header: BlockId, index: usize) -> Option<Linear> {
    let traces = tracer.iteration_and_beyond(entry.target, &tracer.params(entry.target))?;
    Some(traces.iter().find(|trace| trace.target == header)?.args[index].clone())
}
