//! Lets one bounds check serve a whole run of nearby accesses, across blocks and around loops.
//!
//! Only one window is open at a time. It widens while the accesses keep its base, and a loop that
//! stays near one place has its window opened before it starts.

use super::tape_usage::{Span, Usage, add_preheaders, loop_usage};
use crate::ir::{Cfg, Function, Inst, Op, Operand, Value};
use rustc_hash::FxHashMap;

struct Window {
    span: Span,
    /// A loop that the window is opened for counts as one too.
    accesses: usize,
}

#[derive(Default)]
struct Windows(FxHashMap<Value, Window>);

impl Windows {
    /// Makes `open` a window over `span`: by widening it, or by `opening` a new one.
    fn cover(
        &mut self,
        function: &mut Function,
        open: &mut Option<Value>,
        span: Span,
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

pub(super) fn run(function: &mut Function) {
    add_preheaders(function);
    let cfg = Cfg::new(function);
    let usage = loop_usage(function, &cfg);
    let mut windows = Windows::default();
    let mut open_at_end = function.block_table(None);
    // The window of each load and store, in order.
    let mut chosen = Vec::new();
    for id in function.blocks.ids() {
        let mut arriving = cfg.forward_preds(id).iter().map(|&pred| open_at_end[pred]);
        let mut open =
            arriving.next().flatten().filter(|&first| arriving.all(|other| other == Some(first)));
        if matches!(usage[id], Usage::Around(_) | Usage::Scattered) {
            open = None;
        }
        let mut block = function.take_block(id);
        let opening = |value, origin| Inst {
            result: Some(value),
            op: Op::Window { start: Operand::ZERO, length: 0 },
            origin,
        };
        for inst in std::mem::take(&mut block.insts) {
            match Usage::of(&inst.op) {
                Usage::None => {}
                Usage::Within(span) => {
                    chosen.push(windows.cover(function, &mut open, span, |value| {
                        block.insts.push(opening(value, inst.origin))
                    }));
                }
                Usage::Around(_) | Usage::Scattered => open = None,
            }
            block.insts.push(inst);
        }
        if let Some(edge) = block.exit.taken(|_| None)
            && let (true, Usage::Within(span)) = (edge.target > id, usage[edge.target])
        {
            windows.cover(function, &mut open, span, |value| {
                block.insts.push(opening(value, edge.origin))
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
                (Op::Window { start, length }, Some(value)) => match shared(value) {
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
