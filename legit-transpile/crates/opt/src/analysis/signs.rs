//! Recognizes signed arithmetic in code that takes the magnitudes of two numbers, multiplies or
//! divides them, and restores the sign.
//!
//! ```text
//! v2 = divide |v0|, |v1|
//! v3 = if (v0 > 0) == (v1 > 0): v2, else -v2          v3 is the signed quotient of v0 and v1
//! ```
//!
//! The analysis evaluates the code once for each sign of the two *operands*, zero included, which
//! decides its branches. In each case a value is a sum of the operands and their product, quotient
//! and remainder. If one such sum is right in all nine cases, it is right for all numbers.

use super::definitions::{PathCondition, Predicate, ValueDefinitions};
use super::interval::Interval;
use crate::thresholds::signs::{MAX_BLOCKS, MAX_DEPTH};
use legit_core::index::Index;
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, BlockId, Builtin, Op, Operand, Value};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The sums are made of five *atoms*: the two operands, and these three results on them.
const RESULTS: [Builtin; 3] = [Builtin::Multiply, Builtin::Quotient, Builtin::Remainder];

/// A factor times a signed builtin on two sums.
pub type SignedResult = (i64, Builtin, [Linear; 2]);

/// The arguments of a multiplication or a division, each with a factor. A mask counts too, since
/// folding makes one of a remainder by a power of two.
pub fn arguments(op: &Op) -> Option<[(i64, Operand); 2]> {
    match op {
        Op::Builtin(Builtin::Multiply | Builtin::Divide | Builtin::Modulo, arguments) => {
            Some([(1, arguments[0]), (1, arguments[1])])
        }
        Op::Wrapped(terms, mask) if let [only] = **terms => {
            Some([only, (1, Operand::constant(*mask).plus(1))])
        }
        _ => None,
    }
}

/// Finds the values that equal a signed result. Each is listed with the block that defines it.
pub fn signed_results(
    definitions: &ValueDefinitions<'_>,
) -> BTreeMap<(BlockId, Value), SignedResult> {
    let (ValueDefinitions { function, cfg, .. }, mut found) = (definitions, BTreeMap::new());
    let form = |(factor, operand)| definitions.form(operand).times(factor);
    for (id, block) in function.blocks.entries() {
        for inst in &block.insts {
            let Some(mut signs) =
                arguments(&inst.op).and_then(|both| SignCases::new(definitions, both.map(form)))
            else {
                continue;
            };
            let operands = signs.operands.clone();
            let is_in_reach = |&join: &BlockId| {
                operands.iter().all(|sum| definitions.is_available(sum, cfg.idom[join]))
            };
            let joins =
                function.blocks.ids().skip(id.index() + 1).take(MAX_BLOCKS).filter(is_in_reach);
            let params = joins.flat_map(|join| {
                function.blocks[join].params.iter().map(move |&param| (join, param))
            });
            for (home, value) in inst.result.map(|result| (id, result)).into_iter().chain(params) {
                if let Some((factor, builtin)) = signs.result(value) {
                    found.entry((home, value)).or_insert((factor, builtin, operands.clone()));
                }
            }
        }
    }
    found
}

fn atom(index: usize) -> Linear {
    Linear::of(Value::new(index))
}

struct SignCases<'a> {
    operands: [Linear; 2],
    cases: Vec<SignCase<'a>>,
}

struct SignCase<'a> {
    definitions: &'a ValueDefinitions<'a>,
    operands: [Linear; 2],
    signs: [i64; 2],
    /// The five atoms, simplified for these signs. For example, a zero operand makes the product 0.
    atoms: [Linear; 5],
    known: FxHashMap<Value, Option<Linear>>,
}

