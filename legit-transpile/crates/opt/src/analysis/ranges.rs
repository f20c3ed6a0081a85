//! Range analysis: finds an interval for each value, one for all values on the stack, and one for
//! all values on the tape.
//!
//! ```text
//! v0 = get                       0..=255
//! v1 = greater v0, 96            0..=1
//! where v1 is 1: v0-32           65..=223
//! ```
//!
//! This is abstract interpretation (Cousot and Cousot, 1977). Sweeps repeat, with widening on back
//! edges, until nothing grows; the intervals then hold for every run. What a branch or a check
//! proves about a value holds in the blocks that it dominates.

use super::interval::Interval;
use crate::thresholds::ranges::{MAX_PROVED, MAX_SWEEPS};
use legit_core::index::IndexVec;
use legit_core::program::stack_code::FRAME_CELLS;
use legit_ir::{
    Arithmetic, BlockId, Builtin, Call, Cfg, Edge, Exit, Function, Op, Operand, Value, Width,
    mask_over,
};
use rustc_hash::FxHashMap;

pub struct Ranges {
    /// The entry is `None` for a block that never runs.
    pub blocks: IndexVec<BlockId, Option<BlockRanges>>,
    pub stack: Interval,
    pub tape: Interval,
}

#[derive(Clone)]
pub struct BlockRanges {
    pub params: Vec<Interval>,
    pub insts: Vec<InstRanges>,
    pub selector: Interval,
    /// Each value's interval at its first use in the block. Only [`Ranges::at_uses`] fills this.
    uses: FxHashMap<Value, Interval>,
}

#[derive(Clone, Copy)]
pub struct InstRanges {
    /// The intervals of the instruction's first two operands.
    pub operands: [Interval; 2],
    pub result: Interval,
}

impl Ranges {
    /// Gives `None` if the intervals do not settle in time.
    pub fn new(function: &Function) -> Option<Self> {
        Self::find(function, false)
    }

    /// Like `new`, but also records the interval of each value in each block that uses it.
    pub fn at_uses(function: &Function) -> Option<Self> {
        Self::find(function, true)
    }

    fn find(function: &Function, lists_uses: bool) -> Option<Self> {
        let start = |is_own: bool, (least, most): (i64, i64)| match is_own {
            true => Interval::between(least.into(), most.into()),
            false => Interval::ALL,
        };
        let stack = start(function.owns_stack(), function.initial.stack);
        let tape = match function.cell_width {
            Width::Full => start(function.owns_tape(), function.initial.tape),
            narrow => Interval::under(narrow.mask()),
        };
        let mut analysis = RangeSolver {
            function,
            cfg: Cfg::new(function),
            values: function.value_table(Interval::ALL),
            definitions: function.value_table(None),
            shadowed: Vec::new(),
            arrivals: function.block_table(None),
            proofs: function.block_table(Vec::new()),
            ranges: Self { blocks: function.block_table(None), stack, tape },
            has_grown: false,
            lists_uses,
        };
        analysis.arrivals[Function::ENTRY] = Some(Vec::new());
        (0..MAX_SWEEPS).find(|_| !analysis.sweep())?;
        Some(analysis.ranges)
    }
}

impl BlockRanges {
    /// Bounds an operand of the block. The ranges must come from [`Ranges::at_uses`].
    pub fn of(&self, operand: Operand) -> Interval {
        let base = |value| self.uses.get(&value).copied().unwrap_or(Interval::ALL);
        operand.base.map_or(Interval::constant(0), base).plus(operand.offset)
    }
}

/// The narrower intervals that a branch or a check proves for some values.
type Proof = Vec<(Value, Interval)>;

/// An operand, and an interval that it is known to be in, if any.
type Narrowed = (Operand, Option<Interval>);

