//! Sums in a normal form, in which equal sums look the same and opposite terms cancel.
//!
//! ```text
//! (v1+2) + v0 - (v1-1)      is      v0 + 3
//! ```

use crate::{ALL_BITS, Operand, Value};
use legit_core::modular::nearest_to_zero;

/// A constant plus multiples of values, all wrapping.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Linear {
    /// In order of value. No factor is zero.
    pub terms: Vec<(Value, i64)>,
    pub constant: i64,
}

impl Linear {
    /// The sum of `terms`, in which `expand` may replace each value with a sum.
    pub fn sum<'a>(terms: &[(i64, Operand)], expand: impl Fn(Value) -> Option<&'a Self>) -> Self {
        let mut sum = Self::default();
        for &(factor, operand) in terms {
            sum.constant = sum.constant.wrapping_add(factor.wrapping_mul(operand.offset));
            match operand.base.map(|value| expand(value).ok_or(value)) {
                Some(Ok(inner)) => sum.add(factor, inner),
                Some(Err(value)) => sum.add_term(value, factor),
                None => {}
            }
        }
        sum
    }

    pub fn add(&mut self, factor: i64, other: &Self) {
        self.constant = self.constant.wrapping_add(factor.wrapping_mul(other.constant));
        other
            .terms
            .iter()
            .for_each(|&(value, inner)| self.add_term(value, factor.wrapping_mul(inner)));
    }

    #[inline]
    pub fn add_term(&mut self, value: Value, factor: i64) {
        let index = self.terms.partition_point(|&(other, _)| other < value);
        match self.terms.get_mut(index) {
            Some((other, sum)) if *other == value => *sum = sum.wrapping_add(factor),
            _ => self.terms.insert(index, (value, factor)),
        }
        if self.terms[index].1 == 0 {
            self.terms.remove(index);
        }
    }

    /// Reduces each factor and the constant modulo `mask + 1`, to the residue nearest to zero.
    pub fn reduce(&mut self, mask: i64) {
        self.constant = nearest_to_zero(self.constant, mask);
        self.terms.retain_mut(|(_, factor)| {
            *factor = nearest_to_zero(*factor, mask);
            *factor != 0
        });
    }

    pub fn of(value: Value) -> Self {
        Self { terms: vec![(value, 1)], constant: 0 }
    }

    pub fn constant(constant: i64) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub fn times(&self, factor: i64) -> Self {
        Self::default().plus(factor, self, ALL_BITS)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(-1, other, ALL_BITS)
    }

    /// The single value, if the sum is one value with the factor 1 and no constant.
    pub fn as_value(&self) -> Option<Value> {
        self.as_operand().filter(|operand| operand.offset == 0)?.base
    }

    /// This plus `factor` times `other`, reduced.
    pub fn plus(&self, factor: i64, other: &Self, mask: i64) -> Self {
        let mut sum = self.clone();
        sum.add(factor, other);
        sum.reduce(mask);
        sum
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn factor_of(&self, value: Value) -> i64 {
        self.terms.iter().find(|term| term.0 == value).map_or(0, |term| term.1)
    }

    /// The sum as an operand, if it takes no instruction.
    pub fn as_operand(&self) -> Option<Operand> {
        match *self.terms {
            [] => Some(Operand::constant(self.constant)),
            [(value, 1)] => Some(Operand::from(value).plus(self.constant)),
            _ => None,
        }
    }

    /// Writes out each value that is itself a sum, as long as that adds no terms.
    pub fn shorten<'a>(&mut self, expand: impl Fn(Value) -> Option<&'a Self>) {
        let written_out = |sum: &Self, &(value, factor): &(Value, i64)| {
            let inner = expand(value)?;
            let mut trial = sum.clone();
            trial.add_term(value, factor.wrapping_neg());
            trial.add(factor, inner);
            (trial.terms.len() <= sum.terms.len()).then_some(trial)
        };
        while let Some(shorter) = self.terms.iter().rev().find_map(|term| written_out(self, term)) {
            *self = shorter;
        }
    }

    /// The terms of an operation that gives the sum less its constant.
    pub fn variable_terms(&self) -> Vec<(i64, Operand)> {
        self.terms.iter().map(|&(value, factor)| (factor, value.into())).collect()
    }

    /// The terms of an operation that gives the whole sum.
    pub fn all_terms(&self) -> Vec<(i64, Operand)> {
        let mut terms = self.variable_terms();
        terms.extend((self.constant != 0).then_some((1, Operand::constant(self.constant))));
        terms
    }
}
