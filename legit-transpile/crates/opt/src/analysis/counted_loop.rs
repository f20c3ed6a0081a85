//! Recognizes a loop that only counts: each of its parameters is an induction variable, to which
//! each iteration adds the same amount.
//!
//! ```text
//! b1(v0, v1):                                    v0 steps by -1, and v1 by v2;
//!     v3 = sum v1, v2                            it goes on while v0 is not zero
//!     branch v0: [0] b2(), else b1(v0-1, v3)
//! ```
//!
//! A step counts only if it mentions no value that varies, so it is the same in every iteration. A
//! parameter may wrap at fewer than 64 bits. What is said of it then holds for those bits.

use super::bits::Bits;
use super::linear_forms::LinearForms;
use crate::thresholds::counted_loop::MAX_SIZE;
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, BlockId, Cfg, Edge, Exit, Function, Inst, Op, Operand, Value};
use rustc_hash::FxHashSet;

pub struct CountedLoop {
    pub params: Vec<Value>,
    /// The bits that each parameter has.
    pub masks: Vec<i64>,
    /// One whole iteration: pure operations and checks.
    pub insts: Vec<Inst>,
    pub test: Test,
    pub again: Edge,
    pub exit: Edge,
    /// Some parameters are set, not added to, so the steps hold only from the second iteration on.
    pub needs_first_iteration: bool,
    motion: Motion,
}

#[derive(Clone, Copy)]
pub enum Test {
    /// It goes on until this is zero, in the bits of the mask.
    Nonzero(Operand, i64),
    /// It goes on while `high` is above `low`, or if not `is_strict`, equal to it.
    Above { high: Operand, low: Operand, is_strict: bool },
}

impl CountedLoop {
    /// It must be a header that branches, and at most one more block.
    pub fn at(function: &Function, cfg: &Cfg, bits: &Bits, id: BlockId) -> Option<Self> {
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
            _ => {
                let tested = Operand { offset: 0, ..*selector };
                let mask = bits.of_both(tested, Operand::constant(value));
                Test::Nonzero(tested.plus(value.wrapping_neg()), mask)
            }
        };
        let (params, insts): (_, Vec<Inst>) = (header.params.clone(), insts().cloned().collect());
        let mask_of = |&param: &Value| bits.of_both(param.into(), Operand::ZERO);
        let masks: Vec<i64> = params.iter().map(mask_of).collect();
        let recurrences: Vec<Recurrence> = (params.iter().zip(&again.args).zip(&masks))
            .map(|((&param, &next), &mask)| Recurrence { param, next, mask })
            .collect();
        let (forms, needs_first_iteration) = settled_params(&recurrences, &insts);
        let motion = Motion::new(&recurrences, &insts, forms)?;
        let (again, exit) = (again.clone(), exit.clone());
        Some(Self { params, masks, insts, test, again, exit, needs_first_iteration, motion })
    }

    pub fn checks(&self) -> impl Iterator<Item = &Inst> {
        self.insts.iter().filter(|inst| !inst.op.is_pure())
    }

    /// What each iteration adds to `operand` in the bits of `mask`, if it is steady. It is in terms
    /// of values that do not change.
    pub fn step(&self, operand: Operand, mask: i64) -> Option<Linear> {
        let mut step = Linear::default();
        for (value, factor) in self.motion.forms.expand(&[(1, operand)], mask).terms {
            if self.motion.varying.contains(&value) {
                step.add(factor, self.motion.steps.get(value, mask)?);
            }
        }
        step.reduce(mask);
        Some(step)
    }
}

/// What an iteration makes of a parameter.
struct Recurrence {
    param: Value,
    next: Operand,
    mask: i64,
}

struct Motion {
    forms: LinearForms,
    varying: FxHashSet<Value>,
    steps: LinearForms,
}

impl Motion {
    fn new(recurrences: &[Recurrence], insts: &[Inst], mut forms: LinearForms) -> Option<Self> {
        insts.iter().for_each(|inst| forms.learn(inst));
        let step = |recurrence: &Recurrence| {
            forms.expand(&[(1, recurrence.next), (-1, recurrence.param.into())], recurrence.mask)
        };
        let moving: Vec<(&Recurrence, Linear)> =
            (recurrences.iter().map(|recurrence| (recurrence, step(recurrence))))
                .filter(|(_, step)| *step != Linear::default())
                .collect();
        let mut varying: FxHashSet<Value> =
            moving.iter().map(|(recurrence, _)| recurrence.param).collect();
        for inst in insts {
            let moves =
                |terms: &[(i64, Operand)], mask| mentions(&forms.expand(terms, mask), &varying);
            let varies = match inst.op.as_sum() {
                Some((terms, mask)) => moves(terms, mask),
                None => inst.op.operands().any(|operand| moves(&[(1, operand)], ALL_BITS)),
            };
            varying.extend(inst.result.filter(|_| varies));
        }
        if moving.iter().any(|(_, step)| mentions(step, &varying)) {
            return None;
        }
        let mut steps = LinearForms::new(usize::MAX);
        moving
            .into_iter()
            .for_each(|(recurrence, step)| steps.insert(recurrence.param, step, recurrence.mask));
        Some(Self { forms, varying, steps })
    }
}

/// The parameters that each iteration sets to a sum of values from outside the loop, as those sums,
/// and whether there are any.
fn settled_params(recurrences: &[Recurrence], insts: &[Inst]) -> (LinearForms, bool) {
    let (mut forms, mut settled) = (LinearForms::new(usize::MAX), LinearForms::new(usize::MAX));
    insts.iter().for_each(|inst| forms.learn(inst));
    let results = insts.iter().filter_map(|inst| inst.result);
    let own: FxHashSet<Value> =
        recurrences.iter().map(|recurrence| recurrence.param).chain(results).collect();
    let mut are_any = false;
    for recurrence in recurrences {
        let sum = forms.expand(&[(1, recurrence.next)], recurrence.mask);
        if !mentions(&sum, &own) {
            settled.insert(recurrence.param, sum, recurrence.mask);
            are_any = true;
        }
    }
    (settled, are_any)
}

fn mentions(sum: &Linear, values: &FxHashSet<Value>) -> bool {
    sum.terms.iter().any(|(value, _)| values.contains(value))
}
