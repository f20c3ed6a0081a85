//! Stores the stack as bytes, and the tape as 8, 16 or 32 bits, if they never hold more.
//!
//! ```text
//! v0 = get          =>    tape of 8 bits
//! store [v1], v0          v0 = get
//!                         store [v1], v0
//! ```
//!
//! The pass is sound since the range of the stack or the tape covers every value that any run
//! stores there. Other passes may briefly store wider values, so this one runs after them.

use crate::analysis::ranges::Ranges;
use crate::scalar::apply_ranges;
use legit_ir::{Function, Op, Width, Widths};

pub(crate) fn run(function: &mut Function) {
    narrow(function, Width::U32);
}

/// Narrows only to bytes. Freestanding memory is an array of words, which C lets only bytes alias.
pub(crate) fn to_bytes(function: &mut Function) {
    narrow(function, Width::U8);
}

fn narrow(function: &mut Function, widest: Width) {
    let ranges = Ranges::new(function);
    let has = |is_kind: fn(&Op) -> bool| function.insts().any(|inst| is_kind(&inst.op));
    let (mut stack, mut tape) = (Width::Full, function.cell_width);
    if let Some(ranges) = ranges.as_ref().filter(|_| function.owns_stack())
        && has(|op| matches!(op, Op::Push(_) | Op::PushText(_)))
    {
        stack = ranges.stack.width();
    }
    if let Some(ranges) = ranges.as_ref().filter(|_| function.owns_tape()) {
        let stores = has(|op| matches!(op, Op::Store(..)));
        tape = if stores { tape.min(ranges.tape.width()) } else { Width::Full };
    }
    let at_most = |width: Width, widest: Width| if width <= widest { width } else { Width::Full };
    function.widths = Widths { stack: at_most(stack, Width::U8), tape: at_most(tape, widest) };
    // C compilers warn of a comparison that a cell's narrow type decides, so those are folded.
    if let (Some(ranges), true) = (&ranges, function.widths.tape.is_narrow()) {
        apply_ranges::apply(function, ranges);
    }
}
