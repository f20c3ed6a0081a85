//! Makes every value that is live into a block a parameter of that block, so that a pass can move
//! edges without regard to dominance. `fold` undoes this.
//!
//! ```text
//! b0:  v0 = get          b0:  v0 = get
//!      jump b1()    =>        jump b1(v0)
//! b1:  put v0            b1(v1):  put v1
//! ```

use crate::analysis::liveness::Liveness;
use legit_ir::{Cfg, Function, Operand};

pub(crate) fn localize_values(function: &mut Function, cfg: &Cfg) {
    let live_in = Liveness::new(function, cfg).live_in;
    for id in function.blocks.ids() {
        let params = function.new_values_like(&live_in[id]);
        let block = &mut function.blocks[id];
        for edge in block.exit.edges_mut() {
            edge.args.extend(live_in[edge.target].iter().map(|&value| Operand::from(value)));
        }
        for operand in block.operands_mut() {
            *operand = operand
                .substituted(|value| Some(params[live_in[id].binary_search(&value).ok()?].into()));
        }
        block.params.extend(params);
    }
}
