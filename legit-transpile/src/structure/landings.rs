//! Puts a block between a loop and the next, so that the second is set up after the first.

use crate::ir::{Cfg, Function, Loops};

pub(crate) fn add_landings(function: &mut Function) {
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