struct RangeSolver<'a> {
    function: &'a Function,
    cfg: Cfg,
    values: IndexVec<Value, Interval>,
    definitions: IndexVec<Value, Option<&'a Op>>,
    /// An undo log. Each entry has a block that narrowed a value, and the interval to restore once
    /// the sweep leaves the blocks that it dominates.
    shadowed: Vec<(BlockId, Value, Interval)>,
    /// For each block reached, the intervals of its parameters.
    arrivals: IndexVec<BlockId, Option<Vec<Interval>>>,
    /// For each block with a single incoming edge, what taking that edge proves.
    proofs: IndexVec<BlockId, Proof>,
    ranges: Ranges,
    has_grown: bool,
    lists_uses: bool,
}

impl<'a> RangeSolver<'a> {
    /// Visits every block once. Returns whether an interval grew, so that another sweep is needed.
    fn sweep(&mut self) -> bool {
        let memory = (self.ranges.stack, self.ranges.tape);
        self.has_grown = false;
        for id in self.function.blocks.ids() {
            while self.shadowed.last().is_some_and(|last| !self.cfg.dominates(last.0, id)) {
                self.restore(self.shadowed.len() - 1);
            }
            self.ranges.blocks[id] = self.block(id);
        }
        self.shadowed.clear();
        self.has_grown || memory != (self.ranges.stack, self.ranges.tape)
    }

    fn get(&self, operand: Operand) -> Interval {
        operand.base.map_or(Interval::constant(0), |value| self.values[value]).plus(operand.offset)
    }

    fn assume(&mut self, block: BlockId, proof: &[(Value, Interval)]) {
        for &(value, interval) in proof {
            self.shadowed.push((
                block,
                value,
                std::mem::replace(&mut self.values[value], interval),
            ));
        }
    }

    fn restore(&mut self, length: usize) {
        for (_, value, interval) in self.shadowed.drain(length..).rev() {
            self.values[value] = interval;
        }
    }

    fn block(&mut self, id: BlockId) -> Option<BlockRanges> {
        let block = &self.function.blocks[id];
        let params = self.arrivals[id].clone()?;
        for (&param, &interval) in block.params.iter().zip(&params) {
            self.values[param] = interval;
        }
        let proof = std::mem::take(&mut self.proofs[id]);
        self.assume(id, &proof);

        let mut uses = FxHashMap::default();
        let insts = block.insts.iter().map(|inst| {
            self.note_uses(inst.op.operands(), &mut uses);
            let mut operands = inst.op.operands().map(|operand| self.get(operand));
            let operands = [(); 2].map(|()| operands.next().unwrap_or(Interval::ALL));
            let result = self.op(id, &inst.op, operands);
            if let Some(value) = inst.result {
                self.values[value] = result;
                self.definitions[value] = Some(&inst.op);
            }
            InstRanges { operands, result }
        });
        let insts = insts.collect();
        self.note_uses(block.exit.operands(), &mut uses);
        self.exit(id, &block.exit);
        let selector = block.exit.selector().map_or(Interval::ALL, |selector| self.get(selector));
        Some(BlockRanges { params, insts, selector, uses })
    }

    fn note_uses(
        &self,
        operands: impl Iterator<Item = Operand>,
        uses: &mut FxHashMap<Value, Interval>,
    ) {
        if self.lists_uses {
            let values = operands.filter_map(|operand| operand.base);
            values.for_each(|value| _ = uses.entry(value).or_insert(self.values[value]));
        }
    }

    fn sum(&self, terms: &[(i64, Operand)]) -> Interval {
        let add = |sum: Interval, &(factor, term)| sum.plus_multiple(factor, self.get(term));
        terms.iter().fold(Interval::constant(0), add)
    }