impl<'a> SignCases<'a> {
    /// Lists the cases for an operation on `arguments`, if a branch has chosen the sign of either.
    fn new(definitions: &'a ValueDefinitions<'a>, arguments: [Linear; 2]) -> Option<Self> {
        let unsigned = arguments.each_ref().map(|argument| without_sign(definitions, argument));
        if unsigned.iter().all(Option::is_none) {
            return None;
        }
        let operands =
            [0, 1].map(|index| unsigned[index].clone().unwrap_or_else(|| arguments[index].clone()));
        let signs = |operand: &Linear| {
            operand.as_constant().map_or(vec![1, -1, 0], |number| vec![number.signum()])
        };
        let pairs = signs(&operands[0])
            .into_iter()
            .flat_map(|a| signs(&operands[1]).into_iter().map(move |b| [a, b]));
        let possible = pairs.filter(|[a, b]| operands[0] != operands[1] || a == b);
        let cases =
            possible.map(|signs| SignCase::new(definitions, operands.clone(), signs)).collect();
        Some(Self { operands, cases })
    }

    /// The factor and builtin for which `value` is `factor * builtin(operands)` in every case.
    fn result(&mut self, value: Value) -> Option<(i64, Builtin)> {
        let mut candidates: Vec<(i64, usize)> =
            (0..RESULTS.len()).flat_map(|index| [(1, index), (-1, index)]).collect();
        for case in &mut self.cases {
            let sum = case.value(value, MAX_DEPTH)?;
            candidates.retain(|&(factor, index)| case.atoms[2 + index].times(factor) == sum);
            candidates.first()?;
        }
        candidates.first().map(|&(factor, index)| (factor, RESULTS[index]))
    }
}

/// Gives `x` if `sum` is the result of choosing between `x` and `-x`, by a branch or a `select`.
fn without_sign(definitions: &ValueDefinitions<'_>, sum: &Linear) -> Option<Linear> {
    let (&[(value, 1 | -1)], 0) = (&*sum.terms, sum.constant) else { return None };
    let (choices, conditions) = match definitions.ops[value] {
        Some(Op::Builtin(Builtin::Select, arguments)) => ([arguments[1], arguments[2]], Vec::new()),
        _ => match definitions.arrivals(value)?.as_mut_slice() {
            [one, other] => ([one.arg, other.arg], std::mem::take(&mut one.conditions)),
            _ => return None,
        },
    };
    let [one, other] = choices.map(|choice| definitions.form(choice));
    let is_tested = conditions.iter().flat_map(PathCondition::sums).any(|sum| *sum == other);
    (one == other.times(-1)).then_some(if is_tested { other } else { one })
}

impl<'a> SignCase<'a> {
    fn new(definitions: &'a ValueDefinitions<'a>, operands: [Linear; 2], signs: [i64; 2]) -> Self {
        let [a, b] = [0, 1].map(|index| match operands[index].as_constant() {
            Some(number) => Linear::constant(number),
            None if signs[index] == 0 => Linear::default(),
            None => atom(if operands[0] == operands[1] { 0 } else { index }),
        });
        let product = scaled(&a, &b).unwrap_or_else(|| atom(2));
        let [quotient, remainder] = match signs.contains(&0) {
            true => [Linear::default(), a.clone()],
            false => [atom(3), atom(4)],
        };
        Self {
            definitions,
            operands,
            signs,
            atoms: [a, b, product, quotient, remainder],
            known: FxHashMap::default(),
        }
    }

    fn operand(&mut self, operand: Operand, depth: usize) -> Option<Linear> {
        self.sum(&self.definitions.form(operand), depth)
    }

    fn sum(&mut self, sum: &Linear, depth: usize) -> Option<Linear> {
        let variables = self
            .operands
            .iter()
            .zip(&self.atoms)
            .filter(|(operand, _)| operand.as_constant().is_none());
        for (operand, atom) in variables {
            for sign in [1, -1] {
                if let Some(constant) = sum.plus(-sign, operand, ALL_BITS).as_constant() {
                    return Some(Linear::constant(constant).plus(sign, atom, ALL_BITS));
                }
            }
        }
        sum.terms.iter().try_fold(Linear::constant(sum.constant), |total, &(value, factor)| {
            Some(total.plus(factor, &self.value(value, depth)?, ALL_BITS))
        })
    }

    fn value(&mut self, value: Value, depth: usize) -> Option<Linear> {
        if let Some(known) = self.known.get(&value) {
            return known.clone();
        }
        let result = self.evaluate(value, depth.checked_sub(1)?);
        self.known.insert(value, result.clone());
        result
    }

