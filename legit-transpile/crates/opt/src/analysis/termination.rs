//! Proves that the loops of a function end, where each has a counter that cannot wrap.
//!
//! ```text
//! b1(v0): branch v9 > v0: ...       v0+1 does not wrap, so v0 only grows
//! b2():   jump b1(v0+1)
//! ```

use super::loops::Loops;
use super::ranges::Ranges;
use legit_ir::{BlockId, Cfg, Function, Value};

pub(crate) fn all_loops_end(function: &Function) -> bool {
    let cfg = Cfg::new(function);
    let Some(ranges) = Ranges::at_uses(function) else { return false };
    // Whether each iteration moves the header's parameter in the `direction` of 1 or -1.
    let counts = |header: BlockId, (index, &param): (usize, &Value), direction: i64| {
        cfg.backward_preds(header).iter().all(|&latch| {
            let Some(ranges) = &ranges.blocks[latch] else { return true };
            let (least, most) = ranges.of(param.into()).bounds();
            let edges = function.blocks[latch].exit.edges().filter(|edge| edge.target == header);
            edges.map(|edge| edge.args[index]).all(|next| {
                let fits = |end: i128| i64::try_from(end + i128::from(next.offset)).is_ok();
                let is_step = next.base == Some(param) && next.offset.signum() == direction;
                is_step && fits(least) && fits(most)
            })
        })
    };
    !function.blocks.ids().any(|id| cfg.is_irreducible(id))
        && Loops::new(function, &cfg).headers().all(|header| {
            let mut params = function.blocks[header].params.iter().enumerate();
            params.any(|param| counts(header, param, 1) || counts(header, param, -1))
        })
}
