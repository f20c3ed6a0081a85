//! A forward dataflow analysis of what the cells of the tape are known to hold.
//!
//! ```text
//! store [v0], 1        [v0] holds 1
//! store [v0+1], v2     [v0] holds 1, and [v0+1] holds v2
//! store [v3], 0        only that [v3] holds 0
//! ```
//!
//! Two places with one base are the same cell exactly if their offsets are equal. Places with
//! different bases may alias. A join keeps what all its edges agree on, and a loop header forgets
//! all that the loop might write, so one walk is enough.

use super::loops::Loops;
use crate::thresholds::known_cells::MAX_KNOWN;
use legit_core::index::IndexVec;
use legit_ir::{BlockId, Cfg, Exit, Function, Inst, Op, Operand, Value};

#[derive(Clone, Copy)]
struct KnownCell {
    place: Operand,
    content: Operand,
    /// The constant that a branch has proved the content to equal.
    shown: Option<i64>,
    /// On the edge to a join, bit `i` is set if argument `i` equals the content. Where all edges
    /// agree on that, the cell is known to hold that parameter.
    passed_as: u64,
}

impl KnownCell {
    fn best(&self) -> Operand {
        self.shown.map_or(self.content, Operand::constant)
    }
}

#[derive(Clone, Default)]
pub struct KnownCells {
    /// The oldest entry comes first, and is evicted first.
    cells: Vec<KnownCell>,
    /// Every cell that is not listed holds zero.
    rest_is_blank: bool,
}

impl KnownCells {
    pub fn get(&self, place: Operand) -> Option<Operand> {
        self.find(place).map(|cell| cell.best())
    }

    /// Lists each place twice: with its content, and with the constant that it equals, if known.
    pub fn contents(&self) -> impl Iterator<Item = (Operand, Operand)> {
        self.cells.iter().flat_map(|cell| [(cell.place, cell.content), (cell.place, cell.best())])
    }

    fn find(&self, place: Operand) -> Option<KnownCell> {
        self.cells.iter().copied().find(|cell| cell.place == place).or_else(|| {
            let is_elsewhere = || self.cells.iter().all(|cell| !cell.place.may_equal(place));
            let blank = KnownCell { place, content: Operand::ZERO, shown: None, passed_as: 0 };
            (self.rest_is_blank && is_elsewhere()).then_some(blank)
        })
    }

    /// Notes what `inst` reads or writes.
    pub fn pass(&mut self, inst: &Inst) {
        match (&inst.op, inst.result) {
            (&Op::Load(place), Some(result)) if self.get(place).is_none() => {
                self.learn(place, result.into())
            }
            (&Op::Store(place, value), _) => {
                self.keep(|cell| cell.place.base == place.base);
                self.learn(place, value);
            }
            _ => {}
        }
    }

    fn keep(&mut self, keep: impl FnMut(&mut KnownCell) -> bool) {
        let before = self.cells.len();
        self.cells.retain_mut(keep);
        self.rest_is_blank &= self.cells.len() == before;
    }

    fn learn(&mut self, place: Operand, content: Operand) {
        self.cells.retain(|cell| cell.place != place);
        if self.cells.len() >= MAX_KNOWN {
            let oldest = self.cells[0].place;
            self.keep(|cell| cell.place != oldest);
        }
        self.cells.push(KnownCell { place, content, shown: None, passed_as: 0 });
    }

    fn join(&mut self, other: &Self, params: &[Value]) {
        let covers_other = other
            .cells
            .iter()
            .all(|theirs| self.cells.iter().any(|cell| cell.place == theirs.place));
        self.keep(|cell| {
            let Some(theirs) = other.find(cell.place) else { return false };
            let shown = cell.best().as_constant().filter(|_| cell.best() == theirs.best());
            let content = (cell.content == theirs.content).then_some(cell.content);
            let passed_as = cell.passed_as & theirs.passed_as;
            let param =
                (passed_as != 0).then(|| params[passed_as.trailing_zeros() as usize].into());
            let Some(content) = content.or(shown.map(Operand::constant)).or(param) else {
                return false;
            };
            *cell = KnownCell { content, shown, passed_as, ..*cell };
            true
        });
        self.rest_is_blank &= other.rest_is_blank && covers_other;
    }

    fn assume(&mut self, selector: Operand, value: i64) {
        for cell in self.cells.iter_mut().filter(|cell| cell.content.base == selector.base) {
            let difference = cell.content.offset.wrapping_sub(selector.offset);
            cell.shown = Some(value.wrapping_add(difference));
        }
    }

