//! Finds the variants of a loop: the variables that its idle paths can assign only finitely often.
//!
//! ```text
//! child = 2 * root + 1; root = child       only grows, if root >= 0 and nothing wraps
//! while i != n { i += 1 }                  steps through every number, so it hits the limit
//! while n != 0 { n /= 10 }                 shrinks to zero
//! ```

use super::idle_paths::Visit;
use crate::structure::tree::*;
use crate::thresholds::progress::{MAX_DEFINITIONS, MAX_SUBSTITUTIONS};
use Comparison::*;
use legit_core::index::IndexVec;
use legit_ir::Builtin;
use rustc_hash::FxHashMap;

/// What the idle paths around one loop assign.
pub(super) struct LoopUpdates<'a> {
    variables: &'a IndexVec<Var, Local>,
    /// How many statements of the whole function assign each variable.
    counts: &'a IndexVec<Var, usize>,
    updates: FxHashMap<Var, Vec<(&'a Expr, &'a Visit<'a>)>>,
    may_push: bool,
}

/// A multiple of one variable, plus a number from `least` to `most`.
#[derive(Clone, Copy)]
struct Affine {
    factor: i128,
    least: i128,
    most: i128,
}

impl Affine {
    const VARIABLE: Self = Self { factor: 1, least: 0, most: 0 };

    fn between((least, most): (i64, i64)) -> Self {
        Self { factor: 0, least: least.into(), most: most.into() }
    }

    fn plus_multiple(self, times: i128, other: Self) -> Option<Self> {
        let (a, b) = (times.checked_mul(other.least)?, times.checked_mul(other.most)?);
        Some(Self {
            factor: self.factor.checked_add(times.checked_mul(other.factor)?)?,
            least: self.least.checked_add(a.min(b))?,
            most: self.most.checked_add(a.max(b))?,
        })
    }

    fn join(self, other: Self) -> Option<Self> {
        let (least, most) = (self.least.min(other.least), self.most.max(other.most));
        (self.factor == other.factor).then_some(Self { least, most, ..self })
    }
}

