//! Finds the definition of each value, and what the branches on the way to a block imply about it.
//!
//! ```text
//! v1 = greater v0, 0
//! branch v1: [0] b2(v0), else b2(-v0)
//! b2(v2):                                   v2 is at most 0, and less where v0 is not 0
//! ```
//!
//! The analysis works backwards on demand, so unlike `ranges` it keeps the link between a join and
//! the test that chose the incoming edge, as gated SSA does (Ottenstein and others, "The Program
//! Dependence Web", 1990). A value never changes, so a test holds in all the blocks that its edge
//! dominates.

use super::interval::Interval;
use super::linear_forms::LinearForms;
use crate::thresholds::definitions::{MAX_DOMINATORS, MAX_JOINS, MAX_TERMS};
use legit_core::index::IndexVec;
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, BlockId, Cfg, Edge, Exit, Function, Op, Operand, Value};

#[derive(Clone, PartialEq)]
pub enum Predicate {
    Greater(Linear, Linear),
    Zero(Linear),
}

#[derive(Clone, PartialEq)]
pub struct PathCondition {
    pub test: Predicate,
    pub holds: bool,
}

/// One incoming edge of a join.
#[derive(Clone)]
pub struct JoinInput {
    pub arg: Operand,
    /// The branch conditions that hold between the join's immediate dominator and this edge.
    pub conditions: Vec<PathCondition>,
}

pub struct ValueDefinitions<'a> {
    pub function: &'a Function,
    pub cfg: &'a Cfg,
    pub homes: IndexVec<Value, BlockId>,
    /// The operation that defines each value, or `None` for a parameter.
    pub ops: IndexVec<Value, Option<&'a Op>>,
    forms: LinearForms,
}

impl<'a> ValueDefinitions<'a> {
    pub fn new(function: &'a Function, cfg: &'a Cfg) -> Self {
        Self::with_max_terms(function, cfg, MAX_TERMS)
    }

    /// A sum with more than `max_terms` terms is not expanded, and stays an opaque value.
    pub fn with_max_terms(function: &'a Function, cfg: &'a Cfg, max_terms: usize) -> Self {
        let (mut ops, mut forms) = (function.value_table(None), LinearForms::new(max_terms));
        for inst in function.insts() {
            inst.result.into_iter().for_each(|result| ops[result] = Some(&inst.op));
            forms.learn(inst);
        }
        Self { function, cfg, homes: function.homes(), ops, forms }
    }

    /// Expands `operand` into a linear form, by substituting the sums that define it.
    pub fn form(&self, operand: Operand) -> Linear {
        self.forms.expand(&[(1, operand)], ALL_BITS)
    }

    /// Whether every value in `sum` is available at the end of `block`.
    pub fn is_available(&self, sum: &Linear, block: BlockId) -> bool {
        sum.terms.iter().all(|&(value, _)| self.cfg.dominates(self.homes[value], block))
    }

    /// The condition that `tested` is zero, or that it is not. If `tested` is the result of a
    /// comparison, the condition is that comparison, with `form` applied to its operands.
    pub fn condition(
        &self,
        tested: Linear,
        is_zero: bool,
        form: impl Fn(Operand) -> Linear,
    ) -> PathCondition {
        if let [(value, factor)] = *tested.terms
            && let Some(&Op::Greater(a, b)) = self.ops[value]
            && (tested.constant == 0 || tested.constant.wrapping_add(factor) == 0)
        {
            let holds = (tested.constant == 0) != is_zero;
            return PathCondition { test: Predicate::Greater(form(a), form(b)), holds };
        }
        PathCondition::zero(tested, is_zero)
    }

    /// The condition that holds on `edge`, which must point into `exit`: it is compared by address.
    fn on_edge(&self, exit: &Exit, edge: &Edge) -> Option<PathCondition> {
        let (tested, if_zero, _) = exit.as_test()?;
        let form = |operand| self.form(operand);
        Some(self.condition(form(tested), std::ptr::eq(edge, if_zero), form))
    }

    /// The conditions of the nearest branches that dominate `block`, up to its dominator `top`.
    pub fn conditions(&self, top: BlockId, block: BlockId) -> Vec<PathCondition> {
        let dominators = std::iter::successors(Some(block), |&block| Some(self.cfg.idom[block]));
        let shown = |block: BlockId| {
            let &[pred] = &self.cfg.preds[block] else { return None };
            let exit = &self.function.blocks[pred].exit;
            self.on_edge(exit, exit.edges().find(|edge| edge.target == block)?)
        };
        dominators
            .take_while(|&block| block != top)
            .take(MAX_DOMINATORS)
            .filter_map(shown)
            .collect()
    }

