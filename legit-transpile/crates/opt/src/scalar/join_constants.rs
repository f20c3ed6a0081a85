//! Joins a run of constant output into one write, and a run of pushed bytes into one push.
//!
//! ```text
//! put 72           =>    print "Hi"
//! store [v0], 1          store [v0], 1
//! put 105
//! ```
//!
//! Output moves earlier, but never past other I/O, a check that could fail, or a scan that might
//! not end. So the change cannot be observed.

use crate::thresholds::join_constants::MAX_TEXT;
use legit_ir::{Function, Inst, Op};

pub(crate) fn run(function: &mut Function) {
    for block in function.blocks.iter_mut() {
        block.insts = join_pushes(join_output(std::mem::take(&mut block.insts)));
    }
}

fn join_output(insts: Vec<Inst>) -> Vec<Inst> {
    let mut joined: Vec<Inst> = Vec::new();
    // `open` is the index of the last write, as long as nothing observable has followed it.
    let mut open = None;
    for mut inst in insts {
        if let Op::Put(value) = inst.op
            && let Some(value) = value.as_constant()
        {
            inst.op = Op::Print(vec![value as u8]);
        }
        match (&inst.op, open.map(|index: usize| &mut joined[index].op)) {
            (Op::Print(more), Some(Op::Print(text))) if text.len() + more.len() <= MAX_TEXT => {
                text.extend(more);
                continue;
            }
            (Op::Print(_), _) => open = Some(joined.len()),
            (op, _)
                if op.uses_io()
                    || op.is_check()
                    || matches!(op, Op::Scan { .. } | Op::ScanGlobal(..)) =>
            {
                open = None
            }
            _ => {}
        }
        joined.push(inst);
    }
    joined
}

fn join_pushes(insts: Vec<Inst>) -> Vec<Inst> {
    let pushed_byte = |inst: &Inst| match inst.op {
        Op::Push(value) => u8::try_from(value.as_constant()?).ok(),
        _ => None,
    };
    let runs = insts.chunk_by(|a, b| {
        a.origin == b.origin && pushed_byte(a).is_some() && pushed_byte(b).is_some()
    });
    let join = |run: &[Inst]| match run {
        [only] => only.clone(),
        _ => Inst {
            result: None,
            op: Op::PushText(run.iter().filter_map(pushed_byte).collect()),
            origin: run[0].origin,
        },
    };
    runs.flat_map(|run| run.chunks(MAX_TEXT)).map(join).collect()
}
