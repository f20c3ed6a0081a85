//! Recognizes a loop that only counts: each turn adds the same amount to each of its parameters.
//!
//! A parameter may wrap at fewer than 64 bits. What is said of it then holds for those bits.

use super::bits::Bits;
use super::forms::Forms;
use super::linear::Linear;
use crate::ir::{ALL_BITS, BlockId, Cfg, Edge, Exit, Function, Inst, Op, Operand, Value};
use rustc_hash::FxHashSet;

/// Bounds the length of the sums.
const MAX_SIZE: usize = 128;

pub(super) struct CountedLoop {
    pub params: Vec<Value>,
    /// The bits that each parameter has.
    pub masks: Vec<i64>,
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
        let turns: Vec<Turn> = (params.iter().zip(&again.args).zip(&masks))
            .map(|((&param, &next), &mask)| Turn { param, next, mask })
            .collect();
        let (forms, needs_first_turn) = settled_params(&turns, &insts);
        let motion = Motion::new(&turns, &insts, forms)?;
        let (again, exit) = (again.clone(), exit.clone());
        Some(Self { params, masks, insts, test, again, exit, needs_first_turn, motion })
    }

    pub fn checks(&self) -> impl Iterator<Item = &Inst> {
        self.insts.iter().filter(|inst| !inst.op.is_pure())
    }

    /// What each turn adds to `operand` in the bits of `mask`, if it is steady. It is in terms of
    /// values that do not change.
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

/// What a turn makes of a parameter.
struct Turn {
    param: Value,
    next: Operand,
    mask: i64,
}

struct Motion {
    forms: Forms,
    varying: FxHashSet<Value>,
    steps: Forms,
}

impl Motion {
    fn new(turns: &[Turn], insts: &[Inst], mut forms: Forms) -> Option<Self> {
        insts.iter().for_each(|inst| forms.learn(inst));
        let step =
            |turn: &Turn| forms.expand(&[(1, turn.next), (-1, turn.param.into())], turn.mask);
        let moving: Vec<(&Turn, Linear)> = (turns.iter().map(|turn| (turn, step(turn))))
            .filter(|(_, step)| *step != Linear::default())
            .collect();
        let mut varying: FxHashSet<Value> = moving.iter().map(|(turn, _)| turn.param).collect();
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
        let mut steps = Forms::new(usize::MAX);
        moving.into_iter().for_each(|(turn, step)| steps.insert(turn.param, step, turn.mask));
        Some(Self { forms, varying, steps })
    }
}

/// The parameters that each turn sets to a sum of values from outside the loop, as those sums, and
/// whether there are any.
fn settled_params(turns: &[Turn], insts: &[Inst]) -> (Forms, bool) {
    let (mut forms, mut settled) = (Forms::new(usize::MAX), Forms::new(usize::MAX));
    insts.iter().for_each(|inst| forms.learn(inst));
    let results = insts.iter().filter_map(|inst| inst.result);
    let own: FxHashSet<Value> = turns.iter().map(|turn| turn.param).chain(results).collect();
    let mut are_any = false;
    for turn in turns {
        let sum = forms.expand(&[(1, turn.next)], turn.mask);
        if !mentions(&sum, &own) {
            settled.insert(turn.param, sum, turn.mask);
            are_any = true;
        }
    }
    (settled, are_any)
}

fn mentions(sum: &Linear, values: &FxHashSet<Value>) -> bool {
    sum.terms.iter().any(|(value, _)| values.contains(value))
}
