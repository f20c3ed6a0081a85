//! The checkers of what is claimed about the tape and the stack.

use super::{Checker, Subject};
use legit_core::index::IndexVec;
use legit_ir::{BlockId, Op, Operand};
use legit_opt::analysis::interval::Interval;
use legit_opt::analysis::known_cells::{CellFlow, KnownCells};
use legit_opt::analysis::positions::ComputedPlace;
use legit_opt::analysis::stack_depth::{StackDepths, UNBOUNDED};
use rustc_hash::FxHashMap;

/// A narrow memory is never given more than it keeps.
pub(super) fn widths<'a>(&Subject { function, .. }: &'a Subject<'a>) -> Option<Checker<'a>> {
    Some(Box::new(move |step| {
        let (value, width) = match step.next.map(|inst| &inst.op) {
            Some(&Op::Store(_, value)) => (value, function.cell_width.min(function.widths.tape)),
            Some(&Op::Push(value)) => (value, function.widths.stack),
            Some(&Op::SetElement(array, _, value)) => (value, function.arrays[array].width),
            Some(&Op::StoreGlobal(_, width, _, value)) => (value, width),
            _ => return,
        };
        if width.is_narrow() {
            let number = step.number(value);
            step.claim(number & !width.mask() == 0, || format!("{number} is no {width:?}"));
        }
    }))
}

pub(super) fn known_cells<'a>(subject: &'a Subject<'a>) -> Option<Checker<'a>> {
    // Of the cells that are said to be blank, only this many can be looked at on each visit.
    const MAX_OTHERS: usize = 8;
    let function = subject.function;
    if function.signature().is_some() || function.shared.tape || !function.arrays.is_empty() {
        return None;
    }
    let mut flow = CellFlow::new(function, subject.cfg);
    let at_start = function.blocks.entries().map(|(id, block)| {
        let at_start = flow.enter(id);
        let mut known = at_start.clone();
        block.insts.iter().for_each(|inst| known.pass(inst));
        flow.leave(function, id, &known);
        at_start
    });
    let (at_start, mut known): (IndexVec<BlockId, KnownCells>, _) =
        (at_start.collect(), KnownCells::default());
    Some(Box::new(move |step| {
        let tape = &step.evaluator.tape;
        let claim_holds = |(place, content): (Operand, Operand)| {
            // A join with a blank tape may keep a place that only its other side defines.
            let Some(position) = step.try_number(place) else { return };
            let actual = tape.get(&position).copied().unwrap_or(0);
            step.claim(step.number(content) == actual, || {
                format!("[{place}] holds {actual}, not {content}")
            });
        };
        if step.starts_block() {
            known.clone_from(&at_start[step.evaluator.at.block]);
            known.contents().for_each(claim_holds);
            let written = tape.keys().take(MAX_OTHERS).map(|&at| Operand::constant(at));
            written.filter_map(|place| Some((place, known.get(place)?))).for_each(claim_holds);
        }
        if let Some(inst) = step.next {
            let place = inst.op.place();
            place
                .and_then(|place| Some((place, known.get(place)?)))
                .into_iter()
                .for_each(claim_holds);
            known.pass(inst);
        }
    }))
}

pub(super) fn positions<'a>(subject: &'a Subject<'a>) -> Option<Checker<'a>> {
    let mut positions = FxHashMap::default();
    Some(Box::new(move |step| {
        let Some(place) = step.next.and_then(|inst| inst.op.place()) else { return };
        let find = || ComputedPlace::new(&subject.definitions, place, Interval::ALL);
        let position = *positions.entry(place).or_insert_with(find);
        if position.skip != 0 {
            let (actual, usual) = (step.number(place), step.number(position.usual));
            let skip = if position.plain.contains(usual) { 0 } else { position.skip };
            step.claim(actual == usual.wrapping_add(skip) && position.may_reach(actual), || {
                format!("{place} is {actual}, where it is usually {usual}")
            });
        }
    }))
}

