//! Hand-written loops over bits keep their results, also where a slip makes them something else.

use super::arithmetic::choose;
use super::passes::{assert_agrees, compile, main_of};
use super::{Sample, seeds};
use fastrand::Rng;
use legit_core::Overflow;
use legit_ir::{Builtin, Op};
use legit_opt::Passes;

const PROGRAM: &str = "
    var a, b, result, count
    read-number set a  read-number set b  {0|0|read-number|0 1 sub} set result
    {64|64|8|1|get 1 add|get|get 70 add} set count
    while count {|||0 gt|1 gt} do
        result {dup add|dup add|dup add|dup add|3 mul}
        {a 0 lt|a 0 lt|a 0 ge|a 0 gt|0} {b 0 lt|b 0 lt|b 0 ge|result 0 lt|1}
        {add 1 gt|add 0 gt|ne|eq|gt|pop|add} add set result
        a {dup add|dup add|dup add|dup add 1 add} set a
        b {dup add|dup add|dup add|dup add|1 add} set b
        count {1|1|1|1|1|2} sub set count
    end
    result print-number {|a print-number|b print-number count print-number}";

pub(super) fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let text = choose(rng, PROGRAM);
    let mut number = || [rng.i64(..), rng.i64(..) >> 40, 0, i64::MIN][rng.usize(..7) / 2];
    let input = |count: u8| {
        [format!("{} {} {} ", number(), number(), number()).into_bytes(), vec![count]].concat()
    };
    let inputs = [0, 1, 33, 63, 64, 65].map(input).into();
    let overflow = if seed % 7 == 6 { Overflow::Trap } else { Overflow::Wrap };
    Sample::new(format!("bit loop {seed} with {overflow:?}"), text, overflow, inputs, 200_000)
}

#[test]
fn loops_over_bits_agree_with_the_interpreter() {
    let (mut closed, seeds) = (0, seeds(200));
    let shifts = |op: &Op| {
        matches!(
            op,
            Op::Builtin(Builtin::ShiftRight | Builtin::And | Builtin::Or | Builtin::Xor, _)
        )
    };
    for sample in seeds.clone().map(sample) {
        let units = compile(&sample.program, &Passes::default());
        assert_agrees(&sample, &units, "-O2");
        closed += usize::from(main_of(&units).insts().any(|inst| shifts(&inst.op)));
    }
    assert!(closed > seeds.count() / 16, "only {closed} are closed");
}
