//! Recognizes a loop that only counts: each turn adds the same amount to each of its parameters.

use super::linear::Linear;
use crate::ir::{BlockId, Cfg, Edge, Exit, Function, Inst, Op, Operand, Value};
use rustc_hash::{FxHashMap, FxHashSet};

/// Bounds the length of the sums.
const MAX_SIZE: usize = 128;

pub(super) struct CountedLoop {
    pub params: Vec<Value>,
    /// One whole turn: pure operations and checks.
    pub insts: Vec<Inst>,
    pub test: Test,
    pub again: Edge,
    pub exit: Edge,
    /// Some parameters are set, not added to, so the steps hold only from the second turn on.
    pub needs_first_turn: bool,
    motion: Motion,
}

#[derive(Clone, Copy)]
pub(super) enum Test {
    /// It goes on until this is zero.
    Nonzero(Operand),
    /// It goes on while `high` is above `low`, or if not `is_strict`, equal to it.
    Above { high: Operand, low: Operand, is_strict: bool },
}

impl CountedLoop {
    /// It must be a header that branches, and at most one more block.
    pub fn at(function: &Function, cfg: &Cfg, id: BlockId) -> Option<Self> {
        let header = &function.blocks[id];
        let (Exit::Branch { selector, cases, default }, &[latch]) =
            (&header.exit, cfg.backward_preds(id))
        else {
            return None;
        };
        let [case] = cases.as_slice() else { return None };
        let &[value] = case.values.as_slice() else { return None };
        let stays_if_equal = case.edge.target == latch;
        let (stay, exit) =
            if stays_if_equal { (&case.edge, default) } else { (default, &case.edge) };
        let body = &function.blocks[latch];
        let (rest, again) = match &body.exit {
            _ if stay.target != latch => return None,
            _ if latch == id => (&[][..], stay),
            Exit::Jump(again) if body.params.is_empty() && cfg.preds[latch].len() == 1 => {
                (&body.insts[..], again)
            }
            _ => return None,
        };
        let insts = || header.insts.iter().chain(rest);
        let only_counts = insts().all(|inst| inst.op.is_pure() || matches!(inst.op, Op::Check(..)));
        if !only_counts || header.is_fallback || header.params.len() + insts().count() > MAX_SIZE {
            return None;
        }

        let value = value.wrapping_sub(selector.offset);
        let definition = header.insts.iter().find(|inst| inst.result == selector.base);
        let test = match definition.map(|inst| &inst.op) {
            Some(&Op::Greater(a, b)) if value == 0 || value == 1 => {
                let is_strict = (value == 1) == stays_if_equal;
                let (high, low) = if is_strict { (a, b) } else { (b, a) };
                Test::Above { high, low, is_strict }
            }
            _ if stays_if_equal => return None,
            _ => Test::Nonzero(Operand { offset: value.wrapping_neg(), ..*selector }),
        };
        let (params, insts): (_, Vec<Inst>) = (header.params.clone(), insts().cloned().collect());
        let settled = settled_params(&params, &insts, &again.args);
        let needs_first_turn = !settled.is_empty();
        let motion = Motion::new(&params, &insts, &again.args, settled)?;
        let (again, exit) = (again.clone(), exit.clone());
        Some(Self { params, insts, test, again, exit, needs_first_turn, motion })
    }

    pub fn checks(&self) -> impl Iterator<Item = &Inst> {
        self.insts.iter().filter(|inst| !inst.op.is_pure())
    }

    /// What each turn adds to `operand`, in terms of values that do not change, if it is steady.
    pub fn step(&self, operand: Operand) -> Option<Linear> {
        let mut step = Linear::default();
        for (value, factor) in expanded(&self.motion.sums, operand).terms {
            if self.motion.varying.contains(&value) {
                step.add(factor, self.motion.steps.get(&value)?);
            }
        }
        Some(step)
    }
}

type Sums = FxHashMap<Value, Linear>;

struct Motion {
    sums: Sums,
    varying: FxHashSet<Value>,
    steps: Sums,
}

impl Motion {
    fn new(params: &[Value], insts: &[Inst], args: &[Operand], settled: Sums) -> Option<Self> {
        let sums = with_sums(settled, insts);
        let step = |(&param, &arg): (&Value, &Operand)| {
            (param, Linear::sum(&[(1, arg), (-1, param.into())], |value| sums.get(&value)))
        };
        let mut steps: Sums = params.iter().zip(args).map(step).collect();
        steps.retain(|_, step| *step != Linear::default());
        let mut varying: FxHashSet<Value> = steps.keys().copied().collect();
        for inst in insts.iter().filter(|inst| !matches!(inst.op, Op::Sum(_))) {
            if inst.op.operands().any(|operand| mentions(&expanded(&sums, operand), &varying)) {
                varying.extend(inst.result);
            }
        }
        let is_steady = steps.values().all(|step| !mentions(step, &varying));
        is_steady.then_some(Self { sums, varying, steps })
    }
}

/// The parameters that each turn sets to a sum of values from outside the loop, and those sums.
fn settled_params(params: &[Value], insts: &[Inst], args: &[Operand]) -> Sums {
    let sums = with_sums(Sums::default(), insts);
    let results = insts.iter().filter_map(|inst| inst.result);
    let own: FxHashSet<Value> = params.iter().copied().chain(results).collect();
    let assignments = params.iter().zip(args).map(|(&param, &arg)| (param, expanded(&sums, arg)));
    assignments.filter(|(_, sum)| !mentions(sum, &own)).collect()
}

fn with_sums(mut sums: Sums, insts: &[Inst]) -> Sums {
    for inst in insts {
        if let (Op::Sum(terms), Some(result)) = (&inst.op, inst.result) {
            sums.insert(result, Linear::sum(terms, |value| sums.get(&value)));
        }
    }
    sums
}

fn expanded(sums: &Sums, operand: Operand) -> Linear {
    Linear::sum(&[(1, operand)], |value| sums.get(&value))
}

fn mentions(sum: &Linear, values: &FxHashSet<Value>) -> bool {
    sum.terms.iter().any(|(value, _)| values.contains(value))
}
