//! Puts a bulk kernel before each loop that only pushes its input. If the program has such a loop,
//! each loop that only prints the stack gets a kernel too.
//!
//! ```text
//! while (v0 = get) != 0:      =>      push-input
//!     push v0                         the loop as before
//! ```
//!
//! The kernel does any number of whole iterations, and the loop does the rest. No other pass knows
//! what a kernel does to the stack, so this one runs after them.

use legit_ir::{BlockId, Cfg, Exit, Function, Inst, Op};

pub(crate) fn run(function: &mut Function) {
    if !function.owns_stack() {
        return;
    }
    let cfg = Cfg::new(function);
    let found = function.blocks.ids().filter_map(|id| Some((id, kernel_for(function, id)?)));
    let found: Vec<(BlockId, Op)> = found.filter(|&(id, _)| !cfg.is_irreducible(id)).collect();
    // Unless the input is pushed, the texts on the stack are too short for a kernel to pay.
    if found.iter().all(|(_, op)| *op != Op::PushInput) {
        return;
    }
    for (header, op) in found {
        let preheader = function.add_preheader(header, cfg.forward_preds(header));
        let origin = function.blocks[header].origin;
        function.blocks[preheader].insts.push(Inst { result: None, op, origin });
    }
}

fn kernel_for(function: &Function, id: BlockId) -> Option<Op> {
    let header = &function.blocks[id];
    let (tested, _, onward) = header.exit.as_test()?;
    let body = &function.blocks[onward.target];
    let ([take], [give], Exit::Jump(again)) = (&*header.insts, &*body.insts, &body.exit) else {
        return None;
    };
    let is_loop = again.target == id
        && onward.target > id
        && header.params.is_empty()
        && tested == take.result?.into();
    match (&take.op, &give.op) {
        (Op::Get, &Op::Push(value)) if is_loop && value == tested => Some(Op::PushInput),
        (Op::Pop, &Op::Put(value)) if is_loop && value == tested => Some(Op::PutStack),
        _ => None,
    }
}