pub(super) fn stack_depth<'a>(&Subject { function, .. }: &'a Subject<'a>) -> Option<Checker<'a>> {
    let has_kernel = function.insts().any(|inst| matches!(inst.op, Op::PushInput | Op::PutStack));
    if function.signature().is_some() && !function.shared.stack || has_kernel {
        return None;
    }
    let depths = StackDepths::new(function);
    // The level goes on falling where the empty stack is popped. It must not fall below the floor.
    let (mut level, mut floor) = (0, i64::MIN);
    Some(Box::new(move |step| {
        if step.starts_function() {
            floor = i64::MIN;
        }
        if step.starts_block() {
            let id = step.evaluator.at.block;
            // Zeros at the bottom are what the empty stack gives anyway.
            let stack = &step.evaluator.stack;
            let surplus = &stack[..stack.len().saturating_sub(depths.most[id])];
            step.claim(surplus.iter().all(|&value| value == Operand::ZERO), || {
                format!("the stack holds {}, not {}", stack.len(), depths.most[id])
            });
            if depths.needed[id] != UNBOUNDED {
                floor = floor.max(level - depths.needed[id] as i64);
            }
        }
        match step.next.map(|inst| &inst.op) {
            Some(Op::Push(_)) => level += 1,
            Some(Op::PushText(text)) => level += text.len() as i64,
            Some(Op::Pop) => {
                level -= 1;
                step.claim(level >= floor, || "a slot is popped that was not needed".into());
            }
            Some(Op::Call(call, _)) if call.shared.stack => {
                step.claim(floor == i64::MIN, || "a callee may need any slot".into())
            }
            Some(Op::Leave(..)) => {
                step.claim(floor == i64::MIN, || "the next unit may need any slot".into())
            }
            _ => {}
        }
    }))
}

/// Follows a view that is hardly larger than the runtime must make it, and checks that each access
/// lies in it.
#[cfg(feature = "jit")]
pub(super) fn margins<'a>(&Subject { function, .. }: &'a Subject<'a>) -> Option<Checker<'a>> {
    use legit_opt::analysis::margins::{BoundsCheck, checks, nearby};
    use legit_rt::native::MARGIN;
    if function.insts().any(|inst| matches!(inst.op, Op::Cover { .. })) {
        return None;
    }
    let (checks, mut rng) = (checks(function), fastrand::Rng::with_seed(0));
    // The least and the greatest position that have the margin around them.
    let mut view: Option<(i128, i128)> = None;
    // A scan may end a view that fails every check, so some check must follow it.
    let mut is_check_due = false;
    Some(Box::new(move |step| {
        view.take_if(|_| step.starts_function());
        let Some(inst) = step.next else { return };
        let check = checks[step.evaluator.at.block][step.evaluator.at.index];
        let (Some(BoundsCheck::Base { lower, upper }), Some(place)) = (check, inst.op.place())
        else {
            view.take_if(|_| check.is_some());
            return;
        };
        let base = i128::from(step.number(Operand { offset: 0, ..place }));
        let is_outside = |(low, high): (i128, i128)| lower && base < low || upper && base > high;
        if (lower || upper) && (view.is_none_or(is_outside) || rng.u8(..8) == 0) {
            let mut slack = || [0, 0, 3, 1000][rng.usize(..4)];
            view = Some((base - slack(), base + slack()));
        }
        let reach = match inst.op {
            Op::Window { length, .. } => length as i64 - 1,
            Op::Scan { stride, .. } => nearby(stride) - stride,
            _ => 0,
        };
        let ends = [0, reach].map(|end| base + i128::from(place.offset) + i128::from(end));
        let margin = i128::from(MARGIN);
        let has_ends = |(low, high): (i128, i128)| {
            ends.iter().all(|end| (low - margin..high + margin).contains(end))
        };
        step.claim(view.is_some_and(has_ends) && (lower || upper || !is_check_due), || {
            format!("{ends:?} may be outside the margins around {view:?}")
        });
        is_check_due = matches!(inst.op, Op::Scan { .. });
    }))
}
