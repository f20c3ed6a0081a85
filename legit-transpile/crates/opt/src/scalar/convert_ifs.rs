//! If-conversion: turns a small branch that only picks values into both arms and a `select`.
//!
//! ```text
//! if v0 > 9: v1 = v0+87      =>      v2 = greater v0, 9
//! else:      v1 = v0+48              v1 = select v2, v0+87, v0+48
//! ```
//!
//! A mispredicted branch takes longer than a few instructions. The pass is sound since pure
//! operations have no effect and cannot fail, so running those of the other arm changes nothing. A
//! branch reads better, so it stays where it runs once, or where a bulk kernel does the work of its
//! loop. A branch that only picks 1 or 0 is a comparison, and is always converted.

use crate::analysis::loops::Loops;
use crate::thresholds::convert_ifs::MAX_COST;
use legit_ir::{BlockId, Builtin, Cfg, Edge, Exit, Function, Inst, Op, Operand};

/// What one edge of a branch runs before it comes to the join.
struct BranchArm {
    insts: Vec<Inst>,
    onward: Edge,
}

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let kernels = function.blocks.iter().map(|block| block.has_kernel).collect();
    let has_kernel = loops.summarize(kernels, |all, one| *all |= one);
    // A unit may be called in a loop.
    let is_unit = function.is_unit();
    let is_hot = |id: BlockId| loops.innermost[id].map_or(is_unit, |header| !has_kernel[header]);
    for id in function.blocks.ids() {
        let Some((tested, if_zero, otherwise)) = function.blocks[id].exit.as_test() else {
            continue;
        };
        let (Some(then), Some(otherwise)) =
            (BranchArm::at(function, &cfg, otherwise), BranchArm::at(function, &cfg, if_zero))
        else {
            continue;
        };
        let pairs = then.onward.args.iter().zip(&otherwise.onward.args);
        let mut choices = pairs.filter(|(a, b)| a != b);
        let work = then.insts.len() + otherwise.insts.len();
        let cost = work + 2 * choices.clone().count();
        let is_flag = |choice: &Operand| matches!(choice.as_constant(), Some(0 | 1));
        let only_compares =
            cost == 2 && work == 0 && choices.all(|(a, b)| is_flag(a) && is_flag(b));
        if then.onward.target == otherwise.onward.target
            && cost <= MAX_COST
            && (is_hot(id) || only_compares)
        {
            convert(function, id, tested, then, otherwise);
        }
    }
}

impl BranchArm {
    /// Returns `None` if `edge` leads to a cold block, since the branch is then well predicted.
    fn at(function: &Function, cfg: &Cfg, edge: &Edge) -> Option<Self> {
        let block = &function.blocks[edge.target];
        let is_private = cfg.preds[edge.target].len() == 1 && block.params.is_empty();
        match &block.exit {
            _ if block.is_cold => None,
            Exit::Jump(onward)
                if is_private && block.insts.iter().all(|inst| is_cheap(&inst.op)) =>
            {
                Some(Self { insts: block.insts.clone(), onward: onward.clone() })
            }
            _ => Some(Self { insts: Vec::new(), onward: edge.clone() }),
        }
    }
}

fn is_cheap(op: &Op) -> bool {
    match op {
        Op::Builtin(builtin, arguments) if builtin.divides() => {
            arguments[1].as_constant().is_some_and(|divisor| divisor.count_ones() == 1)
        }
        _ => op.is_pure(),
    }
}

fn convert(
    function: &mut Function,
    id: BlockId,
    tested: Operand,
    then: BranchArm,
    otherwise: BranchArm,
) {
    let (mut insts, origin) = (then.insts, function.blocks[id].origin);
    insts.extend(otherwise.insts);
    insts.iter_mut().for_each(|inst| inst.origin = origin);
    let mut onward = then.onward;
    for (arg, other) in onward.args.iter_mut().zip(otherwise.onward.args).filter(|(a, b)| **a != *b)
    {
        *arg = function.append(
            &mut insts,
            Op::Builtin(Builtin::Select, vec![tested, *arg, other]),
            origin,
        );
    }
    function.blocks[id].insts.extend(insts);
    function.blocks[id].exit = Exit::Jump(onward);
}