    fn op(&mut self, block: BlockId, op: &Op, [first, second]: [Interval; 2]) -> Interval {
        let (a, b) = (first.bounds(), second.bounds());
        match *op {
            Op::Sum(ref terms) => return self.sum(terms),
            Op::Wrapped(ref terms, mask) => return self.sum(terms).wrapped(mask),
            Op::Greater(..) => return first.greater(second),
            Op::Builtin(Builtin::Select, ref arguments) => return self.select(block, arguments),
            Op::Builtin(Builtin::Below, _) if let Some(below) = below(second) => {
                let (must, may) = (below.includes(first), below.meet(first).is_some());
                return Interval::between(must.into(), may.into());
            }
            Op::Builtin(builtin, _) => return call(builtin, a, b),
            Op::Get => return Interval::BYTE,
            Op::InputEnded | Op::Cover { .. } => return Interval::between(0, 1),
            Op::Pop => return self.ranges.stack,
            Op::Load(_) if self.function.cell_width.is_narrow() => {
                return Interval::under(self.function.cell_width.mask());
            }
            Op::Load(_) => return self.ranges.tape,
            Op::Push(_) => self.ranges.stack = self.ranges.stack.widen(first),
            Op::PushText(_) | Op::PushInput => {
                self.ranges.stack = self.ranges.stack.widen(Interval::BYTE)
            }
            Op::Store(..) => self.ranges.tape = self.ranges.tape.widen(second),
            Op::Check(arithmetic, checked, _) => {
                let (min, max) = Interval::ALL.bounds();
                let passing = match arithmetic {
                    Arithmetic::Add => first.within(min - b.1, max - b.0),
                    Arithmetic::Sub => first.within(min + b.0, max + b.1),
                };
                self.assume(block, passing.and_then(|passing| about(checked, passing)).as_slice());
            }
            Op::Filter(_) | Op::Automaton(_) | Op::Tally(_) => {}
            Op::Element(array, _) => {
                return Interval::under(self.function.arrays[array].width.mask());
            }
            Op::Lookup(ref table, _) => {
                return Interval::between(table.bounds.0.into(), table.bounds.1.into());
            }
            Op::SetElement(..) => {}
            Op::Argument(_, bounds) | Op::Call(Call { result: Some(bounds), .. }, _) => {
                return Interval::between(bounds.0.into(), bounds.1.into());
            }
            Op::LoadGlobal(_, width, _) => return Interval::under(width.mask()),
            Op::Entry | Op::Head | Op::Leave(..) | Op::CheckProduct(..) | Op::CheckFuel(_) => {}
            Op::Call(..)
            | Op::Result(_)
            | Op::StoreGlobal(..)
            | Op::ScanGlobal(..)
            | Op::ReadNumber
            | Op::PrintNumber(_) => {}
            Op::CheckDepth(depth, _) => {
                let passing = first.within(i64::MIN.into(), FRAME_CELLS.into());
                self.assume(block, passing.and_then(|passing| about(depth, passing)).as_slice());
            }
            Op::Put(_) | Op::PutStack | Op::Print(_) | Op::Window { .. } | Op::Scan { .. } => {}
        }
        Interval::ALL
    }

    /// Bounds a `select`, narrowing each choice by what the selector proves when it is picked.
    fn select(&mut self, block: BlockId, arguments: &[Operand]) -> Interval {
        let selector = self.get(arguments[0]);
        let picking = [selector.without(0), selector.meet(Interval::constant(0))];
        let chosen = picking.into_iter().zip(&arguments[1..]).filter_map(|(picking, &choice)| {
            let length = self.shadowed.len();
            self.assume(block, &self.proof(arguments[0], picking?));
            let interval = self.get(choice);
            self.restore(length);
            Some(interval)
        });
        chosen.reduce(Interval::join).unwrap_or(Interval::ALL)
    }

    fn exit(&mut self, id: BlockId, exit: &Exit) {
        let Exit::Branch { selector, cases, default } = exit else {
            return exit.edges().for_each(|edge| self.follow(id, edge, Proof::new()));
        };
        let possible = self.get(*selector);
        let mut rest = Some(possible);
        let mut taken = 0;
        for case in cases {
            let values = || case.values.iter().copied().filter(|&value| possible.contains(value));
            if let Some(interval) = values().map(Interval::constant).reduce(Interval::join) {
                self.follow(id, &case.edge, self.proof(*selector, interval));
            }
            rest = rest.and_then(|rest| values().try_fold(rest, Interval::without));
            taken += values().count();
        }
        if let Some(rest) = rest.filter(|_| possible.has_more_than(taken)) {
            self.follow(id, default, self.proof(*selector, rest));
        }
    }

