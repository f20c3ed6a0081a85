//! Dead store elimination: drops a store whose cell is overwritten, or never read, on every later
//! path.
//!
//! ```text
//! store [v0], 1     =>    store [v0], 2
//! store [v0], 2           v1 = load [v2]
//! v1 = load [v2]
//! ```
//!
//! A backward walk tracks the dead cells, whose contents no longer matter. A load revives each cell
//! that it may alias, and a scan or a move to another unit revives all. The tape cannot be observed
//! once the program has ended.

use crate::analysis::tape_usage::{TapeUsage, loop_usage};
use crate::thresholds::drop_stores::MAX_TRACKED;
use legit_core::index::IndexVec;
use legit_ir::{BlockId, Cfg, Function, Op, Operand};

/// The cells whose contents no longer matter.
#[derive(Clone)]
enum Unread {
    All,
    These(Vec<Operand>),
}

impl Unread {
    const NONE: Self = Self::These(Vec::new());

    fn meet(self, other: &Self) -> Self {
        match (self, other) {
            (Self::All, other) => other.clone(),
            (Self::These(mut places), Self::These(others)) => {
                places.retain(|place| others.contains(place));
                Self::These(places)
            }
            (these, Self::All) => these,
        }
    }
}

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let (reads_ahead, usage) = (reads_ahead(function, &cfg), loop_usage(function, &cfg));
    let mut at_start = function.block_table(Unread::NONE);
    for id in function.blocks.ids().rev() {
        let block = &mut function.blocks[id];
        // In the next iteration a place may mean another cell, so a back edge must carry no dead
        // cells. That holds because its target is still at `NONE`. The back edge of a loop that
        // never uses the tape is ignored, since only the ways out of that loop can lead to a load.
        let is_idle = |target: BlockId| target <= id && matches!(usage[target], TapeUsage::None);
        let targets =
            block.exit.targets().filter(|&target| reads_ahead[target] && !is_idle(target));
        let mut unread = targets.fold(Unread::All, |unread, target| unread.meet(&at_start[target]));
        block.insts.reverse();
        block.insts.retain(|inst| {
            match (&inst.op, &mut unread) {
                (Op::Store(..), Unread::All) => return false,
                (Op::Store(place, _), Unread::These(places)) if places.contains(place) => {
                    return false;
                }
                (Op::Store(place, _), Unread::These(places)) => {
                    if places.len() == MAX_TRACKED {
                        places.remove(0);
                    }
                    places.push(*place);
                }
                (Op::Load(read), Unread::These(places)) => {
                    places.retain(|place| !place.may_equal(*read))
                }
                (Op::Load(_) | Op::Scan { .. } | Op::Leave(..), _) => unread = Unread::NONE,
                _ => {}
            }
            true
        });
        block.insts.reverse();
        at_start[id] = unread;
    }
}

/// For each block, whether it or any block or unit after it reads the tape.
fn reads_ahead(function: &Function, cfg: &Cfg) -> IndexVec<BlockId, bool> {
    let reads = |id: &BlockId| {
        function.blocks[*id]
            .insts
            .iter()
            .any(|inst| matches!(inst.op, Op::Load(_) | Op::Scan { .. } | Op::Leave(..)))
    };
    let mut pending: Vec<_> = function.blocks.ids().filter(reads).collect();
    let mut reads_ahead = function.block_table(false);
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut reads_ahead[block], true) {
            pending.extend(&cfg.preds[block]);
        }
    }
    reads_ahead
}
