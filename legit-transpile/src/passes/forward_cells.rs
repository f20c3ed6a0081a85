//! Replaces a load with the value that the cell is known to hold, and drops a store of that value.
//!
//! Two places with one base are the same cell exactly if their offsets are equal. Places with
//! different bases may always be the same cell.

use crate::ir::{Cfg, Function, Loops, Op, Operand, Renaming};

/// Bounds the work for each access.
const MAX_KNOWN: usize = 48;

#[derive(Clone, Default)]
struct Known {
    /// Places and their contents, oldest first.
    cells: Vec<(Operand, Operand)>,
    /// All cells but these hold zero.
    rest_is_blank: bool,
}

impl Known {
    fn get(&self, place: Operand) -> Option<Operand> {
        match self.cells.iter().find(|(known, _)| *known == place) {
            Some(&(_, value)) => Some(value),
            None => {
                let is_elsewhere = || self.cells.iter().all(|(known, _)| !known.may_equal(place));
                (self.rest_is_blank && is_elsewhere()).then_some(Operand::ZERO)
            }
        }
    }

    fn keep(&mut self, keep: impl Fn(Operand, Operand) -> bool) {
        let before = self.cells.len();
        self.cells.retain(|&(place, value)| keep(place, value));
        self.rest_is_blank &= self.cells.len() == before;
    }

    fn learn(&mut self, place: Operand, value: Operand) {
        if let Some(cell) = self.cells.iter_mut().find(|(known, _)| *known == place) {
            cell.1 = value;
            return;
        }
        if self.cells.len() == MAX_KNOWN {
            let oldest = self.cells[0].0;
            self.keep(|place, _| place != oldest);
        }
        self.cells.push((place, value));
    }

    fn join(&mut self, other: &Self) {
        self.keep(|place, value| other.cells.contains(&(place, value)));
        self.rest_is_blank &= other.rest_is_blank && other.cells.len() == self.cells.len();
    }
}

pub(super) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let stores = function
        .blocks
        .iter()
        .map(|block| block.insts.iter().any(|inst| matches!(inst.op, Op::Store(..))));
    let stores = Loops::new(function, &cfg).summarize(stores.collect(), |any, one| *any |= one);

    let mut renaming = Renaming::default();
    let mut arriving = function.block_table(None::<Known>);
    arriving[Function::ENTRY] = Some(Known { cells: Vec::new(), rest_is_blank: !function.is_part });
    for id in function.blocks.ids() {
        let may_change = cfg.is_tangled(id) || (!cfg.backward_preds(id).is_empty() && stores[id]);
        let mut known = arriving[id].take().filter(|_| !may_change).unwrap_or_default();
        let block = &mut function.blocks[id];
        block.insts.retain_mut(|inst| {
            renaming.apply(inst.op.operands_mut());
            match (&inst.op, inst.result) {
                (&Op::Load(place), Some(result)) => match known.get(place) {
                    Some(value) => {
                        renaming.insert(result, value);
                        return false;
                    }
                    None => known.learn(place, result.into()),
                },
                (&Op::Store(place, value), _) if known.get(place) == Some(value) => return false,
                (&Op::Store(place, value), _) => {
                    known.keep(|other, _| other.base == place.base);
                    known.learn(place, value);
                }
                _ => {}
            }
            true
        });
        renaming.apply(block.exit.operands_mut());
        for target in block.exit.targets().filter(|&target| target > id) {
            match &mut arriving[target] {
                Some(earlier) => earlier.join(&known),
                none => *none = Some(known.clone()),
            }
        }
    }
}
