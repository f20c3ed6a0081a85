//! Folds constants, sums and branches, reuses equal results, and sees through parameters that
//! always receive the same thing. Head moves are sums, so they fold into offsets here.
//!
//! ```text
//! v1 = sum v0, 2       =>    store [v0+5], 1
//! v2 = sum v1, 3
//! v3 = greater 5, 4
//! store [v2], v3
//! ```
//!
//! This is global value numbering. It is sound since only pure operations are replaced, by a result
//! that dominates them, and since wrapping sums obey the usual laws of a ring.
//!
//! Loops are treated optimistically (Simpson, "Value-Driven Redundancy Elimination", 1996). A trial
//! assumes that a header's parameter keeps the value that it enters with, and withdraws that where
//! a back edge disagrees. Only assumptions that survive a whole trial are used. Replaced parameters
//! are left for `remove-dead`.

use crate::analysis::bits::Bits;
use crate::analysis::linear_forms::LinearForms;
use crate::thresholds::fold::{MAX_TERMS, MAX_TRIALS};
use legit_core::index::IndexVec;
use legit_ir::linear::Linear;
use legit_ir::{
    ALL_BITS, Arithmetic, Block, BlockId, Builtin, Cfg, Exit, Function, Inst, Op, Operand, Value,
    mask_over,
};
use rustc_hash::FxHashMap;

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let wraps = function.insts().any(|inst| matches!(inst.op, Op::Wrapped(..)));
    let bits = wraps.then(|| Bits::new(function));
    let varying = varying_params(function, &cfg, bits.as_ref());
    let mut sweep = Sweep::new(function, &cfg, bits.as_ref(), &varying, true);
    for id in function.blocks.ids() {
        let block = function.take_block(id);
        if sweep.is_reached(id) {
            function.blocks[id] = sweep.block(id, block);
        }
    }
}

/// Finds the parameters that a back edge may change.
fn varying_params(function: &Function, cfg: &Cfg, bits: Option<&Bits>) -> IndexVec<Value, bool> {
    let (mut varying, mut assumed) = (function.value_table(false), Vec::new());
    for (id, block) in function.blocks.entries() {
        for edge in block.exit.edges().filter(|edge| edge.target <= id) {
            for (&param, arg) in function.blocks[edge.target].params.iter().zip(&edge.args) {
                // A counter needs no trial, and many loops have nothing else.
                varying[param] |= arg.base == Some(param) && arg.offset != 0;
                assumed.push(param);
            }
        }
    }
    for _ in 0..MAX_TRIALS {
        if assumed.iter().all(|&param| varying[param]) {
            break;
        }
        let mut sweep = Sweep::new(function, cfg, bits, &varying, false);
        for (id, block) in function.blocks.entries() {
            sweep.block(id, block.clone());
        }
        if sweep.refuted.is_empty() {
            return varying;
        }
        sweep.refuted.into_iter().for_each(|param| varying[param] = true);
    }
    assumed.into_iter().for_each(|param| varying[param] = true);
    varying
}

struct Sweep<'a> {
    cfg: &'a Cfg,
    bits: Option<&'a Bits>,
    varying: &'a IndexVec<Value, bool>,
    /// Only the final sweep folds branches. In a trial, a wrong assumption could hide a loop that
    /// way.
    is_final: bool,
    /// The block that defines each value. This is needed only if a loop is irreducible.
    homes: Option<IndexVec<Value, BlockId>>,
    replacements: IndexVec<Value, Option<Operand>>,
    /// Each sum as it is written, and with all the sums in it expanded.
    written: LinearForms,
    expanded: LinearForms,
    available: FxHashMap<Op, (Option<Value>, BlockId)>,
    /// For each block reached, the arguments on which all edges so far agree.
    arguments: IndexVec<BlockId, Option<Vec<Option<Operand>>>>,
    params: IndexVec<BlockId, Vec<Value>>,
    refuted: Vec<Value>,
}

impl<'a> Sweep<'a> {
    fn new(
        function: &Function,
        cfg: &'a Cfg,
        bits: Option<&'a Bits>,
        varying: &'a IndexVec<Value, bool>,
        is_final: bool,
    ) -> Self {
        let mut arguments = function.block_table(None);
        arguments[Function::ENTRY] = Some(Vec::new());
        Self {
            cfg,
            bits,
            varying,
            is_final,
            homes: function.blocks.ids().any(|id| cfg.is_irreducible(id)).then(|| function.homes()),
            replacements: function.value_table(None),
            written: LinearForms::new(usize::MAX),
            expanded: LinearForms::new(MAX_TERMS),
            available: FxHashMap::default(),
            arguments,
            params: function.block_table(Vec::new()),
            refuted: Vec::new(),
        }
    }

    fn is_reached(&mut self, block: BlockId) -> bool {
        // An edge that has not been seen yet may lead into an irreducible loop.
        if self.cfg.is_irreducible(block) && self.arguments[self.cfg.idom[block]].is_some() {
            self.arguments[block].get_or_insert_default();
        }
        self.arguments[block].is_some()
    }

