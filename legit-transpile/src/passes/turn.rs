//! Evaluates the code from one `get` to the next, for a known byte.

use super::linear::Linear;
use crate::ir::{BlockId, Function, Op, Operand, Renaming};

/// The most instructions and blocks evaluated for one byte, and for the whole function.
const STEPS_PER_BYTE: usize = 4096;
pub(super) const STEPS_IN_ALL: usize = 1 << 21;

/// Where a `get` stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Site {
    pub block: BlockId,
    pub index: usize,
}

pub(super) struct Turn {
    pub output: Vec<u8>,
    pub end: Site,
    /// Each value, in terms of those that were unknown at the start.
    pub known: Renaming,
}

impl Turn {
    /// `None` if it does anything but write known bytes, or if `budget` runs out.
    pub fn new(
        function: &Function,
        start: Site,
        mut known: Renaming,
        byte: u8,
        budget: &mut usize,
    ) -> Option<Self> {
        let Site { block: mut id, mut index } = start;
        known.insert(function.blocks[id].insts[index].result?, Operand::constant(byte.into()));
        index += 1;
        let mut output = Vec::new();
        for _ in 0..STEPS_PER_BYTE {
            *budget = budget.checked_sub(1)?;
            let block = &function.blocks[id];
            let Some(inst) = block.insts.get(index) else {
                let edge = block.exit.taken(|selector| known.constant(selector))?;
                known.bind(&function.blocks[edge.target].params, &edge.args);
                (id, index) = (edge.target, 0);
                continue;
            };
            match inst.op {
                Op::Get => return Some(Self { output, end: Site { block: id, index }, known }),
                Op::Put(value) => output.push(known.constant(value)? as u8),
                Op::Print(ref text) => output.extend(text),
                Op::Check(arithmetic, a, b)
                    if !arithmetic.overflows(known.constant(a)?, known.constant(b)?) => {}
                ref op => known.insert(inst.result?, evaluate(op, &known)?),
            }
            index += 1;
        }
        None
    }
}

/// The result of a pure operation, if it is a constant or a known value plus one.
pub(super) fn evaluate(op: &Op, known: &Renaming) -> Option<Operand> {
    match (op.evaluate(|operand| known.constant(operand)), op) {
        (Some(value), _) => Some(Operand::constant(value)),
        (None, Op::Sum(terms)) => {
            let terms: Vec<_> =
                terms.iter().map(|&(factor, term)| (factor, known.get(term))).collect();
            Linear::sum(&terms, |_| None).as_operand()
        }
        (None, _) => None,
    }
}
