//! Stores the stack or the tape as bytes, if it never holds anything else.

use super::apply_ranges;
use super::ranges::Ranges;
use crate::ir::{Bytes, Function, Op};

pub(super) fn run(function: &mut Function) {
    let Some(ranges) = Ranges::new(function) else { return };
    let has = |is_kind: fn(&Op) -> bool| function.insts().any(|inst| is_kind(&inst.op));
    function.bytes = Bytes {
        stack: ranges.stack.is_bytes() && has(|op| matches!(op, Op::Push(_) | Op::PushText(_))),
        tape: ranges.tape.is_bytes() && has(|op| matches!(op, Op::Store(..))),
    };
    // C compilers warn of a comparison that a byte's type decides.
    if function.bytes.tape {
        apply_ranges::apply(function, &ranges);
    }
}
