//! Puts a table-driven kernel before a `get` whose loop has a little state, or counts.
//!
//! ```text
//! loop(count):                         loop(count):
//!     v0 = get                   =>        automaton {10 counts 1, the others but 0 count 0}
//!     if v0 == 0: break                    count += tally 0
//!     if v0 == 10: count += 1              the rest as before
//! ```
//!
//! The kernel runs the loop's transducer, and commits its work only up to the last return to the
//! first state. So the loop carries on from where it was, with its counters moved ahead. Parameters
//! that are flags must have their values from that state, which a branch before the kernel tests.

use super::transducer::{Capacity, Transducer, TransducerSearch};
use crate::analysis::liveness::Liveness;
use crate::thresholds::find_automata::MAX_FLAGS;
use crate::thresholds::transducer::FUEL_IN_ALL;
use legit_ir::{Block, BlockId, Case, Cfg, Edge, Exit, Function, Op, Operand, Point, Value};

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let liveness = &Liveness::new(function, &cfg);
    let mut search =
        TransducerSearch { function, liveness, capacity: Capacity::AUTOMATON, fuel: FUEL_IN_ALL };
    let mut has_kernel: Vec<BlockId> = Vec::new();
    let mut found = Vec::new();
    for (id, block) in function.blocks.entries() {
        let starts_with_get = block.insts.first().is_some_and(|inst| inst.op == Op::Get);
        if !starts_with_get
            || block.has_kernel
            || has_kernel.contains(&id)
            || cfg.backward_preds(id).is_empty()
        {
            continue;
        }
        let flags = possible_flags(function, &cfg, id);
        let mut subsets: Vec<usize> = (0..1 << flags.len()).collect();
        subsets.sort_by_key(|subset| subset.count_ones());
        let explored = subsets.into_iter().find_map(|subset| {
            let chosen = flags.iter().enumerate().filter(|(bit, _)| subset >> bit & 1 == 1);
            let flags: Vec<_> = chosen.map(|(_, &flag)| flag).collect();
            Some((search.explore(Point { block: id, index: 0 }, &flags)?, flags))
        });
        if let Some((transducer, flags)) = explored.filter(|found| found.0.beats_a_filter()) {
            has_kernel.extend(transducer.points().map(|point| point.block));
            found.push((id, flags, transducer));
        }
    }
    has_kernel.into_iter().for_each(|id| function.blocks[id].has_kernel = true);
    for (id, flags, transducer) in found {
        install(function, id, flags, &transducer);
    }
}

/// The parameters to which some edge passes a constant, each with the first such constant.
fn possible_flags(function: &Function, cfg: &Cfg, id: BlockId) -> Vec<(Value, i64)> {
    let edges = || cfg.preds[id].iter().flat_map(|&pred| function.blocks[pred].exit.edges());
    let flag = |(index, &param): (usize, &Value)| {
        let mut arriving = edges().filter(|edge| edge.target == id);
        Some((param, arriving.find_map(|edge| edge.args[index].as_constant())?))
    };
    function.blocks[id].params.iter().enumerate().filter_map(flag).take(MAX_FLAGS).collect()
}

/// Turns block `id` into a test of the flags, and moves its code to a new block after the kernel.
fn install(
    function: &mut Function,
    id: BlockId,
    flags: Vec<(Value, i64)>,
    transducer: &Transducer,
) {
    let mut body = function.take_block(id);
    let (label, origin, old) = (body.label.take(), body.insts[0].origin, body.params.clone());
    let params = function.new_values_like(&old);
    let new = |value: Value| {
        Operand::from(params[old.iter().position(|&param| param == value).unwrap_or(0)])
    };
    let target = function.blocks.push(body);
    let skip = Edge { target, args: params.iter().map(|&param| param.into()).collect(), origin };

    let (mut insts, mut onward) = (Vec::new(), skip.clone());
    function.append(&mut insts, Op::Automaton(Box::new(transducer.automaton())), origin);
    for (index, &counter) in transducer.counters.iter().enumerate() {
        let tally = function.append(&mut insts, Op::Tally(index), origin);
        let sum = function.append(&mut insts, Op::Sum(vec![(1, new(counter)), (1, tally)]), origin);
        onward.args.iter_mut().filter(|arg| **arg == new(counter)).for_each(|arg| *arg = sum);
    }
    let mut block = Block { insts, ..Block::new(Exit::Jump(onward), origin) };
    for (flag, value) in flags {
        let edge = Edge { target: function.blocks.push(block), args: Vec::new(), origin };
        let cases = vec![Case { values: vec![value], edge }];
        block =
            Block::new(Exit::Branch { selector: new(flag), cases, default: skip.clone() }, origin);
    }
    function.blocks[id] = Block { params, label, ..block };
}
