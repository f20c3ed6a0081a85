//! The module of a text does what the interpreter does with its plain legit. The tests of the
//! compiled code then take these samples through both languages.

mod generate;

use super::passes::compile_observed;
use super::{Sample, seeds};
use crate::with;
use fastrand::Rng;
use legit_back::Lang;
use legit_core::Overflow;
use legit_core::progress::Progress;
use legit_ir::Module;
use legit_opt::ALL;
use legit_opt::Passes;

const MAX_STEPS: u64 = 3_000_000;

pub(super) fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let (text, inputs) = (generate::text(rng), (0..3).map(|_| generate::input(rng)).collect());
    Sample::new(format!("module {seed}"), text, Overflow::Wrap, inputs, MAX_STEPS)
}

/// Gives the module of its stack code, which is empty if it has none.
#[track_caller]
pub(super) fn assert_agrees(sample: &Sample, passes: &Passes) -> Module {
    let Some(code) = sample.stack_code() else { return Module::default() };
    let units = compile_observed(code, passes, &mut |_| {});
    super::passes::assert_agrees(sample, &units, &format!("as a module with {passes:?}"));
    units.module
}

/// Checks some passes in a random order, and the usual ones up to a random point.
pub(super) fn check_any_passes(sample: &Sample, seed: u64) {
    let mut rng = Rng::with_seed(!seed);
    let names = (0..rng.usize(1..12)).map(|_| ALL[rng.usize(..ALL.len())].name);
    assert_agrees(sample, &with(|it: &mut Passes| it.chosen = Some(names.collect())));
    assert_agrees(sample, &with(|it: &mut Passes| it.max_runs = Some(rng.usize(1..200))));
}

#[test]
fn modules_agree_with_the_interpreter_after_any_passes() {
    let mut code = String::new();
    for seed in seeds(200) {
        let sample = sample(seed);
        assert!(
            !assert_agrees(&sample, &Passes::default()).functions.is_empty(),
            "{}",
            sample.text
        );
        check_any_passes(&sample, seed);
        let options = with(|it: &mut legit_back::EmitOptions| it.lang = Lang::Rust);
        code +=
            &legit_back::transpile(sample.stack_code().unwrap(), &options, &Progress::default());
    }
    for wanted in [
        "-> (i64, i64)",
        "Error::Quit",
        "[u8; 256]",
        "[u16; ",
        "check_index",
        " && ",
        " || ",
        "for i in",
        ".rev()",
        "} else if ",
    ] {
        assert!(code.contains(wanted), "no sample has `{wanted}`");
    }
}

/// Each array is found to be wide only a round after the one that it is copied from.
#[test]
fn a_wide_value_survives_any_chain_of_global_arrays() {
    for length in 1..=2 * legit_opt::thresholds::narrow_globals::MAX_ROUNDS {
        let link = |to: usize| format!("a{}(n) set a{to}(n 1 xor) ", to - 1);
        let arrays: String = (0..=length).map(|nth| format!("array a{nth}(2)\n")).collect();
        let copies: String = (1..=length).rev().map(link).collect();
        let text = format!(
            "{arrays}proc shift(n) {copies} 70000 set a0(n) a{length}(n) print-number end
            while get do shift(0) shift(1) end"
        );
        let inputs = vec![vec![1; length + 1]];
        let sample =
            Sample::new(format!("a chain of {length}"), text, Overflow::Wrap, inputs, MAX_STEPS);
        assert!(sample.runs[0].1.output.ends_with(b"70000"));
        assert!(assert_agrees(&sample, &Passes::default()).functions.len() > 1);
    }
}
