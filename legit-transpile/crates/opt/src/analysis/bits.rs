//! Known bits: which bits each value may have set. It is coarser than the ranges, and much quicker
//! to find.
//!
//! ```text
//! v0 = get                    255
//! v1 = greater v0, 9          1
//! b1(v2), from v0 and v1      255
//! v3 = sum v0, v1             all
//! ```
//!
//! A parameter has the bits of all its arguments. Masks only grow, so the worklist ends, and it
//! ends with every edge accounted for.

use legit_core::index::IndexVec;
use legit_ir::{ALL_BITS, Function, Op, Operand, Value, mask_over};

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
                Op::Get => 255,
                ref op if op.compares() => 1,
                _ => ALL_BITS,
            };
        }
        // Each pair says that the first value is passed to the second.
        let mut flows: Vec<(Value, Value)> = Vec::new();
        for edge in function.blocks.iter().flat_map(|block| block.exit.edges()) {
            for (&param, &arg) in function.blocks[edge.target].params.iter().zip(&edge.args) {
                bits.0[param] |= bits.of(arg);
                flows.extend(arg.base.map(|source| (source, param)));
            }
        }
        flows.sort_unstable();
        // A parameter may have got its bits after its own flows were visited, so every source is
        // visited once more.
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

    /// The smallest mask that keeps all of both.
    pub fn of_both(&self, a: Operand, b: Operand) -> i64 {
        self.of(a) | self.of(b)
    }

    /// Whether `mask` keeps all of `operand`.
    pub fn fits(&self, operand: Operand, mask: i64) -> bool {
        self.of(operand) & !mask == 0
    }
}
