//! Expands values into linear forms. Where only the low bits matter, wrapped sums are expanded too.
//!
//! ```text
//! v1 = sum v0+1 & 255
//! v2 = sum v1, v1         in its low 8 bits, v2 is 2*v0 + 2
//! ```
//!
//! This is sound since the low bits of a sum depend only on the low bits of its terms. Each form
//! records the mask that it holds under.

use legit_ir::linear::Linear;
use legit_ir::{Inst, Operand, Value};
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub struct LinearForms {
    /// For each value, a sum that agrees with it in the bits of a mask.
    known: FxHashMap<Value, (Linear, i64)>,
    /// A sum with more terms than this is not recorded, so its value stays opaque.
    max_terms: usize,
}

impl LinearForms {
    pub fn new(max_terms: usize) -> Self {
        Self { known: FxHashMap::default(), max_terms }
    }

    pub fn insert(&mut self, value: Value, sum: Linear, mask: i64) {
        if sum.terms.len() <= self.max_terms {
            self.known.insert(value, (sum, mask));
        }
    }

    /// Records the form of the result of `inst`, if `inst` is a sum.
    pub fn learn(&mut self, inst: &Inst) {
        if let (Some((terms, mask)), Some(result)) = (inst.op.as_sum(), inst.result) {
            self.insert(result, self.expand(terms, mask), mask);
        }
    }

    /// The recorded form of `value`, if that form is valid in all the bits of `mask`.
    pub fn get(&self, value: Value, mask: i64) -> Option<&Linear> {
        self.known.get(&value).filter(|(_, kept)| kept & mask == mask).map(|(sum, _)| sum)
    }

    /// Substitutes the recorded forms into `terms`. The result is valid in the bits of `mask`.
    pub fn expand(&self, terms: &[(i64, Operand)], mask: i64) -> Linear {
        let mut sum = Linear::sum(terms, |value| self.get(value, mask));
        // The form of a plain sum leaves wrapped sums unexpanded, so those need a second round.
        if sum.terms.iter().any(|&(value, _)| self.get(value, mask).is_some()) {
            sum = Linear::sum(&sum.all_terms(), |value| self.get(value, mask));
        }
        sum.reduce(mask);
        sum
    }
}
