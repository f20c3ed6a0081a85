//! Turns a loop that steps along the tape until it reads some value into one scan, which the
//! runtime does with vectors.
//!
//! ```text
//! while load [v0] != 0:    =>    v1 = scan [v0], 2 for 0
//!     v0 += 2                    v0 += 2*v1
//! ```
//!
//! Each of the loop's parameters must change by a constant. The scan counts the iterations that the
//! loop would take, the parameters jump ahead by that many steps, and the body runs once, to leave.
//!
//! A loop that can only test for zero finds another value by adding to each cell before the test,
//! and taking that back in the next iteration. The two cancel for every cell but the last, so the
//! pass just moves that *mark* from the first cell to the last.

use crate::analysis::recurrences::Recurrences;
use legit_ir::linear::Linear;
use legit_ir::{
    ALL_BITS, Block, BlockId, Cfg, Edge, Exit, Function, Inst, Op, Operand, Renaming, Value,
};
use rustc_hash::FxHashMap;

struct Scan {
    /// The place that the loop tests, in terms of its parameters and of values from outside.
    place: Linear,
    stride: i64,
    target: i64,
    /// The amount that the loop adds to the head's cell and later takes back, and its mask.
    mark: Option<(i64, i64)>,
    /// What each iteration adds to each parameter.
    steps: Vec<i64>,
    cell: Value,
    exit: Edge,
}

/// A cell as it was loaded, plus a constant.
#[derive(Clone, Copy, PartialEq)]
struct Adjusted {
    loaded: Value,
    amount: i64,
    mask: i64,
}

pub(crate) fn run(function: &mut Function) {
    find(function, |_| true);
}

/// A scan for any other value may never end, and fuel could not stop it.
pub(crate) fn for_zeros(function: &mut Function) {
    find(function, |scan| scan.target == 0);
}

fn find(function: &mut Function, is_wanted: fn(&Scan) -> bool) {
    let cfg = Cfg::new(function);
    for id in function.blocks.ids() {
        if cfg.backward_preds(id) == [id]
            && let Some(scan) = recognize(function, id).filter(is_wanted)
        {
            replace(function, id, scan);
        }
    }
}

fn recognize(function: &Function, id: BlockId) -> Option<Scan> {
    let block = &function.blocks[id];
    let (test, exit, _) = block.exit.as_test().filter(|test| test.2.target == id)?;
    let recurrences = Recurrences::of_loop(function, &[id], |_| ALL_BITS, 0)?;
    let step = |sum: &Linear| recurrences.step(sum, ALL_BITS)?.as_constant();
    let steps: Vec<i64> =
        block.params.iter().map(|&param| step(&Linear::of(param))).collect::<Option<_>>()?;

    let mut contents: FxHashMap<Value, Adjusted> = FxHashMap::default();
    let content = |contents: &FxHashMap<Value, Adjusted>, operand: Operand| {
        let known = *contents.get(&operand.base?)?;
        let is_exact = known.mask == ALL_BITS || operand.offset == 0;
        is_exact.then_some(Adjusted { amount: known.amount.wrapping_add(operand.offset), ..known })
    };
    let (mut loads, mut stores) = (Vec::new(), Vec::new());
    for inst in &block.insts {
        let place = |place: Operand| recurrences.form(place);
        match inst.op {
            Op::Sum(_) => {}
            Op::Wrapped(ref terms, mask) => {
                let plain = content(&contents, Linear::sum(terms, |_| None).as_operand()?)?;
                let fits = plain.mask == ALL_BITS && function.cell_width.mask() == mask;
                if !fits {
                    return None;
                }
                contents.insert(inst.result?, Adjusted { mask, ..plain });
            }
            Op::Load(at) => {
                let loaded = inst.result?;
                loads.push((place(at), loaded));
                contents.insert(loaded, Adjusted { loaded, amount: 0, mask: ALL_BITS });
            }
            Op::Store(at, value) => stores.push((place(at), content(&contents, value)?)),
            _ => return None,
        }
    }

    let tested = content(&contents, test)?;
    let (place, cell) = loads.iter().find(|load| load.1 == tested.loaded)?.clone();
    let stride = step(&place)?;
    let behind = Linear { constant: place.constant.wrapping_sub(stride), ..place.clone() };
    let mark = match (loads.as_slice(), stores.as_slice()) {
        ([_], []) => None,
        ([_, _], [_, _]) if stores.contains(&(place.clone(), tested)) => {
            let &(_, loaded) = loads.iter().find(|load| load.0 == behind)?;
            let (_, restored) = stores.iter().find(|store| store.0 == behind)?;
            let is_undone = restored.amount.wrapping_add(tested.amount) & tested.mask == 0;
            if !is_undone || (restored.loaded, restored.mask) != (loaded, tested.mask) {
                return None;
            }
            Some((tested.amount, tested.mask))
        }
        _ => return None,
    };
    let (target, exit) = (tested.amount.wrapping_neg() & tested.mask, exit.clone());
    (stride != 0).then_some(Scan { place, stride, target, mark, steps, cell, exit })
}

fn replace(function: &mut Function, id: BlockId, scan: Scan) {
    let mut block = function.take_block(id);
    let origin = block.origin;
    let entering = function.new_values_like(&block.params);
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
    let Scan { stride, target, .. } = scan;
    let mark = |function: &mut Function, insts: &mut Vec<Inst>, tested: Operand, sign: i64| {
        let Some((amount, mask)) = scan.mark else { return };
        let place = tested.plus(stride.wrapping_neg());
        let old = function.append(insts, Op::Load(place), origin);
        let sum = Op::masked_sum(vec![(1, old), (sign, Operand::constant(amount))], mask);
        let new = function.append(insts, sum, origin);
        function.append(insts, Op::Store(place, new), origin);
    };
    mark(function, &mut insts, start, -1);
    let iterations = function.append(&mut insts, Op::Scan { start, stride, target }, origin);
    let end = function.append(&mut insts, Op::Sum(vec![(1, start), (stride, iterations)]), origin);
    mark(function, &mut insts, end, 1);

    for ((&param, &value), &step) in block.params.iter().zip(&entering).zip(&scan.steps) {
        insts.push(Inst {
            result: Some(param),
            op: Op::Sum(vec![(1, value.into()), (step, iterations)]),
            origin,
        });
    }
    for inst in block.insts.iter_mut().filter(|inst| inst.result == Some(scan.cell)) {
        inst.op = Op::copy(Operand::constant(target));
    }
    insts.append(&mut block.insts);
    function.blocks[id] = Block { params: entering, insts, exit: Exit::Jump(scan.exit), ..block };
}
