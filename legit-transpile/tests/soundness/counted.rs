//! Counted loops in closed form are exact, also where the interpreter would take years.

use super::machine::{Limits, Runnable};
use super::passes::{assert_agrees, compile, main_of};
use super::{Ending, Sample, generate, parse, seeds};
use legit_core::Overflow;
use legit_ir::Op;
use legit_opt::Passes;

pub(super) fn sample(seed: u64) -> Sample {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let overflow = if seed.is_multiple_of(3) { Overflow::Trap } else { Overflow::Wrap };
    let text = generate::counted_loop(rng);
    let inputs = (0..8).map(|_| (0..12).map(|_| rng.u8(..12)).collect()).collect();
    Sample::new(format!("counted loop {seed} with {overflow:?}"), text, overflow, inputs, 5000)
}

#[test]
fn closed_loops_agree_with_the_interpreter() {
    let (mut closed, seeds) = (0, seeds(2500));
    for sample in seeds.clone().map(sample) {
        let function = compile(&sample.program, &Passes::default());
        assert_agrees(&sample, &function, "-O2");
        closed +=
            usize::from(main_of(&function).insts().any(|inst| matches!(inst.op, Op::Builtin(..))));
    }
    assert!(closed > seeds.count() / 4, "only {closed} loops were closed");
}

/// Counts `start` down by `step` while `test` holds, and prints whether that took `iterations`.
fn count_down(
    start: i64,
    step: i64,
    test: &str,
    iterations: i64,
    overflow: Overflow,
) -> (Vec<u8>, Ending) {
    let text = format!(
        "get {step} add 1 right write 1 left get {start} add
         top: dup {test} branch done again
         again: 1 right read 1 left sub read 1 add write goto top
         done: read {iterations} sub branch same other
         same: \"=\" put
         other:"
    );
    let program = parse(&text, overflow);
    let outcome =
        Runnable::from(&compile(&program, &Passes::default())).run(&[], Limits::fuel(10_000));
    (outcome.output, outcome.ending)
}

#[test]
fn long_counts_are_exact() {
    let cases = [
        (i64::MAX, 1, "0 cmp", i64::MAX, Overflow::Wrap),
        (i64::MAX, 7, "6 cmp", i64::MAX / 7, Overflow::Wrap),
        (-1, 1, "", -1, Overflow::Wrap),
        (-2, 2, "", i64::MAX, Overflow::Wrap),
        (3 << 50, 3, "", 1 << 50, Overflow::Trap),
    ];
    for (start, step, test, iterations, overflow) in cases {
        let outcome = count_down(start, step, test, iterations, overflow);
        assert_eq!(outcome, (b"=".to_vec(), Ending::Finished), "{start} by {step}");
    }
}

#[test]
fn a_loop_that_never_arrives_stays_endless() {
    for (start, step, test) in
        [(5, 2, ""), (5, 0, ""), (5, 0, "0 cmp"), (5, 2, "-9223372036854775808 cmp")]
    {
        let outcome = count_down(start, step, test, 0, Overflow::Wrap);
        assert_eq!(outcome, (Vec::new(), Ending::StillRunning), "{start} by {step}");
    }
}
