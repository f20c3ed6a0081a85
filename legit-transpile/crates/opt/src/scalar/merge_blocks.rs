//! Simplifies the control-flow graph. The pass bypasses empty blocks, merges the cases with equal
//! edges, and joins straight lines of blocks and chains of branches on one value.
//!
//! ```text
//! b0: branch v0: [1] b2(), else b1()    =>    b0: branch v0: [1] b2(), [2] b3(), else b4()
//! b1: branch v0: [2] b3(), else b4()
//! ```
//!
//! Every run executes the same instructions in the same order as before. A block is joined to its
//! predecessor only if it has no other, and is bypassed only if no later block uses its parameters.

use legit_ir::{Case, Cfg, Edge, Exit, Function, Predecessors, Renaming};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) fn run(function: &mut Function) {
    bypass_empty_blocks(function);
    function.sort();
    join_lines(function);
    function.sort();
    join_branches(function);
}

fn bypass_empty_blocks(function: &mut Function) {
    let cfg = Cfg::new(function);
    let (homes, mut lends_values) = (function.homes(), function.block_table(false));
    for (id, block) in function.blocks.entries() {
        let used = block.operands().filter_map(|operand| operand.base).map(|value| homes[value]);
        used.filter(|&home| home != id).for_each(|home| lends_values[home] = true);
    }
    // The walk is backwards, so the edges of later blocks already bypass their empty blocks.
    for id in function.blocks.ids().rev() {
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        for edge in exit.edges_mut() {
            let skipped = &function.blocks[edge.target];
            // Two loops that came to share a header would be harder to close.
            let is_header =
                !skipped.params.is_empty() && !cfg.backward_preds(edge.target).is_empty();
            let is_private = !lends_values[edge.target] && !is_header;
            if let (true, [], Exit::Jump(onward)) = (is_private, &*skipped.insts, &skipped.exit)
                // A cold block before a loop stays, as the only sign that the loop is rare.
                && (!skipped.is_cold || cfg.backward_preds(onward.target).is_empty())
                // A block that many guards share stays too, or each would repeat its arguments.
                && (!function.blocks[onward.target].is_fallback || cfg.preds[edge.target].len() < 3)
            {
                let mut renaming = Renaming::default();
                renaming.bind(&skipped.params, &edge.args);
                let args = onward.args.iter().map(|&arg| renaming.get(arg)).collect();
                let computes = onward.args.iter().any(|arg| arg.offset != 0 || arg.base.is_none());
                let gives_result = skipped.params.is_empty()
                    && matches!(&function.blocks[onward.target].exit, Exit::Return(it) if !it.is_empty());
                let (label, is_fallback) = (skipped.label, skipped.is_fallback);
                let stays_cold = skipped.is_cold && cfg.preds[onward.target].len() == 1;
                *edge = Edge {
                    target: onward.target,
                    args,
                    origin: if computes || gives_result { onward.origin } else { edge.origin },
                };
                let target = &mut function.blocks[edge.target];
                target.label = target.label.or(label);
                target.is_fallback |= is_fallback;
                target.is_cold |= stays_cold;
            }
        }
        function.blocks[id].exit = unite_cases(exit);
    }
}

fn unite_cases(exit: Exit) -> Exit {
    let Exit::Branch { selector, cases, default } = exit else { return exit };
    let mut united: Vec<Case> = Vec::new();
    let mut places = FxHashMap::default();
    for case in cases
        .into_iter()
        .filter(|case| case.edge.target != default.target || case.edge.args != default.args)
    {
        let place =
            *places.entry((case.edge.target, case.edge.args.clone())).or_insert(united.len());
        match united.get_mut(place) {
            Some(same) => same.values.extend(case.values),
            None => united.push(case),
        }
    }
    if united.is_empty() {
        Exit::Jump(default)
    } else {
        Exit::Branch { selector, cases: united, default }
    }
}

fn join_lines(function: &mut Function) {
    let preds = Predecessors::new(function);
    let mut renaming = Renaming::default();
    for id in function.blocks.ids() {
        let mut block = function.take_block(id);
        renaming.apply(block.operands_mut());
        while let Exit::Jump(edge) = &block.exit
            && preds[edge.target].len() == 1
        {
            let mut next = function.take_block(edge.target);
            renaming.bind(&next.params, &edge.args);
            renaming.apply(next.operands_mut());
            block.insts.append(&mut next.insts);
            block.is_covered &= next.is_covered;
            (block.exit, block.origin, block.label) =
                (next.exit, next.origin, block.label.or(next.label));
        }
        function.blocks[id] = block;
    }
}

fn join_branches(function: &mut Function) {
    let preds = Predecessors::new(function);
    for id in function.blocks.ids() {
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        let mut decided = FxHashSet::default();
        let mut counted = 0;
        while let Exit::Branch { selector, cases, default } = &mut exit
            && let next = &mut function.blocks[default.target]
            && preds[default.target].len() == 1
            && (next.params.is_empty()
                && next.insts.is_empty()
                && next.exit.selector() == Some(*selector))
            && let Exit::Branch { cases: mut more, default: last, .. } =
                std::mem::take(&mut next.exit)
        {
            decided.extend(cases[counted..].iter().flat_map(|case| case.values.iter().copied()));
            counted = cases.len();
            more.iter_mut().for_each(|case| case.values.retain(|value| !decided.contains(value)));
            cases.extend(more.into_iter().filter(|case| !case.values.is_empty()));
            *default = last;
        }
        function.blocks[id].exit = unite_cases(exit);
    }
}
