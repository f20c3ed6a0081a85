//! Random recursions that only compute, such as Fibonacci's. Some have base cases that miss a value,
//! or a call that lowers no counter, so that they never end.

use super::calls::check_other_targets;
use super::machine::{Limits, Runnable};
use super::modules::assert_agrees;
use super::{Ending, Sample, seeds};
use fastrand::Rng;
use legit_core::Overflow;
use legit_core::program::partition::Sizes;
use legit_core::program::stack_code::FRAME_CELLS;
use legit_ir::thresholds::calls::MAX_SHALLOW;
use legit_ir::{Evaluator, Function, Module, Op, Operand};
use legit_opt::{Passes, Target, optimize_module};

const MAX_STEPS: u64 = 300_000;

pub(super) fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let test = |rng: &mut Rng| {
        let (name, limit) = (["a", "a", "b"][rng.usize(..3)], rng.u8(..4));
        format!("{name} {limit} {}", ["lt", "le", "lt", "eq", "eq", "gt"][rng.usize(..6)])
    };
    let call = |rng: &mut Rng| {
        let a = ["a 1 sub", "a 1 sub", "a 1 sub", "a 2 sub", "a 3 sub", "a", "b"][rng.usize(..7)];
        let b = ["b", "b", "b 1 sub", "b 1 sub", "b 1 add", "a b xor"][rng.usize(..6)];
        format!("f({a}, {b})")
    };
    let mut text = "proc f(a, b)\n".to_owned();
    for value in 0..rng.usize(1..4) {
        let joined = ["or", "and"].get(rng.usize(..5)).map(|word| format!("{} {word}", test(rng)));
        text +=
            &format!("{} {} if b {value} add return end\n", test(rng), joined.unwrap_or_default());
    }
    // With only one call on each path, a run can nest deeply and still end in time.
    text += &match rng.bool() {
        true => format!("{} {} add", call(rng), call(rng)),
        false => format!("a b add 1 and if {} 3 mul else {} 1 add end", call(rng), call(rng)),
    };
    text += "\nend\nf(get 4 sub, get 4 sub) print-number";
    let number = |rng: &mut Rng| [rng.u8(..14), rng.u8(4..14), rng.u8(30..80)][rng.usize(..3)];
    let inputs = (0..6).map(|_| vec![number(rng), number(rng)]).collect();
    Sample::new(format!("recursion {seed}"), text, Overflow::Wrap, inputs, MAX_STEPS)
}

fn lacks_depth(function: &Function) -> bool {
    function.signature().is_some_and(|signature| !signature.counts_depth)
}

/// The most calls without a depth that are in progress at once, early in a run.
fn most_unchecked_calls(module: &Module, input: &[u8]) -> usize {
    let mut evaluator = Evaluator::of_module(module, input, MAX_STEPS);
    let (mut most, mut checked) = (0, 0);
    while evaluator.advance().is_ok() {
        match lacks_depth(evaluator.function) {
            true => most = most.max(evaluator.callers.len() - checked),
            false => checked = evaluator.callers.len(),
        }
    }
    most
}

#[test]
fn a_copy_without_a_depth_agrees_and_stays_shallow() {
    let (mut deepest, mut copies, mut loops, seeds) = (0, 0, 0, seeds(300));
    for sample in seeds.clone().map(sample) {
        let module = assert_agrees(&sample, &Passes::default());
        check_other_targets(&sample);
        copies += usize::from(module.has_recursion() && module.functions.iter().any(lacks_depth));
        // No call is in tail position, so a loop has taken the place of one whose result is added.
        let has_loop = |function: &Function| function.edges().any(|(from, to)| to <= from);
        loops += usize::from(module.functions.iter().any(has_loop));
        for (input, _) in &sample.runs {
            let calls = most_unchecked_calls(&module, input);
            assert!(calls <= MAX_SHALLOW, "{calls} calls on {input:?}\n{}", sample.text);
            deepest = deepest.max(calls);
        }
    }
    assert!(
        copies.min(loops) > seeds.count() / 10 && deepest > MAX_SHALLOW / 2,
        "weak samples: {copies} have a copy, {loops} a loop, {deepest} deep"
    );
}

#[test]
fn a_recursion_may_have_more_counters_than_calls_may_nest() {
    let list = |each: &str| {
        let items = (0..2 * MAX_SHALLOW).map(|index| each.replace('#', &index.to_string()));
        items.collect::<Vec<_>>().join(", ")
    };
    let (params, lower, first) = (list("n#"), list("n# 1 sub"), list("get"));
    let text = format!(
        "proc f({params}) n0 1 lt if 1 return end f({lower}) f({lower}) add end
        f({first}) print-number"
    );
    let sample =
        Sample::new("many counters".into(), text, Overflow::Wrap, vec![vec![3]], MAX_STEPS);
    assert_eq!(sample.runs[0].1.output, b"8");
    assert!(assert_agrees(&sample, &Passes::default()).functions.iter().any(lacks_depth));
}

/// The interpreter would take too long to get there, so the first call starts near the limit.
#[test]
fn a_recursion_is_too_deep_at_the_same_call_with_and_without_the_copy() {
    let (mut too_deep, seeds) = (0, seeds(150));
    for seed in seeds.clone() {
        let sample = sample(seed);
        let mut plain = sample
            .stack_code
            .as_ref()
            .unwrap()
            .module(Sizes::default(), legit_ir::lower::Instances::Specialized);
        let (main, room) = (plain.start(), Rng::with_seed(seed).i64(0..300));
        for op in plain.functions[main].ops_mut() {
            if let Op::Call(_, arguments) = op {
                arguments[2] = Operand::constant(FRAME_CELLS - room);
            }
        }
        let mut optimized = plain.clone();
        optimize_module(&mut optimized, &Passes::default(), Target::Hosted, &mut |_| {});
        for (input, _) in &sample.runs {
            let run = |module, fuel| {
                Runnable { program: &sample.program, module }.run(input, Limits::fuel(fuel))
            };
            let expected = run(&plain, MAX_STEPS);
            if expected.ending != Ending::StillRunning {
                let actual = run(&optimized, 10 * MAX_STEPS);
                assert_eq!(actual, expected, "{room} left, {input:?}\n{}", sample.text);
            }
            let has_copy = optimized.functions.iter().any(lacks_depth);
            too_deep += usize::from(has_copy && matches!(expected.ending, Ending::Failed(_)));
        }
    }
    assert!(too_deep > seeds.count() / 30, "weak samples: {too_deep} are too deep");
}
