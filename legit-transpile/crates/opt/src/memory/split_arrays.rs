//! Replaces the tape with arrays of fixed size, each with the narrowest cells that hold its values.
//!
//! ```text
//! v0 = get                   =>      array of 256 cells of 8 bits from 100
//! store [v0+100], 1                  v0 = get
//!                                    set-element 0[v0], 1
//! ```
//!
//! `analysis::arrays` proves that each access stays in its array, so none takes a check, and a
//! compiler can see that a store to one array leaves the others alone.

use crate::analysis::arrays::arrays;
use legit_ir::{Function, Op, Width};

pub(crate) fn run(function: &mut Function) {
    let Some((arrays, owners)) = arrays(function) else { return };
    let ops =
        function.blocks.iter_mut().flat_map(|block| &mut block.insts).map(|inst| &mut inst.op);
    for (op, array) in ops.filter(|op| op.place().is_some()).zip(owners) {
        let first = arrays[array].first.wrapping_neg();
        match *op {
            Op::Load(place) => *op = Op::Element(array, place.plus(first)),
            Op::Store(place, value) => *op = Op::SetElement(array, place.plus(first), value),
            _ => {}
        }
    }
    (function.arrays, function.widths.tape) = (arrays, Width::Full);
}
