//! Passes that shorten or remove loops, mostly by analysing how their variables change.

pub(crate) mod close_loops;
pub(crate) mod drop_guards;
pub(crate) mod drop_searches;
pub(crate) mod evaluate_loops;
pub(crate) mod induction;
pub(crate) mod skip_iterations;
pub(crate) mod version_loops;

use crate::analysis::loops::Loops;
use legit_ir::{Cfg, Function};

/// Gives each loop one block through which it is entered.
pub(crate) fn add_preheaders(function: &mut Function) {
    let cfg = Cfg::new(function);
    for header in Loops::new(function, &cfg).headers().filter(|&id| !cfg.is_irreducible(id)) {
        function.add_preheader(header, cfg.forward_preds(header));
    }
    function.sort();
}
