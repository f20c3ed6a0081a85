//! Known bits: finds which bits each value may have set. This is coarser than range analysis, and
//! much faster.
//!
//! ```text
//! v0 = get                    255
//! v1 = greater v0, 9          1
//! b1(v2), from v0 and v1      255
//! v3 = sum v0, v1             all
//! ```
//!
//! A parameter may have any bit that one of its arguments has. Masks only grow, so the worklist
//! reaches a fixed point.

use legit_core::index::IndexVec;
use legit_ir::{ALL_BITS, Function, Op, Operand, Value, Width, mask_over};

pub struct Bits(IndexVec<Value, i64>);

impl Bits {
    pub fn new(function: &Function) -> Self {
        let mut bits = Self(function.value_table(0));
        for inst in function.insts() {
            let Some(result) = inst.result else { continue };
            bits.0[result] = match inst.op {
                Op::Wrapped(_, mask) => mask,
                Op::Load(_) => function.cell_width.mask(),
                Op::Element(array, _) => function.arrays[array].width.mask(),
                Op::LoadGlobal(_, width, _) => width.mask(),
                Op::Lookup(ref table, _) => Width::of_table(table).mask(),
                Op::Get => 255,
                ref op if op.compares() => 1,
                _ => ALL_BITS,
            };
        }
        // Each pair is an argument and the parameter that it is passed to.
        let mut flows: Vec<(Value, Value)> = Vec::new();
        for edge in function.blocks.iter().flat_map(|block| block.exit.edges()) {
            for (&param, &arg) in function.blocks[edge.target].params.iter().zip(&edge.args) {
                bits.0[param] |= bits.of(arg);
                flows.extend(arg.base.map(|source| (source, param)));
            }
        }
        flows.sort_unstable();
        // A parameter may have gained bits after it was passed on, so every source starts pending.
        let mut pending: Vec<Value> = flows.iter().map(|flow| flow.0).collect();
        pending.dedup();
        while let Some(source) = pending.pop() {
            let from_here = &flows[flows.partition_point(|flow| flow.0 < source)..];
            for &(_, param) in from_here.iter().take_while(|flow| flow.0 == source) {
                if bits.0[source] & !bits.0[param] != 0 {
                    bits.0[param] |= bits.0[source];
                    pending.push(param);
                }
            }
        }
        bits
    }

    pub fn of(&self, operand: Operand) -> i64 {
        match operand {
            Operand { base: None, offset } => mask_over(offset),
            Operand { base: Some(value), offset: 0 } => self.0[value],
            _ => ALL_BITS,
        }
    }

    /// The smallest mask that is known to leave both `a` and `b` unchanged.
    pub fn of_both(&self, a: Operand, b: Operand) -> i64 {
        self.of(a) | self.of(b)
    }

    /// Whether `operand` is known to have no bit set outside `mask`.
    pub fn fits(&self, operand: Operand, mask: i64) -> bool {
        self.of(operand) & !mask == 0
    }
}
