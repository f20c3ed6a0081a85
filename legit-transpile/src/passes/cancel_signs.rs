//! Turns arithmetic on magnitudes, with the sign put back afterwards, into signed arithmetic.
//!
//! ```text
//! v1 = if v0 > 0: v0, else -v0
//! v2 = divide v1, 10                  =>      v3 = quotient v0, 10
//! v3 = if v0 > 0: v2, else -v2
//! ```
//!
//! `analysis::signs` proves each replacement for every sign of the operands. The branches are then
//! left with nothing to choose, and cleaning up removes them.

use crate::analysis::definitions::Definitions;
use crate::analysis::signs::Signs;
use crate::base::index::Index;
use crate::base::thresholds::signs::MAX_BLOCKS;
use crate::ir::linear::Linear;
use crate::ir::{BlockId, Builtin, Cfg, Exit, Function, Inst, Op, Operand, Value};
use std::collections::BTreeMap;

/// A multiple of a builtin on two sums.
type Replacement = (i64, Builtin, [Linear; 2]);

pub(super) fn run(function: &mut Function) {
    let has = |is_kind: fn(&Op) -> bool| function.insts().any(|inst| is_kind(&inst.op));
    if !has(|op| arguments(op).is_some()) || !has(|op| matches!(op, Op::Greater(..))) {
        return;
    }
    let mut prepared = with_own_joins(function);
    let replacements = replacements(&prepared);
    if !replacements.is_empty() {
        for ((block, value), replacement) in replacements {
            replace(&mut prepared, block, value, replacement);
        }
        *function = prepared;
    }
}

/// Gives each small `if` a join of its own, so that what it chooses is a value.
fn with_own_joins(function: &Function) -> Function {
    let (cfg, mut prepared) = (Cfg::new(function), function.clone());
    for (id, block) in function.blocks.entries() {
        let Some((_, if_zero, otherwise)) = block.exit.as_test() else { continue };
        let [one, other] =
            [if_zero, otherwise].map(|edge| match &function.blocks[edge.target].exit {
                Exit::Jump(onward) if cfg.preds[edge.target].len() == 1 => {
                    (edge.target, onward.target)
                }
                _ => (id, edge.target),
            });
        if one.1 == other.1 && cfg.preds[one.1].len() > 2 {
            prepared.add_preheader(one.1, &[one.0, other.0]);
        }
    }
    prepared.sort();
    prepared
}

/// Those of a multiplication or a division. A mask is what a remainder may have become.
fn arguments(op: &Op) -> Option<[(i64, Operand); 2]> {
    match op {
        Op::Call(Builtin::Multiply | Builtin::Divide | Builtin::Modulo, arguments) => {
            Some([(1, arguments[0]), (1, arguments[1])])
        }
        Op::Wrapped(terms, mask) if let [only] = **terms => {
            Some([only, (1, Operand::constant(*mask).plus(1))])
        }
        _ => None,
    }
}

fn replacements(function: &Function) -> BTreeMap<(BlockId, Value), Replacement> {
    let cfg = Cfg::new(function);
    let (definitions, mut found) = (Definitions::new(function, &cfg), BTreeMap::new());
    let form = |(factor, operand)| definitions.form(operand).times(factor);
    for (id, block) in function.blocks.entries() {
        for inst in &block.insts {
            let Some(mut signs) =
                arguments(&inst.op).and_then(|both| Signs::new(&definitions, both.map(form)))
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

/// Gives `value` a new definition just after its old one, which is left without users.
fn replace(
    function: &mut Function,
    id: BlockId,
    value: Value,
    (factor, builtin, operands): Replacement,
) {
    let (unused, mut block) = (function.new_value(), function.take_block(id));
    let defining = block.insts.iter().position(|inst| inst.result == Some(value));
    let origin = defining.map_or(block.origin, |index| block.insts[index].origin);
    let results = block.insts.iter_mut().filter_map(|inst| inst.result.as_mut());
    block
        .params
        .iter_mut()
        .chain(results)
        .filter(|old| **old == value)
        .for_each(|old| *old = unused);

    let mut insts = Vec::new();
    let arguments =
        operands.map(|sum| function.append(&mut insts, Op::Sum(sum.all_terms()), origin));
    let result = function.append(&mut insts, Op::Call(builtin, arguments.into()), origin);
    insts.push(Inst { result: Some(value), op: Op::Sum(vec![(factor, result)]), origin });
    let at = defining.map_or(0, |index| index + 1);
    block.insts.splice(at..at, insts);
    function.blocks[id] = block;
}
