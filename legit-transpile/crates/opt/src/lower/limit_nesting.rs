//! Moves code that would be nested too deeply for compilers to the top level, under a dispatcher.
//!
//! ```text
//! if a:                          loop(state):
//!     ... 45 levels ...    =>        case 0: if a: ... if z: continue with 1
//!         if z: X                    case 1: X
//! ```
//!
//! Each edge still reaches its old target, by way of the dispatcher. All values are first made
//! parameters, since the blocks that define them no longer dominate their uses.

use super::dispatch::route;
use crate::analysis::layout::BlockLayout;
use crate::localize::localize_values;
use legit_ir::{Case, Cfg, Edge, Exit, Function, Operand};

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let cuts = BlockLayout::new(function, &cfg).too_deep(function);
    if cuts.is_empty() {
        return;
    }
    localize_values(function, &cfg);

    // Moving a block out also moves out the joins after it. A stand-in for the dispatcher, with an
    // edge to each moved block, lets the dominator tree find those joins.
    let start = function.take_block(Function::ENTRY);
    let edge = |target| Edge { target, args: Vec::new(), origin: start.origin };
    let cases = cuts.into_iter().map(|cut| Case { values: Vec::new(), edge: edge(cut) }).collect();
    let default = edge(function.blocks.push(start.clone()));
    function.blocks[Function::ENTRY].exit =
        Exit::Branch { selector: Operand::ZERO, cases, default };
    function.sort();

    let cfg = Cfg::new(function);
    let exit = &mut function.blocks[Function::ENTRY].exit;
    if let Exit::Branch { default, .. } = std::mem::take(exit) {
        *exit = Exit::Jump(default);
    }
    route(function, &cfg, &cfg.children(Function::ENTRY).collect::<Vec<_>>());
}
