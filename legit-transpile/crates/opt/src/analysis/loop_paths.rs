//! Lists the paths around a loop that only add, and that bring the head back to where it was.
//!
//! ```text
//! while a != 0:                  if a != 0 and b != 0:  a is a-1, and b is b-1
//!     a -= 1                     if a != 0 and b == 0:  a is a-1
//!     if b != 0: b -= 1
//! ```
//!
//! This is symbolic execution of one iteration. Each path comes with all the conditions under which
//! it is taken, so leaving a path out loses speed but not soundness.

use super::bits::Bits;
use super::linear_forms::LinearForms;
use super::loops::Loops;
use crate::thresholds::loop_paths::{MAX_PATHS, MAX_SIZE, MAX_VISITS};
use legit_core::index::Index;
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, BlockId, Cfg, Edge, Exit, Function, Inst, Op, Operand, Renaming, Value};
use std::collections::BTreeMap;

/// A sum for each variable that changes. The variables are the header's parameters, and the cells.
pub type Changes = BTreeMap<Value, Linear>;

#[derive(Clone, PartialEq)]
pub struct Condition {
    pub sum: Linear,
    pub is_zero: bool,
}

/// One iteration, in terms of the variables at its start.
#[derive(Clone, Default)]
pub struct Path {
    pub conditions: Vec<Condition>,
    pub next: Changes,
}

pub struct Paths {
    pub list: Vec<Path>,
    /// Every variable and condition fits in these bits, and the sums hold for them.
    pub mask: i64,
    /// The value that stands for each cell. All places have one base.
    pub cells: BTreeMap<Operand, Value>,
}

/// A path so far.
#[derive(Clone)]
struct Walk {
    path: Path,
    visited: Vec<BlockId>,
    /// The values that are known in all their bits, as places must be.
    exact: Renaming,
    forms: LinearForms,
}

pub struct Search<'a> {
    pub function: &'a Function,
    pub cfg: &'a Cfg,
    pub loops: &'a Loops,
    pub bits: &'a Bits,
    pub header: BlockId,
}