    /// Whether `argument` is defined on every way into `block`. In an irreducible loop, the edges
    /// seen so far may not be all the ways in.
    fn is_available(&self, argument: Operand, block: BlockId) -> bool {
        let (Some(value), Some(homes)) = (argument.base, &self.homes) else { return true };
        !self.cfg.is_irreducible(block) || self.cfg.dominates(homes[value], self.cfg.idom[block])
    }

    fn resolve<'b>(&self, operands: impl Iterator<Item = &'b mut Operand>) {
        operands
            .for_each(|operand| *operand = operand.substituted(|value| self.replacements[value]));
    }

    fn block(&mut self, id: BlockId, mut block: Block) -> Block {
        for (&param, &argument) in block.params.iter().zip(self.arguments[id].iter().flatten()) {
            self.replacements[param] = argument
                .filter(|&argument| !self.varying[param] && self.is_available(argument, id));
        }
        if !self.is_final && !self.cfg.backward_preds(id).is_empty() {
            self.params[id] = block.params.clone();
        }
        block.insts.retain_mut(|inst| self.inst(id, inst));
        self.resolve(block.exit.operands_mut());
        if self.is_final {
            fold_branch(&mut block.exit);
        }
        for edge in block.exit.edges() {
            if edge.target <= id {
                let changes = |&(&param, &arg): &(&Value, &Operand)| {
                    !self.varying[param] && self.replacements[param] != Some(arg)
                };
                self.refuted.extend(
                    self.params[edge.target]
                        .iter()
                        .zip(&edge.args)
                        .filter(changes)
                        .map(|(param, _)| param),
                );
            } else {
                let agreed = self.arguments[edge.target]
                    .get_or_insert_with(|| edge.args.iter().copied().map(Some).collect());
                agreed
                    .iter_mut()
                    .zip(&edge.args)
                    .for_each(|(agreed, arg)| *agreed = agreed.filter(|agreed| agreed == arg));
            }
        }
        block
    }

    /// Simplifies an instruction, and tells whether it is still needed.
    fn inst(&mut self, block: BlockId, inst: &mut Inst) -> bool {
        self.resolve(inst.op.operands_mut());
        if let Some(sum) = as_sum(&inst.op) {
            inst.op = sum;
        }
        if let Op::Check(arithmetic, a, b) = inst.op {
            return may_overflow(arithmetic, a, b)
                && self.earlier(block, inst.op.clone(), None).is_none();
        }
        let Some(result) = inst.result.filter(|_| inst.op.is_pure() || inst.op.is_pure_call())
        else {
            return true;
        };
        let replacement = match inst.op {
            Op::Sum(ref mut terms) => self.sum(block, result, terms),
            Op::Wrapped(ref mut terms, mask) => self.wrapped(block, result, terms, mask),
            ref op => match simplified(op) {
                Some(known) => known,
                None => {
                    self.earlier(block, op.clone(), Some(result)).flatten().unwrap_or(result).into()
                }
            },
        };
        self.replacements[result] = Some(replacement);
        replacement.base == Some(result)
    }

    /// Returns the shortest form of `terms`, and the full expansion by which equal sums match.
    fn normalize(&self, terms: &[(i64, Operand)], mask: i64) -> (Linear, Linear) {
        let expanded = self.expanded.expand(terms, mask);
        let mut written = Linear::sum(terms, |_| None);
        written.shorten(|value| self.written.get(value, mask));
        written.reduce(mask);
        let is_plain = expanded.as_operand().is_some();
        if is_plain || expanded.terms.len() < written.terms.len() {
            written = expanded.clone();
        }
        (written, expanded)
    }

    fn note(&mut self, result: Value, written: Linear, expanded: Linear, mask: i64) {
        if expanded.terms.len() <= MAX_TERMS {
            self.written.insert(result, written, mask);
            self.expanded.insert(result, expanded, mask);
        }
    }

    /// Moves the constant out of `terms` and shortens them. Returns what now stands for the sum.
    fn sum(&mut self, block: BlockId, result: Value, terms: &mut Vec<(i64, Operand)>) -> Operand {
        let (mut written, mut expanded) = self.normalize(terms, ALL_BITS);
        if let Some(operand) = written.as_operand() {
            return operand;
        }
        let offset = std::mem::take(&mut expanded.constant);
        written.constant = 0;
        *terms = written.variable_terms();
        let earlier =
            self.earlier(block, Op::Sum(expanded.variable_terms()), Some(result)).flatten();
        self.note(result, written, expanded, ALL_BITS);
        Operand::from(earlier.unwrap_or(result)).plus(offset)
    }

    /// Shortens `terms`. Returns what now stands for the wrapped sum.
    fn wrapped(
        &mut self,
        block: BlockId,
        result: Value,
        terms: &mut Vec<(i64, Operand)>,
        mask: i64,
    ) -> Operand {
        let (written, expanded) = self.normalize(terms, mask);
        match written.as_operand() {
            Some(Operand { base: None, offset }) => return Operand::constant(offset & mask),
            Some(only) if self.bits.is_some_and(|bits| bits.fits(only, mask)) => return only,
            _ => *terms = written.all_terms(),
        }
        let earlier =
            self.earlier(block, Op::Wrapped(expanded.all_terms(), mask), Some(result)).flatten();
        self.note(result, written, expanded, mask);
        earlier.unwrap_or(result).into()
    }

    /// Looks for an equal operation that dominates `block`, and gives its result if it has one. If
    /// there is none, records this operation for later ones to find.
    fn earlier(&mut self, block: BlockId, op: Op, result: Option<Value>) -> Option<Option<Value>> {
        match self.available.get(&op) {
            Some(&(earlier, home)) if self.cfg.dominates(home, block) => Some(earlier),
            _ => {
                self.available.insert(op, (result, block));
                None
            }
        }
    }
}

