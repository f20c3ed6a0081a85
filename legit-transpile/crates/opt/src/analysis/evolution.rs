//! Scalar evolution: which values of an innermost loop stay the same, and which move by the same
//! step in each iteration, as long as the loop keeps off its cold blocks.
//!
//! ```text
//! b1(v0, v1):                      v1 is invariant, v0 steps by 1, and v3 by v1
//!     v2 = multiply v0, v1
//!     v3 = sum v2, 100
//!     jump b1(v0+1, v1)
//! ```
//!
//! A parameter steps evenly if every way back adds the same invariant to it. Sums of such values do
//! too, and so do their products with invariants, since all of that holds in a ring.

use super::loops::Loops;
use crate::thresholds::evolution::MAX_SIZE;
use legit_core::index::Index;
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, BlockId, Builtin, Cfg, Edge, Function, Op, Operand, Value};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Motion {
    Invariant,
    Even,
    Unknown,
}

/// The loop must take all the values that it needs as parameters, block by block.
pub struct Evolution<'a> {
    pub header: BlockId,
    /// Those that the header reaches without passing a cold one, in order.
    pub blocks: Vec<BlockId>,
    /// What each iteration adds to each parameter of the header that steps evenly.
    pub steps: FxHashMap<Value, Linear>,
    /// The results that are no sums, in order.
    pub calls: Vec<(Value, &'a Op)>,
    forms: FxHashMap<Value, Linear>,
    motions: FxHashMap<Value, Motion>,
}

impl<'a> Evolution<'a> {
    /// `None` if the loop is large. It must have no cycle inside.
    pub fn new(function: &'a Function, cfg: &Cfg, loops: &Loops, header: BlockId) -> Option<Self> {
        let (blocks, steps, calls, forms, motions) = Default::default();
        let mut evolution = Self { header, blocks, steps, calls, forms, motions };
        let mut arriving: FxHashMap<BlockId, Vec<Option<Linear>>> = FxHashMap::default();
        let (mut nexts, mut size) = (None, 0);
        for id in function.blocks.ids().skip(header.index()).take(cfg.dominated[header]) {
            let block = &function.blocks[id];
            let Some(args) = arriving.remove(&id).or((id == header).then(Vec::new)) else {
                continue;
            };
            size += 1 + block.insts.len();
            (size <= MAX_SIZE).then_some(())?;
            evolution.blocks.push(id);
            let agreed =
                block.params.iter().zip(args).filter_map(|(&param, arg)| Some((param, arg?)));
            evolution.forms.extend(agreed);
            for inst in &block.insts {
                match (inst.result, &inst.op) {
                    (Some(result), Op::Sum(terms)) => {
                        _ = evolution.forms.insert(result, evolution.sum(terms))
                    }
                    (Some(result), op) if op.is_pure() => evolution.calls.push((result, op)),
                    _ => {}
                }
            }
            let stays = |edge: &&Edge| {
                loops.contains(header, edge.target) && !function.blocks[edge.target].is_cold
            };
            for edge in block.exit.edges().filter(stays) {
                let args =
                    || edge.args.iter().map(|&arg| Some(evolution.form(arg))).collect::<Vec<_>>();
                let agreed = match edge.target == header {
                    true => nexts.get_or_insert_with(args),
                    false => arriving.entry(edge.target).or_insert_with(args),
                };
                agreed
                    .iter_mut()
                    .zip(args())
                    .filter(|(old, new)| **old != *new)
                    .for_each(|(old, _)| *old = None);
            }
        }
        evolution.classify(&function.blocks[header].params, nexts?);
        Some(evolution)
    }

    /// Invariants come first, since steps are made of them.
    fn classify(&mut self, params: &[Value], nexts: Vec<Option<Linear>>) {
        let steps = params
            .iter()
            .zip(nexts)
            .filter_map(|(&param, next)| Some((param, next?.minus(&Linear::of(param)))));
        let (fixed, moving): (Vec<_>, Vec<_>) =
            steps.partition(|(_, step)| *step == Linear::default());
        self.motions.extend(fixed.into_iter().map(|(param, _)| (param, Motion::Invariant)));
        self.classify_calls();
        self.steps = moving
            .into_iter()
            .filter(|(_, step)| self.motion_of(step) == Motion::Invariant)
            .collect();
        self.motions.extend(self.steps.keys().map(|&param| (param, Motion::Even)));
        self.classify_calls();
    }

    fn classify_calls(&mut self) {
        for &(result, op) in &self.calls {
            let motions: Vec<Motion> = op.operands().map(|operand| self.motion(operand)).collect();
            let is_scaling = matches!(op, Op::Call(Builtin::Multiply, _))
                && motions.contains(&Motion::Invariant);
            let motion = match motions.into_iter().max() {
                Some(Motion::Even) if is_scaling => Motion::Even,
                Some(Motion::Invariant) => Motion::Invariant,
                _ => Motion::Unknown,
            };
            self.motions.insert(result, motion);
        }
    }

    fn sum(&self, terms: &[(i64, Operand)]) -> Linear {
        let mut sum = Linear::sum(terms, |value| self.forms.get(&value));
        sum.reduce(ALL_BITS);
        sum
    }

    /// In terms of the header's parameters, and of results that are no sums.
    pub fn form(&self, operand: Operand) -> Linear {
        self.sum(&[(1, operand)])
    }

    pub fn motion(&self, operand: Operand) -> Motion {
        self.motion_of(&self.form(operand))
    }

    pub fn motion_of(&self, sum: &Linear) -> Motion {
        let motions = sum
            .terms
            .iter()
            .map(|(value, _)| self.motions.get(value).copied().unwrap_or(Motion::Unknown));
        motions.max().unwrap_or(Motion::Invariant)
    }

    /// The comparison whose result `operand` is.
    pub fn comparison(&self, operand: Operand) -> Option<&'a Op> {
        let value = self.form(operand).as_value()?;
        self.calls.iter().find(|&&(result, op)| result == value && op.compares()).map(|&(_, op)| op)
    }
}