impl Search<'_> {
    /// `spare` has a value for each cell that the loop could touch.
    pub fn paths(&self, spare: &[Value]) -> Option<Paths> {
        let mask = self.mask()?;
        let mut found = Paths { list: Vec::new(), mask, cells: BTreeMap::new() };
        let (path, visited, exact) = Default::default();
        let start = Walk { path, visited, exact, forms: LinearForms::new(usize::MAX) };
        let mut pending = vec![(self.header, start)];
        for _ in 0..MAX_VISITS {
            let Some((id, mut walk)) = pending.pop() else {
                let head = found.cells.keys().next().and_then(|place| place.base);
                found.list.retain(|path| head.is_none_or(|head| !path.next.contains_key(&head)));
                return (found.list.len() <= MAX_PATHS).then_some(found);
            };
            let block = &self.function.blocks[id];
            walk.visited.push(id);
            if block
                .insts
                .iter()
                .any(|inst| self.inst(inst, &mut walk, &mut found, spare).is_none())
            {
                continue;
            }
            for (edge, walk) in self.ways(&block.exit, &walk, mask) {
                if edge.target == self.header {
                    found.list.extend(self.close(edge, walk, mask));
                } else if self.loops.contains(self.header, edge.target)
                    && !walk.visited.contains(&edge.target)
                {
                    pending.push((edge.target, self.enter(edge, walk, mask)));
                }
            }
        }
        None
    }

    /// The one width that the loop computes in, if it is small and worth a search.
    fn mask(&self) -> Option<i64> {
        let ids = self.function.blocks.ids().skip(self.header.index());
        let dominated = ids.take(self.cfg.dominated[self.header].min(4 * MAX_SIZE));
        let (mut size, mut branches, mut masks, mut directions) = (0, 0, Vec::new(), [false; 2]);
        for id in dominated.filter(|&id| self.loops.contains(self.header, id)) {
            let block = &self.function.blocks[id];
            size += 1 + block.insts.len();
            branches += usize::from(block.exit.selector().is_some());
            for inst in &block.insts {
                match inst.op {
                    Op::Wrapped(_, mask) => masks.push(mask),
                    Op::Scan { stride, .. } => directions[usize::from(stride > 0)] = true,
                    _ => {}
                }
            }
            for edge in
                block.exit.edges().filter(|edge| edge.target <= id && edge.target != self.header)
            {
                let params = self.function.blocks[edge.target].params.iter();
                for (&param, arg) in params.zip(&edge.args).filter(|(_, arg)| arg.offset != 0) {
                    let is_step = arg.base == Some(param);
                    directions[usize::from(arg.offset > 0)] = true;
                    directions[usize::from(arg.offset < 0)] |= !is_step;
                }
            }
        }
        // A loop that runs along the tape and back again is hardly ever back after one step.
        let is_worth = size <= MAX_SIZE && branches > 1 && directions != [true; 2];
        let mask = masks.first().copied().unwrap_or(ALL_BITS);
        (is_worth && masks.iter().all(|&other| other == mask)).then_some(mask)
    }

    /// `None` if it does more than add.
    fn inst(&self, inst: &Inst, walk: &mut Walk, found: &mut Paths, spare: &[Value]) -> Option<()> {
        let mask = found.mask;
        let mut cell = |place: Operand| {
            let place = walk.exact.get(place);
            let fits = self.function.cell_width.mask() & !mask == 0
                && found.cells.keys().all(|other| other.base == place.base)
                && place.base.is_none_or(|base| walk.forms.get(base, mask).is_none());
            let unused = *spare.get(found.cells.len()).filter(|_| fits)?;
            let cell = *found.cells.entry(place).or_insert(unused);
            Some((cell, walk.path.next.get(&cell).cloned().unwrap_or_else(|| Linear::of(cell))))
        };
        match inst.op {
            Op::Load(place) => {
                let (_, content) = cell(place)?;
                walk.forms.insert(inst.result?, content, mask);
            }
            Op::Store(place, value) => {
                let (cell, _) = cell(place)?;
                walk.path.next.insert(cell, walk.forms.expand(&[(1, value)], mask));
            }
            // The loop's own test comes before a scan, so the way with no more steps is one
            // iteration.
            Op::Scan { start, target, .. } => {
                let (_, mut sum) = cell(start).filter(|_| target & !mask == 0)?;
                sum.constant = sum.constant.wrapping_sub(target);
                sum.reduce(mask);
                walk.path.require(Condition { sum, is_zero: true })?;
                walk.exact.insert(inst.result?, Operand::ZERO);
                walk.forms.insert(inst.result?, Linear::default(), mask);
            }
            ref op => {
                let (terms, _) = op.as_sum()?;
                walk.forms.insert(inst.result?, walk.forms.expand(terms, mask), mask);
                if let Some(exact) = op.simplify(&walk.exact) {
                    walk.exact.insert(inst.result?, exact);
                }
            }
        }
        Some(())
    }

    /// The edges that can be taken, each with what that requires.
    fn ways<'e>(&self, exit: &'e Exit, walk: &Walk, mask: i64) -> Vec<(&'e Edge, Walk)> {
        let Some((test, if_zero, otherwise)) = exit.as_test() else {
            return exit.taken(|_| None).map(|edge| (edge, walk.clone())).into_iter().collect();
        };
        let (tested, value) = (Operand { offset: 0, ..test }, test.offset.wrapping_neg());
        if self.bits.of_both(tested, Operand::constant(value)) & !mask != 0 {
            return Vec::new();
        }
        let sum = walk.forms.expand(&[(1, test)], mask);
        let way = |(edge, is_zero)| {
            let mut walk = walk.clone();
            walk.path.require(Condition { sum: sum.clone(), is_zero })?;
            Some((edge, walk))
        };
        [(if_zero, true), (otherwise, false)].into_iter().filter_map(way).collect()
    }

    fn enter(&self, edge: &Edge, mut walk: Walk, mask: i64) -> Walk {
        let params = &self.function.blocks[edge.target].params;
        walk.exact.bind(params, &edge.args);
        for (&param, &arg) in params.iter().zip(&edge.args) {
            walk.forms.insert(param, walk.forms.expand(&[(1, arg)], mask), mask);
        }
        walk
    }

    /// The whole path, unless it changes a value that has more bits.
    fn close(&self, edge: &Edge, mut walk: Walk, mask: i64) -> Option<Path> {
        for (&param, &arg) in self.function.blocks[self.header].params.iter().zip(&edge.args) {
            if walk.exact.get(arg) != param.into() {
                self.bits.fits(param.into(), mask).then_some(())?;
                walk.path.next.insert(param, walk.forms.expand(&[(1, arg)], mask));
            }
        }
        walk.path.next.retain(|&variable, next| *next != Linear::of(variable));
        Some(walk.path)
    }
}

impl Path {
    /// `None` if that cannot hold.
    pub fn require(&mut self, condition: Condition) -> Option<()> {
        let earlier = self.conditions.iter().find(|earlier| earlier.sum == condition.sum);
        let constant = condition.sum.as_constant().map(|constant| constant == 0);
        match constant.or(earlier.map(|earlier| earlier.is_zero)) {
            Some(is_zero) => return (is_zero == condition.is_zero).then_some(()),
            None => self.conditions.push(condition),
        }
        Some(())
    }
}
