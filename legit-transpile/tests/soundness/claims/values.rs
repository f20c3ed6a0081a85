//! The checkers of what is claimed about values.

use super::{Checker, Step, Subject};
use legit_ir::{Function, Op, Operand, Value};
use legit_opt::analysis::bits::Bits;
use legit_opt::analysis::definitions::{JoinInput, PathCondition, Predicate};
use legit_opt::analysis::interval::Interval;
use legit_opt::analysis::liveness::Liveness;
use legit_opt::analysis::ranges::Ranges;
use legit_opt::analysis::signs::signed_results;
use std::cell::OnceCell;

pub(super) fn known_bits<'a>(subject: &'a Subject<'a>) -> Option<Checker<'a>> {
    let bits = Bits::new(subject.function);
    Some(Box::new(move |step| {
        for &value in step.defined {
            let (number, mask) = (step.number(value), bits.of(value.into()));
            step.claim(number & !mask == 0, || format!("{value} is {number}, not within {mask}"));
        }
    }))
}

fn claim_within(step: &Step<'_>, operand: Operand, interval: Interval) {
    let number = step.number(operand);
    step.claim(interval.contains(number), || format!("{operand} is {number}, not in {interval:?}"));
}

/// This also covers the bounds that the functions of a module have told each other.
pub(super) fn ranges<'a>(subject: &'a Subject<'a>) -> Option<Checker<'a>> {
    let all = Ranges::at_uses(subject.function)?;
    Some(Box::new(move |step| {
        let (id, index) = (step.evaluator.at.block, step.evaluator.at.index);
        let Some(ranges) = &all.blocks[id] else {
            return step.claim(false, || "the block was never to run".into());
        };
        for (nth, &value) in step.defined.iter().enumerate() {
            let range =
                if index == 0 { ranges.params[nth] } else { ranges.insts[index - 1].result };
            claim_within(step, value.into(), range);
        }
        let Some(inst) = step.next else {
            step.block.exit.operands().for_each(|used| claim_within(step, used, ranges.of(used)));
            let selector = step.block.exit.selector();
            return selector.into_iter().for_each(|one| claim_within(step, one, ranges.selector));
        };
        inst.op.operands().for_each(|used| claim_within(step, used, ranges.of(used)));
        for (operand, range) in inst.op.operands().zip(ranges.insts[index].operands) {
            claim_within(step, operand, range);
        }
        match inst.op {
            Op::Push(value) => claim_within(step, value, all.stack),
            Op::Store(_, value) => claim_within(step, value, all.tape),
            _ => {}
        }
    }))
}

pub(super) fn sums<'a>(subject: &'a Subject<'a>) -> Option<Checker<'a>> {
    let forms = subject.function.value_table(OnceCell::new());
    Some(Box::new(move |step| {
        for &value in step.defined.iter().filter(|_| !step.starts_block()) {
            let form = forms[value].get_or_init(|| subject.definitions.form(value.into()));
            step.claim(step.sum(form) == Some(step.number(value)), || {
                format!("{value} is not {form:?}")
            });
        }
    }))
}

fn holds(step: &Step<'_>, condition: &PathCondition) -> bool {
    let outcome = match &condition.test {
        Predicate::Zero(sum) => step.sum(sum).map(|number| number == 0),
        Predicate::Greater(a, b) => step.sum(a).zip(step.sum(b)).map(|(a, b)| a > b),
    };
    outcome == Some(condition.holds)
}

/// What `definitions` says about a block.
#[derive(Clone)]
struct Shown {
    conditions: Vec<PathCondition>,
    arrivals: Vec<(Value, Vec<JoinInput>)>,
    ranges: Vec<(Operand, Interval)>,
}

pub(super) fn conditions<'a>(subject: &'a Subject<'a>) -> Option<Checker<'a>> {
    // Each question walks the dominators, and a block may pass on hundreds of values.
    const MAX_QUESTIONS: usize = 4;
    let (definitions, shown) =
        (&subject.definitions, subject.function.block_table(OnceCell::new()));
    Some(Box::new(move |step| {
        let id = step.evaluator.at.block;
        let shown = shown[id].get_or_init(|| {
            let params = step.block.params.iter().rev().take(MAX_QUESTIONS);
            let used = step.block.exit.operands().filter(|operand| operand.base.is_some());
            let range = |operand| (operand, definitions.range(&definitions.form(operand), id));
            Shown {
                conditions: definitions.conditions(Function::ENTRY, id),
                arrivals: params.filter_map(|&it| Some((it, definitions.arrivals(it)?))).collect(),
                ranges: used.take(MAX_QUESTIONS).map(range).collect(),
            }
        });
        if step.starts_block() {
            let all_hold = |all: &[PathCondition]| all.iter().all(|one| holds(step, one));
            step.claim(all_hold(&shown.conditions), || "a branch has not shown that".into());
            for (param, arrivals) in &shown.arrivals {
                let is_taken = |way: &JoinInput| {
                    step.try_number(way.arg) == Some(step.number(*param))
                        && all_hold(&way.conditions)
                };
                step.claim(arrivals.iter().any(is_taken), || format!("{param} came another way"));
            }
        }
        if step.next.is_none() {
            shown.ranges.iter().for_each(|&(operand, range)| claim_within(step, operand, range));
        }
    }))
}

pub(super) fn signs<'a>(subject: &'a Subject<'a>) -> Option<Checker<'a>> {
    let results = signed_results(&subject.definitions);
    Some(Box::new(move |step| {
        for &value in step.defined {
            let Some((factor, builtin, operands)) = results.get(&(step.evaluator.at.block, value))
            else {
                continue;
            };
            let operands = operands.iter().filter_map(|sum| step.sum(sum)).map(Operand::constant);
            let call = Op::Builtin(*builtin, operands.collect());
            let claimed = call.evaluate(Operand::as_constant).map(|it| it.wrapping_mul(*factor));
            step.claim(claimed == Some(step.number(value)), || {
                format!("{value} is not {factor} times `{call}`")
            });
        }
    }))
}

/// A value must have been live into every block between its definition and its use.
pub(super) fn liveness<'a>(subject: &'a Subject<'a>) -> Option<Checker<'a>> {
    let live_in = Liveness::new(subject.function, subject.cfg).live_in;
    // Blocks are counted as they are entered, and each value has the last one that it lived to.
    let (mut entered, mut lived_to) = (0_u64, subject.function.value_table(0));
    Some(Box::new(move |step| {
        if step.starts_block() {
            for &value in &live_in[step.evaluator.at.block] {
                lived_to[value] += u64::from(lived_to[value] == entered);
            }
            entered += 1;
        }
        step.defined.iter().for_each(|&value| lived_to[value] = entered);
        let claim_live = |operand: Operand| {
            let Some(value) = operand.base else { return };
            step.claim(lived_to[value] == entered, || format!("{value} is used after its death"));
        };
        match step.next {
            Some(inst) => inst.op.operands().for_each(claim_live),
            None => step.block.exit.operands().for_each(claim_live),
        }
    }))
}
