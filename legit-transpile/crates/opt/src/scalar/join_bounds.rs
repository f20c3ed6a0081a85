//! Joins the tests of a lower and an upper bound that both end the program into one comparison, and
//! marks that end as cold.
//!
//! ```text
//! if v0 > 255: fail             =>      v1 = below v0, 256
//! if not v0 > -1: fail                  if not v1: fail, which is cold
//! ```
//!
//! The one comparison has no sign, so a number under the lower bound wraps to a large one. The second
//! test has no effect, so making it along with the first changes nothing.

use crate::analysis::interval::Interval;
use legit_ir::{Block, Cfg, Edge, Exit, Function, Op, Operand};

/// A branch that goes `on` if `tested` lies between the `bounds`, and else `out` to an end.
struct Bound<'a> {
    tested: Operand,
    bounds: (i128, i128),
    on: &'a Edge,
    out: &'a Edge,
}

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    for id in function.blocks.ids() {
        let Some(first) = Bound::at(function, &function.blocks[id]) else { continue };
        let next = &function.blocks[first.on.target];
        let is_bare = cfg.preds[first.on.target].len() == 1
            && next.params.is_empty()
            && next.insts.len() == 1;
        let Some(second) = Bound::at(function, next).filter(|_| is_bare) else { continue };
        let (low, high) =
            (first.bounds.0.max(second.bounds.0), first.bounds.1.min(second.bounds.1));
        if first.tested != second.tested || first.out.target != second.out.target || low > high {
            continue;
        }
        let (test, on, out) =
            (Interval::between(low, high).test(first.tested), second.on.clone(), first.out.clone());
        let (mut insts, origin) = (next.insts.clone(), next.origin);
        let skipped = first.on.target;
        function.take_block(skipped);
        let is_inside = function.append(&mut insts, test, origin);
        function.blocks[out.target].is_cold = true;
        function.blocks[id].insts.extend(insts);
        function.blocks[id].exit = Exit::on_zero(is_inside, false, on, out);
    }
}

impl<'a> Bound<'a> {
    fn at(function: &Function, block: &'a Block) -> Option<Self> {
        let (selector, fails, holds) = block.exit.as_test()?;
        let (selector, fails, holds) = match selector.offset {
            -1 => (selector.plus(1), holds, fails),
            _ => (selector, fails, holds),
        };
        let inst =
            block.insts.last().filter(|inst| inst.result.map(Operand::from) == Some(selector))?;
        let Op::Greater(a, b) = inst.op else { return None };
        let ends = |edge: &Edge| {
            edge.args.is_empty() && function.blocks[edge.target].exit.edges().next().is_none()
        };
        let (on, out, is_greater) =
            if ends(fails) { (holds, fails, true) } else { (fails, holds, false) };
        let (min, max) = Interval::ALL.bounds();
        let (tested, bounds) =
            match (a.as_constant().map(i128::from), b.as_constant().map(i128::from), is_greater) {
                (None, Some(bound), true) => (a, (bound + 1, max)),
                (None, Some(bound), false) => (a, (min, bound)),
                (Some(bound), None, true) => (b, (min, bound - 1)),
                (Some(bound), None, false) => (b, (bound, max)),
                _ => return None,
            };
        (ends(out) && bounds != (min, max)).then_some(Self { tested, bounds, on, out })
    }
}