    /// The intervals that follow from `selector` being in `interval`.
    fn proof(&self, selector: Operand, interval: Interval) -> Proof {
        let (mut proof, mut pending) = (Proof::new(), vec![(selector, interval)]);
        while let Some((operand, interval)) = pending.pop().filter(|_| proof.len() < MAX_PROVED) {
            let Some((value, interval)) = about(operand, interval) else { continue };
            let earlier = proof.iter().rfind(|fact| fact.0 == value).map(|fact| fact.1);
            let Some(interval) = earlier.unwrap_or(self.values[value]).meet(interval) else {
                continue;
            };
            proof.push((value, interval));
            if let Some(op) = self.definitions[value] {
                let facts = self.operands_given(op, interval).into_iter().flatten();
                pending.extend(facts.filter_map(|(operand, narrowed)| Some((operand, narrowed?))));
            }
        }
        proof
    }

    /// What two operands of `op` can be, if its result is in `result`.
    fn operands_given(&self, op: &Op, result: Interval) -> Option<[Narrowed; 2]> {
        let (zero, nonzero) = (Some(Interval::constant(0)), Interval::constant(0).complement());
        Some(match *op {
            Op::Greater(a, b) => {
                let (high, low, gap) =
                    if result.as_constant()? == 1 { (a, b, 1) } else { (b, a, 0) };
                let (least, most) = (self.get(low).bounds().0, self.get(high).bounds().1);
                [
                    (high, self.get(high).within(least + gap, most)),
                    (low, self.get(low).within(least, most - gap)),
                ]
            }
            Op::Builtin(builtin, ref arguments) => match (builtin, &arguments[..]) {
                (Builtin::Below, &[a, limit]) => {
                    let (below, holds) = (below(self.get(limit))?, result.as_constant()? == 1);
                    [(a, if holds { Some(below) } else { below.complement() }), (limit, None)]
                }
                (Builtin::Or, &[a, b]) if Some(result) == zero => [(a, zero), (b, zero)],
                (Builtin::And, &[a, b]) if !result.contains(0) => [(a, nonzero), (b, nonzero)],
                (Builtin::Select, &[test, a, b]) if self.get(a).meet(result).is_none() => {
                    [(test, zero), (b, Some(result))]
                }
                (Builtin::Select, &[test, a, b]) if self.get(b).meet(result).is_none() => {
                    [(test, nonzero), (a, Some(result))]
                }
                _ => return None,
            },
            _ => return None,
        })
    }

    fn follow(&mut self, source: BlockId, edge: &Edge, proof: Proof) {
        let length = self.shadowed.len();
        self.assume(source, &proof);
        let mut arriving: Vec<Interval> = edge.args.iter().map(|&arg| self.get(arg)).collect();
        self.restore(length);

        let closes_cycle = edge.target <= source;
        let known = &mut self.arrivals[edge.target];
        for (new, &old) in arriving.iter_mut().zip(known.iter().flatten()) {
            *new = if closes_cycle { old.widen(*new) } else { old.join(*new) };
        }
        self.has_grown |= closes_cycle && known.as_ref() != Some(&arriving);
        *known = Some(arriving);
        // A back edge cannot spoil the proof, since a loop redefines no value from before it.
        let is_only_way_in = self.cfg.forward_preds(edge.target).len() == 1;
        if !closes_cycle && is_only_way_in && !self.cfg.is_irreducible(edge.target) {
            self.proofs[edge.target] = proof;
        }
    }
}