/// Rewrites a builtin as a sum, where its arguments allow that.
fn as_sum(op: &Op) -> Option<Op> {
    let Op::Builtin(builtin, arguments) = op else { return None };
    let (a, b) = (arguments[0], arguments[1]);
    match (builtin, a.as_constant(), b.as_constant()) {
        (Builtin::Multiply, Some(factor), _) => Some(Op::Sum(vec![(factor, b)])),
        (Builtin::Multiply, _, Some(factor)) => Some(Op::Sum(vec![(factor, a)])),
        (Builtin::Divide | Builtin::Quotient, _, Some(factor @ (0 | 1))) => {
            Some(Op::Sum(vec![(factor, a)]))
        }
        (Builtin::Quotient, _, Some(-1)) => Some(Op::Sum(vec![(-1, a)])),
        (Builtin::Modulo | Builtin::Remainder, _, Some(0)) => Some(Op::copy(a)),
        (Builtin::Modulo, _, Some(1)) | (Builtin::Remainder, _, Some(1 | -1)) => {
            Some(Op::copy(Operand::ZERO))
        }
        (Builtin::Modulo, _, Some(power @ 2..)) if power.count_ones() == 1 => {
            Some(Op::Wrapped(vec![(1, a)], power - 1))
        }
        (Builtin::Select, Some(selector), _) => {
            Some(Op::copy(if selector != 0 { b } else { arguments[2] }))
        }
        (Builtin::Select, ..) if b == arguments[2] => Some(Op::copy(b)),
        (Builtin::Max | Builtin::UnsignedMin | Builtin::And | Builtin::Or, ..) if a == b => {
            Some(Op::copy(a))
        }
        (Builtin::Xor, ..) if a == b => Some(Op::copy(Operand::ZERO)),
        (_, Some(constant), None) if builtin.bitwise_operator().is_some() => {
            with_constant(*builtin, b, constant)
        }
        (_, _, Some(constant)) if builtin.bitwise_operator().is_some() => {
            with_constant(*builtin, a, constant)
        }
        (Builtin::ShiftLeft, _, Some(count)) => Some(Op::Sum(vec![(1 << (count & 63), a)])),
        (Builtin::ShiftRight, _, Some(0))
        | (Builtin::ShiftLeft | Builtin::ShiftRight, Some(0), _) => Some(Op::copy(a)),
        _ => None,
    }
}

/// Rewrites a bitwise operation with a constant as a sum, where the constant allows that.
fn with_constant(builtin: Builtin, value: Operand, constant: i64) -> Option<Op> {
    Some(match (builtin, constant) {
        (Builtin::Or | Builtin::Xor, 0) => Op::copy(value),
        (Builtin::And, 0) | (Builtin::Or, ALL_BITS) => Op::copy(Operand::constant(constant)),
        (Builtin::Xor, ALL_BITS) => Op::Sum(vec![(-1, value.plus(1))]),
        (Builtin::And, mask) if mask == mask_over(mask) => Op::masked_sum(vec![(1, value)], mask),
        _ => return None,
    })
}

/// The result of a pure operation, if that result is a known constant.
fn simplified(op: &Op) -> Option<Operand> {
    match *op {
        Op::Greater(a, b)
            if a == b || a.as_constant() == Some(i64::MIN) || b.as_constant() == Some(i64::MAX) =>
        {
            Some(Operand::ZERO)
        }
        _ => op.evaluate(Operand::as_constant).map(Operand::constant),
    }
}

fn may_overflow(arithmetic: Arithmetic, a: Operand, b: Operand) -> bool {
    match (arithmetic, a.as_constant(), b.as_constant()) {
        (_, Some(a), Some(b)) => arithmetic.overflows(a, b),
        (_, _, Some(0)) | (Arithmetic::Add, Some(0), _) => false,
        _ => arithmetic == Arithmetic::Add || a != b,
    }
}

fn fold_branch(exit: &mut Exit) {
    if exit.selector().is_some()
        && let Some(edge) = exit.taken(Operand::as_constant)
    {
        *exit = Exit::Jump(edge.clone());
    } else if let Exit::Branch { selector, cases, .. } = exit {
        let offset = std::mem::take(&mut selector.offset);
        cases
            .iter_mut()
            .flat_map(|case| &mut case.values)
            .for_each(|value| *value = value.wrapping_sub(offset));
    }
}
