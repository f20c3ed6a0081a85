//! Random plain legit whose subroutines call each other in cycles. Each call pushes a number, on
//! which the callee branches to return. Some leave the stack uneven, and must stay loops.

use super::passes::{assert_code_agrees, compile};
use super::{Sample, Toolchain, parse, seeds};
use fastrand::Rng;
use legit_core::Overflow;
use legit_ir::{Evaluator, Module};
use legit_opt::Passes;

const MAX_STEPS: u64 = 400_000;
const VARIABLES: [&str; 4] = ["a", "b", "c", "total"];

struct Generator {
    rng: Rng,
    /// How many arguments and results each subroutine has.
    shapes: Vec<(usize, usize)>,
    /// The labels that each branch of returns leads to. There may be one for all subroutines.
    returns: Vec<Vec<String>>,
    /// The number of a call lies above its arguments, and else below them.
    has_number_on_top: bool,
    is_uneven: bool,
    uses_tape: bool,
}

pub(super) fn sample(seed: u64) -> Sample {
    let mut rng = Rng::with_seed(seed);
    let overflow = if seed % 8 == 7 { Overflow::Trap } else { Overflow::Wrap };
    let input = |most| Vec::from_iter([most].into_iter().chain((0..20).map(|_| rng.u8(..4))));
    let inputs = [3, 20, 250].map(input).to_vec();
    let shapes = Vec::from_iter((0..rng.usize(1..4)).map(|_| (rng.usize(..4), rng.usize(..3))));
    let returns = vec![Vec::new(); if rng.u8(..3) == 0 { 1 } else { shapes.len() }];
    let [has_number_on_top, is_uneven, uses_tape] = [2, 6, 4].map(|odds| rng.u8(..odds) == 0);
    let text = Generator { rng, shapes, returns, has_number_on_top, is_uneven, uses_tape }.text();
    let plain = parse(&text, overflow).disassemble();
    Sample::new(format!("returning {seed}"), plain, overflow, inputs, MAX_STEPS)
}

impl Generator {
    fn text(&mut self) -> String {
        let mut text = "var a, b, c, total, number, budget\nget set budget\n".to_owned();
        for _ in 0..self.rng.usize(1..3) {
            text += &self.call(0);
        }
        text += "total put put put quit\n";
        for (index, (arguments, results)) in self.shapes.clone().into_iter().enumerate() {
            let taken: String =
                VARIABLES[..arguments].iter().map(|it| format!("set {it} ")).collect();
            text += &match self.has_number_on_top {
                true => format!("s{index}: set number {taken} number\n"),
                false => format!("s{index}: {taken}\n"),
            };
            let back = index % self.returns.len();
            let leave = |own: &mut Self| {
                format!("set number {} number goto back{back}\n", own.values(results))
            };
            text += &format!("budget 1 sub set budget  budget 0 lt if {} end\n", leave(self));
            for _ in 0..self.rng.usize(1..4) {
                text += &self.statement(2);
            }
            text += &match self.rng.u8(..5) {
                0 if !self.has_number_on_top => {
                    format!("{} goto s{index}\n", self.values(arguments))
                }
                _ => leave(self),
            };
        }
        for (index, labels) in self.returns.iter().enumerate() {
            text += &format!("back{index}: branch {} nowhere nowhere\n", labels.join(" "));
        }
        text + "nowhere:\n"
    }

    fn variable(&mut self) -> &'static str {
        VARIABLES[self.rng.usize(..VARIABLES.len())]
    }

    fn value(&mut self) -> String {
        match self.rng.u8(..8) {
            0 => self.rng.u8(..3).to_string(),
            1 => "get".to_owned(),
            2 if self.uses_tape => "get peek".to_owned(),
            2 | 3 => format!("{} {} add", self.variable(), self.variable()),
            4 => format!("{} 1 sub", self.variable()),
            _ => self.variable().to_owned(),
        }
    }

    fn values(&mut self, count: usize) -> String {
        (0..count).map(|_| self.value() + " ").collect()
    }

    /// The caller saves some of its variables on the stack, and takes the results into others.
    fn call(&mut self, callee: usize) -> String {
        let (arguments, results) = self.shapes[callee];
        let back = callee % self.returns.len();
        let number = self.returns[back].len();
        let label = format!("r{back}-{number}");
        self.returns[back].push(label.clone());
        let (saved, passed) = (&VARIABLES[..self.rng.usize(..3)], self.values(arguments));
        let pushed = match self.has_number_on_top {
            true => format!("{passed} {number}"),
            false => format!("{number} {passed}"),
        };
        let taken = (0..results).map(|_| ["c", "total"][self.rng.usize(..2)]);
        let stores: String =
            taken.chain(saved.iter().rev().copied()).map(|it| format!("set {it} ")).collect();
        format!("{} {pushed} goto s{callee}\n{label}: {stores}\n", saved.join(" "))
    }

    fn statement(&mut self, depth: usize) -> String {
        let value = self.value();
        match self.rng.u8(..14) {
            0 | 1 if depth > 0 => {
                let arms = [0; 2].map(|_| self.statement(depth - 1));
                format!("{value} if\n{}else\n{}end\n", arms[0], arms[1])
            }
            2 if depth > 0 => format!("while get do\n{}end\n", self.statement(depth - 1)),
            3 if self.is_uneven => ["get if 1 end\n", "pop\n"][self.rng.usize(..2)].to_owned(),
            4 if self.uses_tape => format!("{value} get poke\n"),
            4 => format!("{value} 1 eq if {} quit end\n", "put ".repeat(self.rng.usize(..5))),
            5 | 6 => format!("{value} put\n"),
            7 => format!("{value} set {}\n", self.variable()),
            _ => {
                let callee = self.rng.usize(..self.shapes.len());
                self.call(callee)
            }
        }
    }
}

/// Whether a run goes on in a loop over frames, and the most calls that it has in progress.
fn depth_reached(module: &Module, input: &[u8]) -> (bool, usize) {
    let mut evaluator = Evaluator::of_module(module, input, MAX_STEPS);
    let (mut is_deep, mut most) = (false, 0);
    while evaluator.advance().is_ok() {
        is_deep |= evaluator.function.signature().is_some_and(|it| it.name.starts_with("deep "));
        most = most.max(evaluator.callers.len());
    }
    (is_deep, most)
}

#[test]
fn recursive_subroutines_become_functions_that_stay_shallow() {
    let (mut recursive, mut mutual, mut deep, seeds) = (0, 0, 0, seeds(300));
    for sample in seeds.clone().map(sample) {
        let optimized = compile(&sample.program, &Passes::default());
        assert_code_agrees(&sample, (&optimized).into(), "as commits");
        let module = &optimized.module;
        assert!(!module.needs_deep_stack(), "{}", sample.name);
        recursive += usize::from(module.has_recursion());
        mutual += usize::from(module.calls().any(|(caller, callee)| callee > caller));
        for (input, _) in &sample.runs {
            let (is_deep, calls) = depth_reached(module, input);
            assert!(calls <= 200, "{}: {calls} calls in progress", sample.name);
            deep += usize::from(is_deep);
        }
    }
    let count = seeds.count();
    assert!(
        recursive > count / 4 && mutual > count / 50 && deep > count / 10,
        "weak samples: {recursive} recurse, {mutual} mutually, and {deep} runs are deep"
    );
}