    /// The inputs of `value`, if it is a parameter of a join that has few edges and heads no loop.
    pub fn arrivals(&self, value: Value) -> Option<Vec<JoinInput>> {
        let join = self.homes[value];
        let index = self.function.blocks[join].params.iter().position(|&param| param == value)?;
        let preds = &self.cfg.preds[join];
        if !self.cfg.backward_preds(join).is_empty() || preds.len() > MAX_JOINS {
            return None;
        }

        let mut arrivals = Vec::new();
        for pred in preds.chunk_by(PartialEq::eq).map(|same| same[0]) {
            let exit = &self.function.blocks[pred].exit;
            for edge in exit.edges().filter(|edge| edge.target == join) {
                let mut conditions = self.conditions(self.cfg.idom[join], pred);
                conditions.extend(self.on_edge(exit, edge));
                arrivals.push(JoinInput { arg: edge.args[index], conditions });
            }
        }
        Some(arrivals)
    }

    /// Bounds `sum` at the end of `block`.
    pub fn range(&self, sum: &Linear, block: BlockId) -> Interval {
        self.range_given(sum, &self.conditions(Function::ENTRY, block), MAX_JOINS)
    }

    /// Bounds `operand` at the end of `block`.
    pub fn operand_range(&self, operand: Operand, block: BlockId) -> Interval {
        self.range(&self.form(operand), block)
    }

    fn range_given(&self, sum: &Linear, known: &[PathCondition], joins: usize) -> Interval {
        let joined = |value: Value| {
            let ranges =
                self.arrivals(value)?.into_iter().map(|JoinInput { arg, mut conditions }| {
                    conditions.extend_from_slice(known);
                    self.range_given(&self.form(arg), &conditions, joins / 2)
                });
            ranges.reduce(Interval::join)
        };
        let range = match *sum.terms {
            [] => return Interval::constant(sum.constant),
            [(value, factor)] if joins > 0 => {
                joined(value).unwrap_or(Interval::ALL).times(factor).plus(sum.constant)
            }
            _ => Interval::ALL,
        };
        // An interval can exclude a single number only at its ends, so inequalities apply first.
        let (bounds, rest): (Vec<_>, Vec<_>) =
            known.iter().partition(|condition| matches!(condition.test, Predicate::Greater(..)));
        bounds.into_iter().chain(rest).fold(range, |range, condition| {
            condition.allows(sum).and_then(|allowed| range.meet(allowed)).unwrap_or(range)
        })
    }
}

impl PathCondition {
    pub fn zero(tested: Linear, holds: bool) -> Self {
        Self { test: Predicate::Zero(tested), holds }
    }

    /// Adds this condition to `known`, unless it is implied. Returns `None` on a contradiction.
    pub fn add_to(self, known: &mut Vec<Self>) -> Option<()> {
        let decided = match &self.test {
            Predicate::Zero(tested) if let Some(constant) = tested.as_constant() => {
                Some(constant == 0)
            }
            test => known.iter().find(|earlier| earlier.test == *test).map(|earlier| earlier.holds),
        };
        match decided {
            Some(holds) if holds != self.holds => return None,
            Some(_) => {}
            None => known.push(self),
        }
        Some(())
    }

    /// The range of `sum` under this condition, if the condition compares `sum` with a constant.
    fn allows(&self, sum: &Linear) -> Option<Interval> {
        let (tested, holding) = match &self.test {
            Predicate::Zero(tested) => (tested, Interval::constant(0)),
            Predicate::Greater(a, b) if let Some(b) = b.as_constant() => {
                (a, Interval::ALL.within(i128::from(b) + 1, i128::MAX)?)
            }
            Predicate::Greater(a, b) => {
                (b, Interval::ALL.within(i128::MIN, i128::from(a.as_constant()?) - 1)?)
            }
        };
        let allowed = if self.holds { holding } else { holding.complement()? };
        [1, -1].into_iter().find_map(|sign| {
            Some(allowed.times(sign).plus(sum.plus(-sign, tested, ALL_BITS).as_constant()?))
        })
    }

    pub fn sums(&self) -> Vec<&Linear> {
        match &self.test {
            Predicate::Greater(a, b) => vec![a, b],
            Predicate::Zero(tested) => vec![tested],
        }
    }
}
