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
//! are small enough for nothing to wrap. `Division::operands` has those bounds.

mod descent;
mod doubling;
mod greedy;
mod halving;
mod magnitudes;
mod stacked;

use crate::analysis::definitions::PathCondition;
use crate::analysis::interval::Interval;
use crate::analysis::traces::{Trace, Tracer};
use crate::thresholds::division::MAX_DOMINATORS;
use legit_ir::BlockId;
use legit_ir::linear::Linear;
use magnitudes::Magnitudes;

/// A division that has been recognized.
pub struct Division {
    /// The block before the first loop. Every sum in this struct is available at its end.
    pub start: BlockId,
    /// The sign that the dividend and the divisor share: 1 or -1.
    pub sign: i64,
    /// The dividend and the divisor, each with the interval that it must lie in.
    pub operands: [(Linear, Interval); 2],
    /// The final value of each parameter of the last loop. With these values the loop exits at
    /// once.
    pub outcomes: Vec<FinalValue>,
    /// The first values of the variables that double along with the divisor and can trap.
    pub checked_units: Vec<Linear>,
    /// The net stack effect up to the last test: the number of pops, and the values pushed.
    pub stack: (usize, Vec<Linear>),
}

pub enum FinalValue {
    Fixed(Linear),
    /// The remainder, with the dividend's sign.
    Remainder,
    /// Half the divisor, rounded down.
    Half,
    /// `start` plus the quotient times `amount`. With `is_checked`, the loop traps on overflow.
    Sum {
        start: Linear,
        amount: Amount,
        is_checked: bool,
    },
}

pub enum Amount {
    Always(Linear),
    /// The first sum if the condition holds, and else the second.
    Either(PathCondition, Linear, Linear),
}

impl Division {
    /// Finds the division whose last loop has this `header`. Each loop must have a preheader.
    pub fn at(tracer: Tracer<'_>, header: BlockId) -> Option<Self> {
        let mut forms = [stacked::find, halving::find, greedy::find].into_iter();
        forms.find_map(|find| {
            [-1, 1].into_iter().find_map(|sign| find(tracer, header, Magnitudes::new(sign)))
        })
    }
}

/// The candidates for `Division::start`: the nearest dominators of `header` that are directly in
/// the same enclosing loop.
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
