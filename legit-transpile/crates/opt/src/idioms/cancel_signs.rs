//! Turns arithmetic on magnitudes, with the sign put back afterwards, into signed arithmetic.
//!
//! ```text
//! v1 = if v0 > 0: v0, else -v0
//! v2 = divide v1, 10                  =>      v3 = quotient v0, 10
//! v3 = if v0 > 0: v2, else -v2
//! ```
//!
//! `analysis::signs` proves each replacement for every sign of the operands. The branches are then
//! left with nothing to choose, and later passes remove them.

use crate::analysis::definitions::ValueDefinitions;
use crate::analysis::signs::{SignedResult, arguments, signed_results};
use legit_ir::{BlockId, Cfg, Exit, Function, Inst, Op, Value};

pub(crate) fn run(function: &mut Function) {
    let has = |is_kind: fn(&Op) -> bool| function.insts().any(|inst| is_kind(&inst.op));
    if !has(|op| arguments(op).is_some()) || !has(|op| matches!(op, Op::Greater(..))) {
        return;
    }
    let mut prepared = with_own_joins(function);
    let replacements = signed_results(&ValueDefinitions::new(&prepared, &Cfg::new(&prepared)));
    if !replacements.is_empty() {
        for ((block, value), replacement) in replacements {
            replace(&mut prepared, block, value, replacement);
        }
        *function = prepared;
    }
}

/// Gives each small `if` a join of its own, so that its result is a parameter with two inputs.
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

/// Gives `value` a new definition just after its old one, which is left without users.
fn replace(
    function: &mut Function,
    id: BlockId,
    value: Value,
    (factor, builtin, operands): SignedResult,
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
    let result = function.append(&mut insts, Op::Builtin(builtin, arguments.into()), origin);
    insts.push(Inst { result: Some(value), op: Op::Sum(vec![(factor, result)]), origin });
    let at = defining.map_or(0, |index| index + 1);
    block.insts.splice(at..at, insts);
    function.blocks[id] = block;
}
