//! Drops a loop that only searches the tape for zeros, if nothing uses what it finds. The library
//! finds its scratch cells with such a loop, which is useless once they have been promoted to
//! values.
//!
//! ```text
//! b1(v1): v2 = load [v0-v1]                         =>      jump b2()
//!         branch v2: [0] b2(), else b1(3*v1)
//! ```
//!
//! A loop with no effect can be removed if it is sure to end. This one ends at the first place
//! where it reads only zeros. It tries more different places than any memory has cells, so such a
//! place exists.

use crate::analysis::definitions::ValueDefinitions;
use crate::analysis::liveness::Liveness;
use crate::analysis::loops::Loops;
use crate::analysis::traces::Tracer;
use crate::thresholds::traces::MAX_STEPS;
use legit_ir::linear::Linear;
use legit_ir::{Block, BlockId, Cfg, Edge, Exit, Function, Op, Operand, Value};
use std::cell::OnceCell;

/// A search meets zeros within `2^TOO_MANY` iterations, since no machine has that many cells.
const TOO_MANY: u32 = 52;

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let only_reads = |id: BlockId| {
        let mut ops = function.blocks[id].insts.iter().map(|inst| &inst.op);
        !cfg.is_irreducible(id) && ops.all(|op| op.is_pure() || matches!(op, Op::Load(_)))
    };
    let only_reads =
        loops.summarize(function.blocks.ids().map(only_reads).collect(), |all, one| *all &= one);
    let (analyses, mut dropped) = (OnceCell::new(), Vec::new());
    for header in loops
        .headers()
        .filter(|&header| only_reads[header] && function.blocks[header].params.len() == 1)
    {
        let (definitions, liveness) = analyses
            .get_or_init(|| (ValueDefinitions::new(function, &cfg), Liveness::new(function, &cfg)));
        let search = ZeroSearch { definitions, loops: &loops, header };
        dropped.extend(search.way_out(liveness).map(|edge| (header, edge.clone())));
    }
    for (header, edge) in dropped {
        let block = &mut function.blocks[header];
        (block.insts, block.exit) = (Vec::new(), Exit::Jump(edge));
    }
}

struct ZeroSearch<'a> {
    definitions: &'a ValueDefinitions<'a>,
    loops: &'a Loops,
    header: BlockId,
}

impl<'a> ZeroSearch<'a> {
    /// The edge that the loop is sure to leave by, if nothing after it needs a value from it.
    fn way_out(&self, liveness: &Liveness) -> Option<&'a Edge> {
        let ValueDefinitions { function, cfg, homes, .. } = self.definitions;
        let ids = self.loops.blocks(cfg, self.header, MAX_STEPS)?;
        let blocks: Vec<&Block> = ids.iter().map(|&id| &function.blocks[id]).collect();
        let edges = || blocks.iter().flat_map(|block| block.exit.edges());
        let mut exits = edges().filter(|edge| !self.contains(edge.target));
        let exit = exits.next().filter(|_| exits.next().is_none())?;
        let passed = exit.args.iter().filter_map(|arg| arg.base);
        let mut needed = passed.chain(liveness.live_in[exit.target].iter().copied());
        let is_innermost = ids.iter().all(|&id| self.loops.innermost[id] == Some(self.header));
        if !is_innermost || needed.any(|value| self.contains(homes[value])) || !self.ends_on_zeros()
        {
            return None;
        }

        let param = blocks[0].params[0];
        let mut nexts = edges()
            .filter(|edge| edge.target == self.header)
            .map(|edge| self.definitions.form(edge.args[0]));
        let next = nexts.next().filter(|first| nexts.all(|other| other == *first))?;
        let entries = cfg
            .forward_preds(self.header)
            .iter()
            .flat_map(|&pred| function.blocks[pred].exit.edges());
        let mut starts = entries.filter(|edge| edge.target == self.header).map(|edge| edge.args[0]);
        // With an odd factor, distinct values of the parameter give distinct places.
        let moves = |place: Operand| {
            let place = self.definitions.form(place);
            let is_fixed =
                |&(value, _): &(Value, i64)| value == param || !self.contains(homes[value]);
            place.factor_of(param) % 2 != 0 && place.terms.iter().all(is_fixed)
        };
        let mut places =
            blocks.iter().flat_map(|block| &block.insts).filter_map(|inst| inst.op.place());
        (places.all(moves) && starts.all(|start| has_long_period(&next, param, start)))
            .then_some(exit)
    }

    fn contains(&self, block: BlockId) -> bool {
        self.loops.contains(self.header, block)
    }

    /// Whether an iteration that reads only zeros leaves the loop.
    fn ends_on_zeros(&self) -> bool {
        let assumption = &|op: &Op, _: &[Linear]| matches!(op, Op::Load(_)).then(Linear::default);
        let tracer = Tracer { assumption, ..Tracer::new(self.definitions, self.loops) };
        let traces = tracer.iteration(self.header, &[]);
        traces.is_some_and(|traces| traces.iter().all(|trace| !self.contains(trace.target)))
    }
}

/// Whether the sequence that begins at `start`, and maps each `param` to `next`, takes more than
/// `2^TOO_MANY` steps to repeat.
fn has_long_period(next: &Linear, param: Value, start: Operand) -> bool {
    let [(value, mut factor)] = *next.terms else { return false };
    if value != param || factor % 2 == 0 {
        return false;
    }
    // Such a map is a permutation whose periods are powers of two. Squaring it gives its
    // `2^TOO_MANY`-fold application, which moves `start` only if the period is longer.
    let mut constant = next.constant;
    for _ in 0..TOO_MANY {
        (factor, constant) =
            (factor.wrapping_mul(factor), factor.wrapping_mul(constant).wrapping_add(constant));
    }
    match start.as_constant() {
        Some(start) => factor.wrapping_mul(start).wrapping_add(constant) != start,
        None => factor == 1 && constant != 0,
    }
}