    fn pass_on(&mut self, args: &[Operand]) {
        for cell in &mut self.cells {
            let equal = (0..u64::BITS).zip(args).filter(|&(_, &arg)| arg == cell.content);
            cell.passed_as = equal.map(|(index, _)| 1 << index).sum();
        }
    }

    /// Lists the cells at the base of the head `arg` under `param` too, which receives `arg`.
    fn rebase(&mut self, arg: Operand, param: Value) {
        let near = self.cells.iter().filter(|cell| cell.place.base == arg.base);
        let renamed = near.map(|cell| {
            let place = Operand::from(param).plus(cell.place.offset.wrapping_sub(arg.offset));
            KnownCell { place, ..*cell }
        });
        let renamed: Vec<KnownCell> = renamed.collect();
        self.cells.extend(renamed);
        self.cells.drain(..self.cells.len().saturating_sub(MAX_KNOWN));
        self.rest_is_blank = false;
    }
}

/// The places that a loop writes to, or `None` if they are too many to track.
type WrittenPlaces = Option<Vec<Operand>>;

/// Propagates the known cells from block to block. The caller takes the blocks in order, and for
/// each calls `enter`, then `pass` on each instruction, and then `leave`.
pub struct CellFlow {
    arriving: IndexVec<BlockId, Option<KnownCells>>,
    written: IndexVec<BlockId, WrittenPlaces>,
    /// For a join, the index of a parameter that later code uses as a position.
    heads: IndexVec<BlockId, Option<usize>>,
    is_loop: IndexVec<BlockId, bool>,
}

impl CellFlow {
    pub fn new(function: &Function, cfg: &Cfg) -> Self {
        let add = |all: &mut WrittenPlaces, place: Operand| {
            all.iter_mut().filter(|all| !all.contains(&place)).for_each(|all| all.push(place));
            all.take_if(|all| all.len() > MAX_KNOWN);
        };
        let written = function.blocks.entries().map(|(id, block)| {
            let mut all = (!cfg.is_irreducible(id)).then(Vec::new);
            let stores = block.insts.iter().filter(|inst| matches!(inst.op, Op::Store(..)));
            stores.filter_map(|inst| inst.op.place()).for_each(|place| add(&mut all, place));
            all
        });
        let loops = Loops::new(function, cfg);
        let mut written =
            loops.summarize(written.collect(), |all, more: WrittenPlaces| match more {
                Some(more) => more.into_iter().for_each(|place| add(all, place)),
                None => *all = None,
            });
        let mut is_position = function.value_table(false);
        let bases = function.insts().filter_map(|inst| inst.op.place()?.base);
        bases.for_each(|base| is_position[base] = true);
        let mut heads = function.block_table(None);
        for (id, block) in function.blocks.entries() {
            if cfg.backward_preds(id).is_empty() {
                written[id] = Some(Vec::new());
                heads[id] = block.params.iter().position(|&param| is_position[param]);
            }
        }
        let mut arriving = function.block_table(None);
        let rest_is_blank = function.starts_blank();
        arriving[Function::ENTRY] = Some(KnownCells { cells: Vec::new(), rest_is_blank });
        let is_loop = function.blocks.ids().map(|id| !cfg.backward_preds(id).is_empty()).collect();
        Self { arriving, written, heads, is_loop }
    }

    pub fn enter(&mut self, id: BlockId) -> KnownCells {
        let (Some(mut known), Some(written)) = (self.arriving[id].take(), &self.written[id]) else {
            return KnownCells::default();
        };
        known.keep(|cell| written.iter().all(|place| !place.may_equal(cell.place)));
        known.rest_is_blank &= written.is_empty();
        known
    }

    pub fn leave(&mut self, function: &Function, id: BlockId, known: &KnownCells) {
        let exit = &function.blocks[id].exit;
        let cases = if let Exit::Branch { cases, .. } = exit { &cases[..] } else { &[] };
        for (index, edge) in exit.edges().enumerate().filter(|(_, edge)| edge.target > id) {
            let mut known = known.clone();
            if let (Some(selector), Some(&[value])) =
                (exit.selector(), cases.get(index).map(|case| &case.values[..]))
            {
                known.assume(selector, value);
            }
            if let Some(head) = self.heads[edge.target] {
                known.rebase(edge.args[head], function.blocks[edge.target].params[head]);
            }
            // A loop's parameters change from iteration to iteration.
            known.pass_on(if self.is_loop[edge.target] { &[] } else { &edge.args });
            match &mut self.arriving[edge.target] {
                Some(earlier) => earlier.join(&known, &function.blocks[edge.target].params),
                none => *none = Some(known),
            }
        }
    }
}
