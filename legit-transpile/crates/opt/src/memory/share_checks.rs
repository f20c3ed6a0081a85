//! Lets one bounds check serve a whole run of nearby accesses, across blocks and around loops. A
//! *window* is a checked pointer to a run of cells.
//!
//! ```text
//! v1 = load [v0]      =>    v2 = window [v0], 3
//! store [v0+2], v1          v1 = load [v2]
//!                           store [v2+2], v1
//! ```
//!
//! Any other use of the tape may move its memory, so only one window is open at a time, which the
//! verifier checks. A window widens while the accesses keep its base, and a loop that stays near
//! one place has its window opened before it starts. Opening one early is harmless, since the tape
//! is endless. A window in a covered block needs no check at all.

use crate::analysis::tape_usage::{CellSpan, TapeUsage, loop_usage};
use legit_ir::{Cfg, Function, Inst, Op, Operand, Value};
use rustc_hash::FxHashMap;

struct Window {
    span: CellSpan,
    /// How many accesses and loops share the window. A window with only one is not emitted.
    accesses: usize,
}

#[derive(Default)]
struct Windows(FxHashMap<Value, Window>);

impl Windows {
    /// Makes `open` cover `span`, by widening that window or by calling `opening` with a new one.
    fn cover(
        &mut self,
        function: &mut Function,
        open: &mut Option<Value>,
        span: CellSpan,
        mut opening: impl FnMut(Value),
    ) -> Value {
        if let Some(value) = *open
            && let Some(window) = self.0.get_mut(&value)
            && let Some(wider) = window.span.union(span)
        {
            *window = Window { span: wider, accesses: window.accesses + 1 };
            return value;
        }
        let value = function.new_value();
        self.0.insert(value, Window { span, accesses: 1 });
        opening(value);
        *open.insert(value)
    }
}

pub(crate) fn run(function: &mut Function) {
    add_preheaders(function);
    let cfg = Cfg::new(function);
    let usage = loop_usage(function, &cfg);
    let mut windows = Windows::default();
    let mut open_at_end = function.block_table(None);
    // This lists the window of each load and store, in order.
    let mut chosen = Vec::new();
    for id in function.blocks.ids() {
        let mut arriving = cfg.forward_preds(id).iter().map(|&pred| open_at_end[pred]);
        let mut open =
            arriving.next().flatten().filter(|&first| arriving.all(|other| other == Some(first)));
        if matches!(usage[id], TapeUsage::Around(_) | TapeUsage::Scattered) {
            open = None;
        }
        let mut block = function.take_block(id);
        let opening = |value, origin, is_checked| Inst {
            result: Some(value),
            op: Op::Window { start: Operand::ZERO, length: 0, is_checked },
            origin,
        };
        for inst in std::mem::take(&mut block.insts) {
            match TapeUsage::of(&inst.op) {
                TapeUsage::None => {}
                TapeUsage::Within(span) => {
                    chosen.push(windows.cover(function, &mut open, span, |value| {
                        block.insts.push(opening(value, inst.origin, !block.is_covered))
                    }));
                    // Only a window can be unchecked, so a covered block keeps it even for one
                    // access.
                    let window = open.and_then(|open| windows.0.get_mut(&open));
                    window
                        .into_iter()
                        .for_each(|window| window.accesses += usize::from(block.is_covered));
                }
                TapeUsage::Around(_) | TapeUsage::Scattered => open = None,
            }
            block.insts.push(inst);
        }
        if let Some(edge) = block.exit.taken(|_| None)
            && let (true, TapeUsage::Within(span)) = (edge.target > id, usage[edge.target])
        {
            windows.cover(function, &mut open, span, |value| {
                block.insts.push(opening(value, edge.origin, true))
            });
        }
        open_at_end[id] = open;
        function.blocks[id] = block;
    }
    rewrite(function, &windows, chosen);
}

/// Gives each window its final span, and makes the accesses relative to it.
fn rewrite(function: &mut Function, windows: &Windows, chosen: Vec<Value>) {
    let mut chosen = chosen.into_iter();
    let shared = |value: Value| Some(&windows.0[&value]).filter(|window| window.accesses > 1);
    for block in function.blocks.iter_mut() {
        block.insts.retain_mut(|inst| {
            match (&mut inst.op, inst.result) {
                (Op::Window { start, length, .. }, Some(value)) => match shared(value) {
                    Some(window) => (*start, *length) = (window.span.start, window.span.length),
                    None => return false,
                },
                (Op::Load(place) | Op::Store(place, _), _) => {
                    let value = chosen.next().expect("each access has chosen a window");
                    if let Some(window) = shared(value) {
                        *place = Operand::from(value).plus(place.offset - window.span.start.offset);
                    }
                }
                _ => {}
            }
            true
        });
    }
}

/// Gives each loop that stays near one place a preheader, in which its window can be opened.
fn add_preheaders(function: &mut Function) {
    let cfg = Cfg::new(function);
    for (header, usage) in loop_usage(function, &cfg).entries() {
        let entering = cfg.forward_preds(header);
        let has_one =
            matches!(*entering, [only] if function.blocks[only].exit.selector().is_none());
        if matches!(usage, TapeUsage::Within(_)) && !has_one {
            function.add_preheader(header, entering);
        }
    }
    function.sort();
}
