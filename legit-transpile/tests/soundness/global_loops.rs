//! Loops that count in globals, which procedures read and change, agree with the interpreter.

use super::passes::{assert_agrees, compile_observed};
use super::{Sample, seeds};
use fastrand::Rng;
use legit_core::Overflow;
use legit_opt::{Event, Passes};

const VARIABLES: [&str; 4] = ["i", "j", "limit", "total"];
const MAX_STEPS: u64 = 1_000_000;

/// It may call the procedures before the one with the number `callees`.
fn statement(rng: &mut Rng, callees: usize, depth: usize) -> String {
    let [a, b] = [(); 2].map(|()| rng.choice(VARIABLES).unwrap());
    match rng.usize(..12) {
        0 | 1 if callees > 0 => format!("p{}\n", rng.usize(..callees)),
        2 if depth > 0 => format!("{a} {b} mul 7 mod 3 eq if break end\n"),
        3 if depth > 0 => format!("{a} {b} xor 3 and 0 eq if {a} 1 add set {a} end\n"),
        4 => format!("total cells({a} 15 and) add set cells({b} abs 20 mod)\n"),
        5..9 if depth < 2 => {
            let counter = VARIABLES[depth];
            let (start, test, step) = match rng.bool() {
                true => (
                    "0",
                    rng.choice(["limit lt", "limit le", "limit 2 div lt", "9 lt"]).unwrap(),
                    "add",
                ),
                false => ("limit", rng.choice(["0 gt", "0 ge", "3 gt"]).unwrap(), "sub"),
            };
            let body: String =
                (0..rng.usize(1..4)).map(|_| statement(rng, callees, depth + 1)).collect();
            let stride = rng.choice(["1", "1", "2", "limit 3 and 1 add"]).unwrap();
            format!(
                "{start} set {counter}\nwhile {counter} {test} do\n{body}\
                 {counter} {stride} {step} set {counter}\nend\n"
            )
        }
        _ => format!("total 31 mul {a} add 1009 mod set total\n"),
    }
}

pub(super) fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let mut text = format!("var {}\narray cells(19)\n", VARIABLES.join(", "));
    for index in 0..3 {
        text += &format!("proc p{index}\n{}end\n", statement(rng, index, 0));
    }
    text += "get 15 and set limit\n";
    text.extend((0..4).map(|_| statement(rng, 3, 0)));
    text.extend(VARIABLES.map(|name| format!("{name} print-number ' ' put\n")));
    let inputs = (0..3).map(|_| vec![rng.u8(1..)]).collect();
    Sample::new(format!("global loops {seed}"), text, Overflow::Wrap, inputs, MAX_STEPS)
}

#[test]
fn carried_globals_agree_with_the_interpreter() {
    let (mut changed, seeds) = (0, seeds(150));
    for sample in seeds.clone().map(sample) {
        let mut before = String::new();
        let mut observe = |event: Event<'_>| {
            if let Event::Module(step, module) = event {
                let after = module.to_string();
                changed += usize::from(step.pass == "carry-globals" && after != before);
                before = after;
            }
        };
        let code = sample.stack_code().unwrap();
        assert_agrees(&sample, &compile_observed(code, &Passes::default(), &mut observe), "-O2");
    }
    assert!(changed > seeds.count() / 3, "only {changed} modules have changed");
}
