//! Gives a loop that is entered straight from another loop's exit a preheader. Its variables are
//! then set up after the first loop, and not inside it.
//!
//! ```text
//! b1: branch v0: [0] b2(5), else b1()    =>    b1: branch v0: [0] b3(), else b1()
//! b2(v1): a loop                               b3: jump b2(5)
//!                                              b2(v1): a loop
//! ```
//!
//! An empty block on an edge does not change behaviour.

use crate::analysis::loops::Loops;
use legit_ir::{Cfg, Function};

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    for header in loops.headers() {
        if let [source] = *cfg.forward_preds(header)
            && loops.innermost[source].is_some_and(|left| !loops.contains(left, header))
            && !function.blocks[header].params.is_empty()
        {
            let mut exit = std::mem::take(&mut function.blocks[source].exit);
            for edge in exit.edges_mut().filter(|edge| edge.target == header) {
                function.split_edge(edge, Vec::new());
            }
            function.blocks[source].exit = exit;
        }
    }
}
