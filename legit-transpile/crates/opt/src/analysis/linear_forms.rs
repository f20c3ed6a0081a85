//! What values are sums of. Where only the low bits count, a wrapped sum is as good as a plain one.
//!
//! ```text
//! v1 = sum v0+1 & 255
//! v2 = sum v1, v1         in its low 8 bits, v2 is 2*v0 + 2
//! ```
//!
//! That is sound since the low bits of a sum depend only on the low bits of its terms. Each form
//! records the mask that it holds under.

use legit_ir::linear::Linear;
use legit_ir::{Inst, Operand, Value};
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub struct LinearForms {
    /// For each value, a sum that agrees with it in the bits of a mask.
    known: FxHashMap<Value, (Linear, i64)>,
    /// A longer sum is not looked into.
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

    /// Notes what `inst` is a sum of, if it is one.
    pub fn learn(&mut self, inst: &Inst) {
        if let (Some((terms, mask)), Some(result)) = (inst.op.as_sum(), inst.result) {
            self.insert(result, self.expand(terms, mask), mask);
        }
    }

    /// What `value` was noted as, if that holds for the bits of `mask`.
    pub fn get(&self, value: Value, mask: i64) -> Option<&Linear> {
        self.known.get(&value).filter(|(_, kept)| kept & mask == mask).map(|(sum, _)| sum)
    }

    /// A sum that agrees with `terms` in the bits of `mask`, with the sums in it written out.
    pub fn expand(&self, terms: &[(i64, Operand)], mask: i64) -> Linear {
        let mut sum = Linear::sum(terms, |value| self.get(value, mask));
        // A plain sum keeps the wrapped ones in it as they are.
        if sum.terms.iter().any(|&(value, _)| self.get(value, mask).is_some()) {
            sum = Linear::sum(&sum.all_terms(), |value| self.get(value, mask));
        }
        sum.reduce(mask);
        sum
    }
}