impl<'a> LoopUpdates<'a> {
    pub fn new(
        variables: &'a IndexVec<Var, Local>,
        counts: &'a IndexVec<Var, usize>,
        visits: &'a [Visit<'a>],
    ) -> Self {
        let (mut updates, mut may_push) = (FxHashMap::<Var, Vec<_>>::default(), false);
        for visit @ &Visit { stmt, .. } in visits {
            // `cycle` pairs every result of an unpacked call with that call.
            for (variable, value) in stmt.assigned().zip(stmt.expressions().cycle()) {
                updates.entry(variable).or_default().push((value, visit));
            }
            may_push |=
                matches!(stmt, Stmt::Do(Effect::Push(_) | Effect::PushText(_) | Effect::PushInput));
            stmt.for_each_expression(|inner| {
                may_push |= matches!(inner, Expr::Call(callee, _) if callee.effects.stack)
            });
        }
        Self { variables, counts, updates, may_push }
    }

    /// `tests` hold in each of those iterations.
    pub fn variants(&self, tests: &[Condition]) -> impl Iterator<Item = Var> {
        self.updates.keys().copied().filter(move |&variable| match self.only_update(variable) {
            Some((value, visit)) => {
                self.direction(variable, value, MAX_SUBSTITUTIONS).is_some()
                    || tests.iter().any(|test| self.nears_end(variable, value, test))
                    || tests.iter().any(|test| self.drains(test, visit.basic_block))
            }
            None => [-1, 1].into_iter().any(|direction| {
                let mut updates = self.updates[&variable].iter();
                updates.all(|(value, _)| self.direction(variable, value, 0) == Some(direction))
            }),
        })
    }

    /// What a temporary may hold. Nothing outside the loop assigns that, so it is from this iteration.
    fn definitions(&self, temporary: Var) -> Option<&[(&'a Expr, &'a Visit<'a>)]> {
        let all = self.updates.get(&temporary).filter(|all| all.len() == self.counts[temporary])?;
        (!self.variables[temporary].is_bound && all.len() <= MAX_DEFINITIONS).then_some(all)
    }

    /// The new value of a variable that is assigned at most once in an iteration. It looks through
    /// a temporary.
    fn only_update(&self, variable: Var) -> Option<(&'a Expr, &'a Visit<'a>)> {
        let &[(value, visit)] = &**self.updates.get(&variable)? else { return None };
        match *value {
            _ if visit.is_in_inner_loop => None,
            Expr::Variable(other) if let Some(&[(value, _)]) = self.definitions(other) => {
                Some((value, visit))
            }
            _ => Some((value, visit)),
        }
    }

    /// 1 if `value` is always greater than `variable`, and -1 if it is always less.
    fn direction(&self, variable: Var, value: &Expr, substitutions: usize) -> Option<i64> {
        // A variable's bounds hold only where it is read.
        let value = self.affine(value, variable, substitutions).filter(|it| it.factor != 0)?;
        let own = Affine::between(self.variables[variable].bounds?);
        let Affine { least, most, .. } = value.plus_multiple(value.factor - 1, own)?;
        (least > 0 || most < 0).then_some(if least > 0 { 1 } else { -1 })
    }

    /// Bounds `value` in terms of `variable`, through so many `substitutions` of temporaries.
    fn affine(&self, value: &Expr, variable: Var, substitutions: usize) -> Option<Affine> {
        let any_of = |values: &mut dyn Iterator<Item = &Expr>, substitutions| {
            let all = values.map(|value| self.affine(value, variable, substitutions));
            all.reduce(|a, b| a?.join(b?))?
        };
        match *value {
            Expr::Variable(other) if other == variable => Some(Affine::VARIABLE),
            Expr::Variable(other) => {
                let substituted = self.definitions(other).and_then(|all| {
                    any_of(&mut all.iter().map(|it| it.0), substitutions.checked_sub(1)?)
                });
                let bounded = || self.variables[other].bounds.map(Affine::between);
                substituted.filter(|it| it.factor != 0).or_else(bounded)
            }
            Expr::Sum(ref terms, constant, Wrapping::Never) => terms.iter().try_fold(
                Affine::between((constant, constant)),
                |sum, (times, term)| {
                    sum.plus_multiple((*times).into(), self.affine(term, variable, substitutions)?)
                },
            ),
            Expr::Choice(_, ref both) => any_of(&mut both.iter(), substitutions),
            Expr::Masked(_, mask @ 0..) => Some(Affine::between((0, mask))),
            Expr::Truth(_) => Some(Affine::between((0, 1))),
            _ => None,
        }
    }

    /// Whether `condition` is sure to fail once `variable = value` has run often enough.
    fn nears_end(&self, variable: Var, value: &Expr, condition: &Condition) -> bool {
        if let (Both, Some(sides)) = (condition.comparison, condition.sides()) {
            return sides.iter().any(|side| self.nears_end(variable, value, side));
        }
        // A test of the temporary that has the new value is as good as one of the variable.
        let old = Expr::Variable(variable);
        let is_tested = |it: &Expr| {
            *it == old || (matches!(it, Expr::Variable(_)) && it == self.updates[&variable][0].0)
        };
        let (comparison, limit) = match (&condition.operands, condition.comparison.mirrored()) {
            ([left, right], _) if is_tested(left) => (condition.comparison, right),
            ([left, right], Some(mirrored)) if is_tested(right) => (mirrored, left),
            _ => return false,
        };
        let mut is_fixed = limit.is_pure();
        limit.for_each_variable(|read| is_fixed &= !self.updates.contains_key(&read));
        // The last of these is how a heap finds a node's parent.
        let falls = |has_no_sign| {
            let predecessor = Expr::Sum(vec![(1, old.clone())], -1, Wrapping::Never);
            shrinks(value, &old, has_no_sign)
                || is_remainder_by(value, &old)
                || (has_no_sign && shrinks(value, &predecessor, true))
        };
        match (value.step_of(variable), comparison, limit) {
            // A counter with an odd step wraps through every number, so it hits the limit.
            (Some((step, _)), Unequal | Less | Greater, _) => step % 2 != 0 && is_fixed,
            // An empty stack gives zeros.
            (None, Unequal, Expr::Constant(0)) if *value == Expr::Pop => !self.may_push,
            (None, Greater, Expr::Constant(0..)) | (None, AtLeast, Expr::Constant(1..)) => {
                falls(true)
            }
            (None, Unequal, Expr::Constant(0)) => falls(self.has_no_sign(variable)),
            _ => false,
        }
    }

    /// Whether `basic_block` shrinks several variables, and `condition` fails once all are zero.
    fn drains(&self, condition: &Condition, basic_block: usize) -> bool {
        match (condition.sides(), condition.comparison, &condition.operands) {
            (Some(sides), ..) => sides.iter().all(|side| self.drains(side, basic_block)),
            (_, Unequal | Greater, [tested, Expr::Constant(0)]) => {
                self.vanishes(tested, basic_block)
            }
            _ => false,
        }
    }

    /// Whether `value` stays zero once `basic_block` has run often enough.
    fn vanishes(&self, value: &Expr, basic_block: usize) -> bool {
        match *value {
            Expr::Variable(variable) => self.only_update(variable).is_some_and(|(new, visit)| {
                visit.basic_block == basic_block && shrinks(new, value, self.has_no_sign(variable))
            }),
            Expr::Sum(ref terms, 0, _) => terms.iter().all(|it| self.vanishes(&it.1, basic_block)),
            Expr::Infix(operator, ref both) if operator.is_bitwise() => {
                both.iter().all(|operand| self.vanishes(operand, basic_block))
            }
            _ => false,
        }
    }

    fn has_no_sign(&self, variable: Var) -> bool {
        self.variables[variable].bounds.is_some_and(|bounds| bounds.0 >= 0)
    }
}

/// Whether `value` is smaller than `old` in magnitude or in its count of bits, or else both are 0.
fn shrinks(value: &Expr, old: &Expr, has_no_sign: bool) -> bool {
    let clamped = Expr::Builtin(Builtin::Max, vec![old.clone(), Expr::Constant(0)]);
    let divides = |both: &[Expr]| {
        (both[0] == *old || both[0] == clamped) && matches!(both[1], Expr::Constant(2..))
    };
    match value {
        Expr::Infix(Operator::Over, both) => divides(&**both),
        Expr::Builtin(Builtin::Divide | Builtin::Quotient, both) => divides(both),
        // Shifting a negative number right gets stuck at -1.
        Expr::Infix(Operator::ShiftRight, both) => {
            has_no_sign && both[0] == *old && matches!(both[1], Expr::Constant(1..))
        }
        Expr::Infix(Operator::And, both) => {
            let is_predecessor =
                |one: &Expr| matches!(one, Expr::Sum(terms, -1, _) if *terms == [(1, old.clone())]);
            both.contains(old) && both.iter().any(is_predecessor)
        }
        _ => false,
    }
}

/// A remainder is smaller than its divisor, unless that is 0.
fn is_remainder_by(value: &Expr, divisor: &Expr) -> bool {
    match value {
        Expr::Infix(Operator::Remainder, both) => both[1] == *divisor,
        Expr::Builtin(Builtin::Modulo | Builtin::Remainder, both) => both[1] == *divisor,
        _ => false,
    }
}