/// Turns the fact that `operand` is in `interval` into one about its base.
fn about(operand: Operand, interval: Interval) -> Option<(Value, Interval)> {
    Some((operand.base?, interval.plus(operand.offset.wrapping_neg())))
}

/// The numbers below `limit` in an unsigned comparison, if `limit` is a nonzero constant.
fn below(limit: Interval) -> Option<Interval> {
    Some(Interval::between(0, (limit.as_constant()? as u64).checked_sub(1)?.into()))
}

fn call(builtin: Builtin, a: (i128, i128), b: (i128, i128)) -> Interval {
    let hull = |mut corners: [i128; 4]| {
        corners.sort_unstable();
        Interval::between(corners[0], corners[3])
    };
    let magnitude = |(least, most): (i128, i128)| least.abs().max(most.abs());
    let is_count = b.0 >= 0 && b.1 < 64;
    match builtin {
        Builtin::Multiply => hull([a.0 * b.0, a.0 * b.1, a.1 * b.0, a.1 * b.1]),
        Builtin::Divide if a.0 >= 0 => Interval::between(0, a.1 / b.0.max(1)),
        Builtin::Divide if b.0 > 1 => Interval::between(0, i128::from(u64::MAX) / b.0),
        Builtin::Divide => Interval::ALL,
        Builtin::Modulo if b.0 > 0 && a.0 >= 0 => Interval::between(0, a.1.min(b.1 - 1)),
        Builtin::Modulo if b.0 > 0 => Interval::between(0, b.1 - 1),
        Builtin::Modulo if a.0 >= 0 => Interval::between(0, a.1),
        Builtin::Modulo => Interval::ALL,
        Builtin::Quotient if b.0 > 0 => hull([a.0 / b.0, a.0 / b.1, a.1 / b.0, a.1 / b.1]),
        Builtin::Quotient if b.0 == 0 => hull([a.0, a.1, 0, 0]),
        Builtin::Quotient => Interval::between(-magnitude(a), magnitude(a)),
        Builtin::Remainder => {
            // Dividing by 0 leaves the whole dividend.
            let most = if b.0 > 0 || b.1 < 0 { magnitude(b) - 1 } else { magnitude(a) };
            Interval::between(a.0.clamp(-most, 0), a.1.clamp(0, most))
        }
        Builtin::Max => Interval::between(a.0.max(b.0), a.1.max(b.1)),
        Builtin::UnsignedMin if a.0 >= 0 && b.0 >= 0 => {
            Interval::between(a.0.min(b.0), a.1.min(b.1))
        }
        Builtin::UnsignedMin if b.0 >= 0 => Interval::between(0, b.1),
        Builtin::UnsignedMin | Builtin::Select => Interval::ALL,
        Builtin::And if a.0 >= 0 && b.0 >= 0 => Interval::between(0, a.1.min(b.1)),
        Builtin::And if a.0 >= 0 => Interval::between(0, a.1),
        Builtin::And if b.0 >= 0 => Interval::between(0, b.1),
        Builtin::Or | Builtin::Xor if a.0 >= 0 && b.0 >= 0 => {
            Interval::under(mask_over(a.1.max(b.1) as i64))
        }
        Builtin::ShiftLeft if is_count => hull([a.0 << b.0, a.0 << b.1, a.1 << b.0, a.1 << b.1]),
        Builtin::ShiftRight if is_count => hull([a.0 >> b.0, a.0 >> b.1, a.1 >> b.0, a.1 >> b.1]),
        Builtin::ShiftRight => hull([a.0, a.1, a.0 >> 63, a.1 >> 63]),
        Builtin::And | Builtin::Or | Builtin::Xor | Builtin::ShiftLeft => Interval::ALL,
        Builtin::ProductFits if a.0 >= 0 && a.1 * magnitude(b) < 1 << 63 => Interval::constant(1),
        Builtin::StaysSmall | Builtin::ProductFits | Builtin::Below => Interval::between(0, 1),
    }
}
