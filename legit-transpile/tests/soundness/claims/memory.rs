//! The checkers of what is claimed about the tape and the stack.

use super::{Checker, Subject};
use legit_core::index::IndexVec;
use legit_ir::{BlockId, Op, Operand};
use legit_opt::analysis::interval::Interval;
use legit_opt::analysis::known_cells::{CellFlow, KnownCells};
use legit_opt::analysis::positions::ComputedPlace;
use legit_opt::analysis::stack_depth::{StackDepths, UNBOUNDED};
use legit_opt::analysis::steps::longest_step;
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

/// No access lies further beyond all earlier ones than the longest step.
pub(super) fn steps<'a>(&Subject { function, .. }: &'a Subject<'a>) -> Option<Checker<'a>> {
    // With shorter steps than these, no run gets round the tape.
    let longest = i128::from(longest_step(function).filter(|&step| step < 1 << 32)?);
    // Positions wrap, so they count from where the head has started.
    let (mut origin, mut low, mut high) = (0, 0, 0);
    Some(Box::new(move |step| {
        let number = |at: Operand, origin: i64| i128::from(step.number(at).wrapping_sub(origin));
        let previous = step.evaluator.at.index.checked_sub(1).map(|at| &step.block.insts[at].op);
        match (previous, step.defined) {
            _ if step.starts_function() => (low, high) = (0, 0),
            (Some(Op::Head), &[head]) => origin = step.number(head),
            (Some(&Op::Scan { start, stride, .. }), &[steps]) => {
                step.claim(i128::from(stride).abs() <= longest, || format!("it scans by {stride}"));
                let end =
                    number(start, origin) + i128::from(stride) * i128::from(step.number(steps));
                (low, high) = (low.min(end), high.max(end));
            }
            _ => {}
        }
        let access = step.next.filter(|inst| !matches!(inst.op, Op::Window { .. }));
        if let Some(place) = access.and_then(|inst| inst.op.place()) {
            let position = number(place, origin);
            step.claim((low - longest..=high + longest).contains(&position), || {
                format!("{position} is more than {longest} beyond {low}..={high}")
            });
            (low, high) = (low.min(position), high.max(position));
        }
    }))
}
