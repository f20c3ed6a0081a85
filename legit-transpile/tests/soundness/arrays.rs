//! Loops over arrays keep their results, also where an index strays into the variables, the scratch
//! cells or far away.

use super::arithmetic::choose;
use super::passes::{assert_agrees, compile, main_of};
use super::{Sample, seeds};
use fastrand::Rng;
use legit_core::Overflow;
use legit_ir::Op;
use legit_opt::{Event, Passes, Target, optimize};

/// Cells 0 to 3 are a counter, its bound, a stride and a sum, and cell 60 is one more variable.
const LOOPS: [&str; 4] = [
    "{0|1|get|0 get sub} store(0) while load(0) load(1) {lt|cmp not} do BODY load(0) {1|1|3|load(2)} add store(0) end",
    "load(1) store(0) while load(0) {|0 cmp|2 sub|-3 cmp} do {BODY load(0) 1 sub store(0)|load(0) 1 sub store(0) BODY} end",
    "0 store(0) while BODY load(0) 1 add dup store(0) load(1) lt do end",
    "load(1) store(0) while load(0) 0 cmp if INDEX peek 200 lt else 0 end do BODY load(0) {1|2} sub store(0) end",
];
const STATEMENTS: [&str; 7] = [
    "INDEX peek load(3) add store(3)",
    "load(0) 7 add INDEX poke",
    "INDEX peek 1 add INDEX poke",
    "load(INDEX) load(60) cmp if load(0) store(INDEX) end",
    "load(INDEX) load(60) add store(60)",
    "load(3) load(INDEX) lt load(3) add store(3)",
    "load(INDEX) store(INDEX)",
];
/// With this, the library has to search for its scratch cells.
const WALK: &str = "INDEX dup right read {|3 mul|5 mod} swap left load(3) add store(3)";
const INDICES: [&str; 7] = [
    "load(0) {load(1) load(0) sub|load(0) 5 sub} mul",
    "load(0)",
    "load(0)",
    "load(1) load(0) sub",
    "load(0) {2|load(2)|300} mul",
    "load(3) 5 mod",
    "0 load(0) sub",
];
const BASES: &str =
    " {100|100|100|8|4|2|50|-20|-3990|-4003|2040|70000|load(2)|load(60)|9223372036854775800} add";

fn fill(
    rng: &mut Rng,
    mut text: String,
    hole: &str,
    mut with: impl FnMut(&mut Rng) -> String,
) -> String {
    while text.contains(hole) {
        text = text.replacen(hole, &with(rng), 1);
    }
    text
}

pub(super) fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let pick = |rng: &mut Rng, forms: &[&str]| {
        let form = *rng.choice(forms).unwrap();
        choose(rng, form)
    };
    let loops: Vec<String> = (0..rng.usize(1..4)).map(|_| pick(rng, &LOOPS)).collect();
    let statement = |rng: &mut Rng| {
        if seed % 4 == 3 && rng.bool() { choose(rng, WALK) } else { pick(rng, &STATEMENTS) }
    };
    let body = |rng: &mut Rng| (0..rng.usize(1..3)).map(|_| statement(rng) + " ").collect();
    let loops = fill(rng, loops.join("\n"), "BODY", body);
    let loops = fill(rng, loops, "INDEX", |rng| pick(rng, &INDICES) + &choose(rng, BASES));
    let text = format!(
        "get store(1) get {} store(2) get store(60) get store(-4000)\n{loops}
         load(0) put load(1) put load(2) put load(3) print-number load(60) print-number
         20 while dup do dup 95 add peek put 1 sub end",
        choose(rng, "{|1 add|3 sub}")
    );
    let text = if seed % 8 < 6 { text.replace("get store(-4000)", "") } else { text };
    let overflow = if seed.is_multiple_of(5) { Overflow::Trap } else { Overflow::Wrap };
    let inputs = (0..5).map(|_| (0..8).map(|_| rng.u8(..16)).collect()).collect();
    Sample::new(format!("arrays {seed} with {overflow:?}"), text, overflow, inputs, 60_000)
}

/// The same loops over a declared array, whose ends an index may just reach or just pass.
pub(super) fn declared(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let form = *rng.choice(&LOOPS).unwrap();
    let statement = |rng: &mut Rng| {
        let access = "{a(AT) total add set total|i 7 add set a(AT)|a(AT) 1 add set a(AT)}";
        let access = choose(rng, access);
        if rng.u8(..4) == 0 { format!("i 2 gt if {access} end ") } else { access + " " }
    };
    let body = |rng: &mut Rng| (0..rng.usize(1..3)).map(|_| statement(rng)).collect();
    let text = choose(rng, form).replace("INDEX peek", "a(AT)");
    let index = |rng: &mut Rng| {
        let form = *rng.choice(&INDICES).unwrap();
        choose(rng, &format!("{form} {{0|0|1|15|-1|stride|9223372036854775800}} add"))
    };
    let text = fill(rng, text, "BODY", body);
    let mut text = fill(rng, text, "AT", index);
    for (cell, name) in ["i", "limit", "stride", "total"].into_iter().enumerate() {
        text = text.replace(&format!("load({cell})"), name);
        text = text.replace(&format!("store({cell})"), &format!("set {name}"));
    }
    let text = format!(
        "array a({})  var i, limit, stride, total
         get set limit  get {} set stride  get set a(3)\n{text}
         i put total print-number a(get) put",
        choose(rng, "{8|16|16|64|300}"),
        choose(rng, "{|1 add|3 sub}")
    );
    let inputs = (0..8).map(|_| (0..5).map(|_| rng.u8(..18)).collect()).collect();
    Sample::new(format!("indices {seed}"), text, Overflow::Wrap, inputs, 60_000)
}

#[test]
fn hoisted_checks_fail_where_the_interpreter_does() {
    let (mut hoisted, seeds) = (0, seeds(400));
    for sample in seeds.clone().map(declared) {
        let observe = &mut |event: Event<'_>| {
            let is_hoisting =
                matches!(event, Event::Function(run, ..) if run.pass == "hoist-checks");
            hoisted += usize::from(is_hoisting)
        };
        let (code, target) = (sample.stack_code().unwrap(), Target::Jit { allocates_arrays: true });
        assert_agrees(&sample, &optimize(code, &Passes::default(), target, observe), "for the JIT");
    }
    assert!(hoisted > seeds.count() / 4, "only {hoisted} have a loop without checks");
}

#[test]
fn loops_over_arrays_agree_with_the_interpreter() {
    let (mut versioned, seeds) = (0, seeds(400));
    for sample in seeds.clone().map(sample) {
        let units = compile(&sample.program, &Passes::default());
        assert_agrees(&sample, &units, "-O2");
        versioned +=
            usize::from(main_of(&units).insts().any(|inst| matches!(inst.op, Op::Cover { .. })));
    }
    assert!(versioned > seeds.count() / 4, "only {versioned} have a loop without checks");
}
