//! Lists the paths round a loop that only add, and that bring the head back to where it was.
//!
//! ```text
//! while a != 0:                  if a != 0 and b != 0:  a is a-1, and b is b-1
//!     a -= 1                     if a != 0 and b == 0:  a is a-1
//!     if b != 0: b -= 1
//! ```
//!
//! Each path comes with all the conditions on which it is taken, so leaving one out loses speed but
//! not soundness. The variables are the header's parameters and the symbols of the cells.

use crate::analysis::bits::Bits;
use crate::analysis::definitions::{PathCondition, Predicate};
use crate::analysis::traces::{SymbolicTape, Trace, Tracer};
use crate::thresholds::skip_iterations::{MAX_PATHS, MAX_SIZE};
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, BlockId, Function, Op, Operand, Value};
use std::collections::BTreeMap;

/// A sum for each variable that changes.
pub(super) type Changes = BTreeMap<Value, Linear>;

/// One iteration, in terms of the variables at its start. Each condition is a test for zero.
pub(super) struct LoopPath {
    pub conditions: Vec<PathCondition>,
    pub next: Changes,
}

/// Returns the paths, and the mask that their sums are valid in. Every variable and tested value
/// fits that mask.
pub(super) fn rounds(
    tracer: Tracer<'_>,
    bits: &Bits,
    header: BlockId,
    tape: &mut SymbolicTape<'_>,
) -> Option<(Vec<LoopPath>, i64)> {
    let (function, cfg) = (tracer.definitions.function, tracer.definitions.cfg);
    let mask = common_mask(function, &tracer.loops.blocks(cfg, header, MAX_SIZE)?)?;
    if function.cell_width.mask() & !mask != 0 {
        tape.symbols = &[];
    }
    let traces = tracer.some_rounds(header, tape)?;
    let params = &function.blocks[header].params;
    let mut rounds: Vec<LoopPath> =
        traces.iter().filter_map(|trace| LoopPath::new(trace, params, bits, mask)).collect();
    let head = tape.places.first().and_then(|place| place.base);
    rounds.retain(|round| head.is_none_or(|head| !round.next.contains_key(&head)));
    (rounds.len() <= MAX_PATHS).then_some((rounds, mask))
}

/// The one mask that a loop's sums wrap at, if the loop is small and worth a search.
fn common_mask(function: &Function, blocks: &[BlockId]) -> Option<i64> {
    let (mut size, mut branches, mut masks) = (0, 0, Vec::new());
    // These record whether an inner loop may move the head left, and whether one may move it right.
    let mut directions = [false; 2];
    for &id in blocks {
        let block = &function.blocks[id];
        size += 1 + block.insts.len();
        branches += usize::from(block.exit.selector().is_some());
        for inst in &block.insts {
            match inst.op {
                Op::Wrapped(_, mask) => masks.push(mask),
                Op::Scan { stride, .. } => directions[usize::from(stride > 0)] = true,
                _ => {}
            }
        }
        for edge in block.exit.edges().filter(|edge| edge.target <= id && edge.target != blocks[0])
        {
            let params = function.blocks[edge.target].params.iter();
            for (&param, arg) in params.zip(&edge.args).filter(|(_, arg)| arg.offset != 0) {
                directions[usize::from(arg.offset > 0)] = true;
                directions[usize::from(arg.offset < 0)] |= arg.base != Some(param);
            }
        }
    }
    // If inner loops move the head out and back, the paths that skip them are hardly ever taken.
    let is_worth = size <= MAX_SIZE && branches > 1 && directions != [true; 2];
    let mask = masks.first().copied().unwrap_or(ALL_BITS);
    (is_worth && masks.iter().all(|&other| other == mask)).then_some(mask)
}

impl LoopPath {
    /// Returns `None` if `trace` does more than add, or tests or changes a value wider than `mask`.
    fn new(trace: &Trace, params: &[Value], bits: &Bits, mask: i64) -> Option<Self> {
        let mut round = Self { conditions: Vec::new(), next: Changes::new() };
        for PathCondition { test, holds } in &trace.conditions {
            let Predicate::Zero(tested) = test else { return None };
            let fits = |Operand { base, offset }| {
                bits.fits(Operand { base, offset: 0 }, mask) && offset.wrapping_neg() & !mask == 0
            };
            if mask != ALL_BITS && !tested.as_operand().is_some_and(fits) {
                return None;
            }
            PathCondition::zero(trace.low_bits(tested, mask)?, *holds)
                .add_to(&mut round.conditions)?;
        }
        for (&variable, next) in params.iter().zip(&trace.args).chain(&trace.stored) {
            if *next != Linear::of(variable) && !bits.fits(variable.into(), mask) {
                return None;
            }
            round.next.insert(variable, trace.low_bits(next, mask)?);
        }
        round.next.retain(|&variable, next| *next != Linear::of(variable));
        trace.is_quiet().then_some(round)
    }
}
