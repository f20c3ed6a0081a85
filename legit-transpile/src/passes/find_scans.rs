//! Turns a loop that steps along the tape until it reads a zero into one scan.
//!
//! Each of the loop's parameters must change by a constant. The scan counts the turns that the
//! loop would take, the parameters jump ahead by that many, and the body runs once, to leave.

use super::linear::Linear;
use crate::ir::{Block, BlockId, Cfg, Edge, Exit, Function, Inst, Op, Operand, Renaming, Value};
use rustc_hash::FxHashMap;

struct Scan {
    /// The place that the loop reads, in terms of its parameters and of values from outside.
    place: Linear,
    stride: i64,
    /// What each turn adds to each parameter.
    steps: Vec<i64>,
    cell: Value,
    exit: Edge,
}

pub(super) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    for id in function.blocks.ids() {
        if cfg.backward_preds(id) == [id]
            && let Some(scan) = recognize(id, &function.blocks[id])
        {
            replace(function, id, scan);
        }
    }
}

fn recognize(id: BlockId, block: &Block) -> Option<Scan> {
    let Exit::Branch { selector, cases, default: again } = &block.exit else { return None };
    let [leave] = cases.as_slice() else { return None };
    if again.target != id || leave.values != [selector.offset] {
        return None;
    }
    let step = |(&param, arg): (&Value, &Operand)| (arg.base == Some(param)).then_some(arg.offset);
    let steps: Vec<i64> = block.params.iter().zip(&again.args).map(step).collect::<Option<_>>()?;

    let mut sums: FxHashMap<Value, Linear> = FxHashMap::default();
    let mut place = None;
    for inst in &block.insts {
        match &inst.op {
            Op::Sum(terms) => {
                let sum = Linear::sum(terms, |value| sums.get(&value));
                sums.insert(inst.result?, sum);
            }
            Op::Load(read) if inst.result == selector.base => {
                place = Some(Linear::sum(&[(1, *read)], |value| sums.get(&value)))
            }
            _ => return None,
        }
    }
    let place = place?;
    let step_of = |value: Value| {
        block.params.iter().position(|&param| param == value).map_or(0, |index| steps[index])
    };
    let stride = place
        .terms
        .iter()
        .fold(0_i64, |sum, &(value, factor)| sum.wrapping_add(factor.wrapping_mul(step_of(value))));
    (stride != 0).then_some(Scan {
        place,
        stride,
        steps,
        cell: selector.base?,
        exit: leave.edge.clone(),
    })
}

fn replace(function: &mut Function, id: BlockId, scan: Scan) {
    let mut block = function.take_block(id);
    let origin = block.origin;
    let entering = function.new_values(block.params.len());
    let mut insts = Vec::new();

    let mut at_entry = Renaming::default();
    block
        .params
        .iter()
        .zip(&entering)
        .for_each(|(&param, &value)| at_entry.insert(param, value.into()));
    let mut place = Op::Sum(scan.place.variable_terms());
    at_entry.apply(place.operands_mut());
    let start = function.append(&mut insts, place, origin).plus(scan.place.constant);
    let turns = function.append(&mut insts, Op::Scan { start, stride: scan.stride }, origin);

    for ((&param, &value), &step) in block.params.iter().zip(&entering).zip(&scan.steps) {
        insts.push(Inst {
            result: Some(param),
            op: Op::Sum(vec![(1, value.into()), (step, turns)]),
            origin,
        });
    }
    for inst in block.insts.iter_mut().filter(|inst| inst.result == Some(scan.cell)) {
        inst.op = Op::Sum(Vec::new());
    }
    insts.append(&mut block.insts);
    function.blocks[id] = Block { params: entering, insts, exit: Exit::Jump(scan.exit), ..block };
}
