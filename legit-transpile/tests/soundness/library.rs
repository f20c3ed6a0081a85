//! The standard library agrees with Rust, on operands of every size.

use super::passes::{assert_agrees, compile, main_of};
use super::{Ending, Sample};
use fastrand::Rng;
use legit_core::Overflow;
use legit_opt::Passes;

fn operands() -> Vec<(i64, i64)> {
    let edges = [i64::MIN, i64::MIN + 1, -7, -1, 0, 1, 2, 10, i64::MAX];
    let mut rng = Rng::with_seed(0);
    let mut number = || rng.i64(..) >> rng.u8(..64);
    let random = std::iter::repeat_with(|| (number(), number())).take(150);
    edges.into_iter().flat_map(|a| edges.map(|b| (a, b))).chain(random).collect()
}

/// `expected` gives the stack that `words` leave, bottom first, and whether they may overflow.
#[track_caller]
fn assert_leaves(words: &str, expected: impl Fn(i64, i64) -> (Vec<i64>, bool)) {
    let show = "print-number print(\" \") ".repeat(expected(1, 1).0.len() + 1);
    let text = format!("5 write 77 read-number read-number {words} {show} read print-number");
    for overflow in [Overflow::Wrap, Overflow::Trap] {
        let inputs = operands().into_iter().map(|(a, b)| format!(" \n{a} {b}").into()).collect();
        let sample = Sample::new(words.to_owned(), text.clone(), overflow, inputs, 10_000_000);
        for ((a, b), (_, outcome)) in operands().into_iter().zip(&sample.runs) {
            let (stack, overflows) = expected(a, b);
            let shown: String = stack.iter().rev().map(|value| format!("{value} ")).collect();
            if overflows && overflow == Overflow::Trap {
                assert!(matches!(outcome.ending, Ending::Failed(_)), "{a} {b} {words}");
            } else {
                assert_eq!(
                    String::from_utf8_lossy(&outcome.output),
                    shown + "77 5",
                    "{a} {b} {words}"
                );
            }
        }
        assert_agrees(&sample, &compile(&sample.program, &Passes::default()), "-O2");
        super::modules::assert_agrees(&sample, &Passes::default());
    }
}

#[test]
fn the_stack_and_the_cells_are_shuffled() {
    assert_leaves("swap", |a, b| (vec![b, a], false));
    assert_leaves("over", |a, b| (vec![a, b, a], false));
    assert_leaves("3 rot", |a, b| (vec![b, 3, a], false));
    assert_leaves("store(2) 9 poke 2 peek load(9)", |a, b| (vec![b, a], false));
}

#[test]
fn a_computed_offset_reaches_any_cell_and_holds_any_value() {
    // Cell 0 holds the test's own 5.
    assert_leaves("2 div dup not add dup rot swap poke peek", |a, _| (vec![a], false));
}

#[test]
fn numbers_are_compared() {
    assert_leaves("eq", |a, b| (vec![(a == b).into()], a.checked_sub(b).is_none()));
    assert_leaves("lt", |a, b| (vec![(a < b).into()], false));
    assert_leaves("not", |a, b| (vec![a, (b == 0).into()], false));
}

#[test]
fn arithmetic_is_exact() {
    let divide = |a: i64, b| if b == 0 { (0, a) } else { (a.wrapping_div(b), a.wrapping_rem(b)) };
    let overflows = |a, b| (a, b) == (i64::MIN, -1);
    assert_leaves("negate", |a, b| (vec![a, b.wrapping_neg()], b == i64::MIN));
    assert_leaves("mul", |a, b| (vec![a.wrapping_mul(b)], a.checked_mul(b).is_none()));
    assert_leaves("divmod", |a, b| (vec![divide(a, b).0, divide(a, b).1], overflows(a, b)));
    assert_leaves("div", |a, b| (vec![divide(a, b).0], overflows(a, b)));
    assert_leaves("mod", |a, b| (vec![divide(a, b).1], overflows(a, b)));
}

#[test]
fn the_newer_comparisons_and_the_bitwise_words_are_exact_and_never_overflow() {
    assert_leaves("over over ge rot rot le", |a, b| {
        (vec![(a >= b).into(), (a <= b).into()], false)
    });
    assert_leaves("over over min rot rot max", |a, b| (vec![a.min(b), a.max(b)], false));
    assert_leaves("over over and rot rot over over or rot rot xor", |a, b| {
        (vec![a & b, a | b, a ^ b], false)
    });
    assert_leaves("70 mod over over shl rot rot shr", |a, b| match b % 70 {
        count @ 0..64 => (vec![a << count, a >> count], false),
        _ => (vec![0, a >> 63], false),
    });
}

/// Under either rule for overflow, no loop is left of them.
#[test]
fn the_bitwise_words_become_instructions() {
    for overflow in [Overflow::Wrap, Overflow::Trap] {
        let text = "get get and get or get xor get shl get shr 3 shl 2 shr put";
        let program = super::parse(text, overflow);
        let units = compile(&program, &Passes::default());
        assert!(
            main_of(&units).edges().all(|(source, target)| target > source),
            "{}",
            main_of(&units)
        );
    }
}
