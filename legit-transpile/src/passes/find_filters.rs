//! Puts a bulk kernel before a `get` whose loop only writes what the byte alone decides.
//!
//! The code after the `get` is evaluated for each of the 256 bytes, with every other value
//! unknown. A byte belongs to the kernel if execution comes back to that `get` having done nothing
//! but write known bytes. The loop itself stays, and handles the other bytes.

use crate::ir::{BlockId, Cfg, Filter, Function, Inst, Liveness, Op, Operand, Renaming, Value};
use legit_rt::Rule;

/// With more bytes left to the loop, the kernel would stop too often to pay.
const MAX_STOPS: usize = 64;
/// The most instructions and blocks evaluated for one byte, and for the whole function.
const STEPS_PER_BYTE: usize = 4096;
const STEPS_IN_ALL: usize = 1 << 21;

pub(super) fn run(function: &mut Function) {
    let liveness = Liveness::new(function, &Cfg::new(function));
    let mut budget = STEPS_IN_ALL;
    for block in function.blocks.ids() {
        // A second `get` in the block would always come between the first and its next turn.
        let insts = &function.blocks[block].insts;
        let Some(index) = insts.iter().position(|inst| inst.op == Op::Get) else { continue };
        let site = Site { function, block, index, live: liveness.before(function, block, index) };
        if let Some(filter) = site.filter(&mut budget) {
            let inst = Inst {
                result: None,
                op: Op::Filter(Box::new(filter)),
                origin: insts[index].origin,
            };
            function.blocks[block].insts.insert(index, inst);
        }
    }
}

/// A `get`, and the values that carry the program's state past it.
struct Site<'a> {
    function: &'a Function,
    block: BlockId,
    index: usize,
    live: Vec<Value>,
}

impl Site<'_> {
    fn filter(&self, budget: &mut usize) -> Option<Filter> {
        let mut outputs = Vec::new();
        let mut stops = 0;
        for byte in 0..=u8::MAX {
            let allowed = STEPS_PER_BYTE.min(*budget);
            let mut steps = allowed;
            let output =
                self.output(byte, &mut steps).filter(|output| output.len() <= Rule::MAX_TEXT);
            *budget -= allowed - steps;
            stops += usize::from(output.is_none());
            if stops > MAX_STOPS {
                return None;
            }
            outputs.push(output);
        }
        Some(Filter::new(&outputs))
    }

    /// What one turn writes for `byte`, if that is all it does.
    fn output(&self, byte: u8, steps: &mut usize) -> Option<Vec<u8>> {
        // Gives each value in terms of those that were live at the `get`.
        let mut known = Renaming::default();
        known.insert(
            self.function.blocks[self.block].insts[self.index].result?,
            Operand::constant(byte.into()),
        );
        let mut output = Vec::new();
        let (mut id, mut index) = (self.block, self.index + 1);
        while (id, index) != (self.block, self.index) {
            *steps = steps.checked_sub(1)?;
            let block = &self.function.blocks[id];
            let Some(inst) = block.insts.get(index) else {
                let edge = block.exit.taken(|selector| known.constant(selector))?;
                known.bind(&self.function.blocks[edge.target].params, &edge.args);
                (id, index) = (edge.target, 0);
                continue;
            };
            match inst.op {
                Op::Put(value) => output.push(known.constant(value)? as u8),
                Op::Print(ref text) => output.extend(text),
                Op::Check(arithmetic, a, b)
                    if !arithmetic.overflows(known.constant(a)?, known.constant(b)?) => {}
                ref op => known.insert(
                    inst.result?,
                    Operand::constant(op.evaluate(|operand| known.constant(operand))?),
                ),
            }
            index += 1;
        }
        self.live.iter().all(|&value| known.get(value.into()) == value.into()).then_some(output)
    }
}
