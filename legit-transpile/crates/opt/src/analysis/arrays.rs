//! Finds the arrays on the tape, if every access is known to stay within bounds.
//!
//! ```text
//! load [v0+100], with v0 in 0..=9             one array from 100 to 114
//! store [v1+105], with v1 in 0..=9
//! store [v2+200], with v2 in 0..=255          and one from 200 to 455
//! ```
//!
//! Accesses whose ranges overlap share an array, so no cell is in two.

use super::interval::Interval;
use super::ranges::Ranges;
use legit_core::thresholds::arrays::{MAX_ARRAYS, MAX_BYTES};
use legit_ir::{Array, Function, Op};

/// Returns the arrays from left to right, and the index of the array that each load and store uses.
pub fn arrays(function: &Function) -> Option<(Vec<Array>, Vec<usize>)> {
    let places = || function.insts().filter_map(|inst| inst.op.place());
    let is_plain = |op: &Op| op.place().is_none() || matches!(op, Op::Load(_) | Op::Store(..));
    let is_fit = function.starts_blank()
        && places().any(|place| place.base.is_some())
        && function.insts().all(|inst| is_plain(&inst.op));
    if !is_fit {
        return None;
    }
    let ranges = Ranges::new(function)?;

    // Each entry has the bounds of an access's position, the values that it may store, and its
    // index.
    let mut accesses: Vec<((i128, i128), Interval, usize)> = Vec::new();
    let mut count = 0;
    for (block, ranges) in function.blocks.iter().zip(ranges.blocks.iter()) {
        for (index, inst) in
            block.insts.iter().enumerate().filter(|(_, inst)| inst.op.place().is_some())
        {
            // An access that never runs is left out, and keeps array 0.
            accesses.extend(ranges.iter().map(|ranges| {
                let [place, value] = ranges.insts[index].operands;
                let is_store = matches!(inst.op, Op::Store(..));
                (place.bounds(), if is_store { value } else { Interval::constant(0) }, count)
            }));
            count += 1;
        }
    }
    accesses.sort_unstable_by_key(|&(bounds, ..)| bounds);

    let (mut arrays, mut owners) = (Vec::<Array>::new(), vec![0; count]);
    for ((low, high), values, number) in accesses {
        let end = |array: &Array| i128::from(array.first) + array.length as i128;
        let earlier = arrays.pop_if(|last| low < end(last));
        let first = earlier.map_or(low, |earlier| earlier.first.into());
        let length =
            earlier.map_or(0, |earlier| earlier.length).max((high - first + 1).try_into().ok()?);
        let width = earlier.map_or(values.width(), |earlier| earlier.width.max(values.width()));
        owners[number] = arrays.len();
        arrays.push(Array { first: first as i64, length, width });
        if length > MAX_BYTES || arrays.len() > MAX_ARRAYS {
            return None;
        }
    }
    let bytes: u64 = arrays.iter().map(Array::bytes).sum();
    (1..=MAX_BYTES as u64).contains(&bytes).then_some((arrays, owners))
}