    fn evaluate(&mut self, value: Value, depth: usize) -> Option<Linear> {
        let definitions = self.definitions;
        match definitions.ops[value] {
            None => {
                let mut result = None;
                for arrival in definitions.arrivals(value)? {
                    if arrival.conditions.iter().all(|condition| {
                        self.test(&condition.test, depth) != Some(!condition.holds)
                    }) {
                        let sum = self.operand(arrival.arg, depth)?;
                        if *result.get_or_insert_with(|| sum.clone()) != sum {
                            return None;
                        }
                    }
                }
                result
            }
            Some(&Op::Greater(a, b)) => {
                let test = Predicate::Greater(definitions.form(a), definitions.form(b));
                Some(Linear::constant(self.test(&test, depth)?.into()))
            }
            Some(Op::Builtin(Builtin::Select, arguments)) => {
                let is_zero = self.test(&Predicate::Zero(definitions.form(arguments[0])), depth)?;
                self.operand(arguments[1 + usize::from(is_zero)], depth)
            }
            Some(Op::Builtin(
                builtin @ (Builtin::Multiply | Builtin::Divide | Builtin::Modulo),
                arguments,
            )) => {
                let (a, b) =
                    (self.operand(arguments[0], depth)?, self.operand(arguments[1], depth)?);
                self.call(*builtin, [a, b])
            }
            Some(&Op::Wrapped(ref terms, mask)) => {
                let mut whole = Linear::default();
                for &(factor, term) in terms {
                    whole.add(factor, &self.operand(term, depth)?);
                }
                // Folding may have changed the sum in the bits that the mask drops.
                let magnitude = self.atoms[0].times(self.signs[0]);
                if whole.plus(-1, &magnitude, mask) != Linear::default() {
                    return None;
                }
                self.call(Builtin::Modulo, [magnitude, Linear::constant(mask.checked_add(1)?)])
            }
            _ => None,
        }
    }

    fn call(&self, builtin: Builtin, arguments: [Linear; 2]) -> Option<Linear> {
        let [.., product, quotient, remainder] = &self.atoms;
        if builtin == Builtin::Multiply {
            let sign = |index: usize| {
                [1, -1].into_iter().find(|&sign| arguments[index] == self.atoms[index].times(sign))
            };
            return scaled(&arguments[0], &arguments[1])
                .or_else(|| Some(product.times(sign(0)? * sign(1)?)));
        }
        // Read as unsigned, negating gives the right magnitude even for `i64::MIN`.
        (0..2).all(|index| arguments[index] == self.atoms[index].times(self.signs[index])).then(
            || match builtin {
                Builtin::Divide => quotient.times(self.signs[0] * self.signs[1]),
                _ => remainder.times(self.signs[0]),
            },
        )
    }

    fn test(&mut self, test: &Predicate, depth: usize) -> Option<bool> {
        match test {
            Predicate::Zero(sum) => {
                let range = self.range(sum, depth)?;
                range
                    .as_constant()
                    .map(|number| number == 0)
                    .or((!range.contains(0)).then_some(false))
            }
            Predicate::Greater(a, b) => {
                let (a, b) = (self.range(a, depth)?.bounds(), self.range(b, depth)?.bounds());
                (a.0 > b.1 || a.1 <= b.0).then_some(a.0 > b.1)
            }
        }
    }

    fn range(&mut self, sum: &Linear, depth: usize) -> Option<Interval> {
        let sum = self.sum(sum, depth)?;
        sum.terms.iter().try_fold(Interval::constant(sum.constant), |total, &(atom, factor)| {
            let range = match self.signs.get(atom.index())? {
                1 => Interval::between(1, i64::MAX.into()),
                _ => Interval::between(i64::MIN.into(), -1),
            };
            Some(total.plus_multiple(factor, range))
        })
    }
}

/// The product of two sums, if one of them is a constant.
fn scaled(a: &Linear, b: &Linear) -> Option<Linear> {
    a.as_constant().map(|factor| b.times(factor)).or_else(|| Some(a.times(b.as_constant()?)))
}
