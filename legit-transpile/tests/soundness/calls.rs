//! Random texts whose procedures do all that one may: call each other in cycles, take and leave any
//! number of values, use the tape, move the head, and leave by `goto` or `quit`.

use super::modules::{assert_agrees, check_any_passes};
use super::passes::{assert_code_agrees, compile, in_small_units};
use super::{Ending, Sample, seeds};
use fastrand::Rng;
use legit_core::Overflow;
use legit_ir::{Exit, Function, Op};
use legit_opt::{Passes, Target, optimize};

const MAX_STEPS: u64 = 1_000_000;
const PARAMS: [&str; 2] = ["a", "b"];

/// What the procedures of one text may do. Each would spread to all callers, so most texts have few.
#[derive(Clone, Copy)]
struct Freedoms {
    stack: bool,
    tape: bool,
    gotos: bool,
    recursion: bool,
}

struct Generator<'a> {
    rng: &'a mut Rng,
    may: Freedoms,
    /// How many parameters and results each procedure has.
    shapes: Vec<(usize, usize)>,
    /// `None` in the main program.
    own: Option<usize>,
}

pub(super) fn sample(seed: u64) -> Sample {
    generate(seed, true)
}

/// Its procedures use any cell of the tape, and each calls only later ones.
pub(super) fn without_recursion(seed: u64) -> Sample {
    generate(seed, false)
}

pub(super) struct HostCall {
    pub name: String,
    pub arguments: Vec<i64>,
    pub results: usize,
}

/// It exports its procedures. Its main program makes the calls, and prints their results last to first.
pub(super) fn exporting(seed: u64) -> (Sample, Vec<HostCall>) {
    let rng = &mut Rng::with_seed(seed);
    let (overflow, inputs) = setting(seed, rng);
    let may = Freedoms { stack: false, tape: rng.bool(), gotos: false, recursion: rng.bool() };
    let shapes: Vec<_> = (0..rng.usize(1..5)).map(|_| (rng.usize(..3), rng.usize(..3))).collect();
    let whole = Generator { rng, may, shapes: shapes.clone(), own: None }.text();
    let mut text = whole.split_once("again:").unwrap().0.replace("proc p", "export proc p");
    for (index, (params, results)) in shapes.iter().enumerate() {
        let heading = format!("proc p{index}({})", PARAMS[..*params].join(", "));
        text = text.replace(&heading, &format!("{heading} -> {results}"));
    }
    let call = |_| {
        let index = rng.usize(..shapes.len());
        let (arguments, results) =
            (Vec::from_iter((0..shapes[index].0).map(|_| rng.i64(-3..400))), shapes[index].1);
        let listed = Vec::from_iter(arguments.iter().map(i64::to_string)).join(", ");
        text += &format!("p{index}({listed}) {}\n", "print-number ' ' put ".repeat(results));
        HostCall { name: format!("p{index}"), arguments, results }
    };
    let calls = (0..5).map(call).collect();
    (Sample::new(format!("exports {seed}"), text, overflow, inputs, MAX_STEPS), calls)
}

fn setting(seed: u64, rng: &mut Rng) -> (Overflow, Vec<Vec<u8>>) {
    let overflow = if seed % 4 == 3 { Overflow::Trap } else { Overflow::Wrap };
    let alphabet = b"\0\x01\x02\x0319 -";
    let input = |_| (0..rng.usize(..30)).map(|_| alphabet[rng.usize(..alphabet.len())]).collect();
    (overflow, (0..3).map(input).collect())
}

fn generate(seed: u64, recursion: bool) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let (overflow, inputs) = setting(seed, rng);
    let [stack, tape, gotos] = [3, 3, 4].map(|odds| rng.u8(..odds) == 0);
    let may = Freedoms { stack, tape: tape || !recursion, gotos, recursion };
    let shapes = (0..rng.usize(1..5)).map(|_| (rng.usize(..3), rng.usize(..3))).collect();
    let text = Generator { rng, may, shapes, own: None }.text();
    Sample::new(format!("calls {seed} with {overflow:?}"), text, overflow, inputs, MAX_STEPS)
}

impl Generator<'_> {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn text(&mut self) -> String {
        let mut text = "var calls, total, rounds\narray table(4)\n".to_owned();
        // The head must be in one known place wherever a procedure runs.
        text += if self.may.tape && self.rng.bool() { "3 right\n" } else { "" };
        for (index, (params, results)) in self.shapes.clone().into_iter().enumerate() {
            self.own = Some(index);
            let (own, others) = PARAMS.split_at(params);
            let early = self.values(results, 0, " ");
            text += &format!(
                "proc p{index}({}) var {}\n",
                own.join(", "),
                [others, &["c"]].concat().join(", ")
            );
            // So few calls get past this that every recursion ends.
            text +=
                &format!("calls 1 add set calls  calls 25 gt get not add if {early} return end\n");
            text += &self.list(2);
            let tail = (index + usize::from(!self.may.recursion)..self.shapes.len())
                .find(|&other| self.shapes[other].1 == results);
            text += &match tail.filter(|_| self.rng.u8(..3) == 0) {
                Some(callee) => self.call(callee, 1),
                None => self.values(results, 2, " "),
            };
            text += "\nend\n";
        }
        self.own = None;
        text += "again: rounds 1 add set rounds  rounds 3 gt if goto out end\n";
        text += &(self.list(2) + &self.call(0, 1) + "\n");
        // Only a procedure with several callers is a subroutine of plain legit.
        for callee in 0..if self.may.recursion { 0 } else { self.shapes.len() } {
            text += &format!("{} {}\n", self.call(callee, 0), self.call(callee, 1));
        }
        text + "out: put put put total print-number table(1) print-number\n"
    }

    fn variable(&mut self) -> &'static str {
        self.pick(if self.own.is_some() { &["a", "b", "c", "total"] } else { &["total"] })
    }

    fn values(&mut self, count: usize, depth: usize, separator: &str) -> String {
        (0..count).map(|_| self.value(depth)).collect::<Vec<_>>().join(separator)
    }

    fn call(&mut self, callee: usize, depth: usize) -> String {
        format!("p{callee}({})", self.values(self.shapes[callee].0, depth, ", "))
    }

    fn value(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 6 } else { 14 }) {
            0 => self.pick(&["0", "1", "7", "300", "0xffffffffffffffff"]).to_owned(),
            1 if self.rng.u8(..4) == 0 => {
                self.pick(&["0x8000000000000000", "0x100000000"]).to_owned()
            }
            1 => self.pick(&["get", "get", "read-number"]).to_owned(),
            2 if self.may.tape => {
                self.pick(&["load(1)", "read", "get peek", "0 get sub peek"]).to_owned()
            }
            2..6 => self.variable().to_owned(),
            6 => format!("table({} 0 max 3 min)", self.value(inner)),
            7 => format!("{} negate", self.value(inner)),
            8..11 => {
                let callee = self.rng.usize(..self.shapes.len());
                if !self.may.recursion && self.own.is_some_and(|own| callee <= own) {
                    return format!("{} peek", self.variable());
                }
                self.call(callee, inner) + [" 5", "", " sub"][self.shapes[callee].1]
            }
            _ => {
                let word = self.pick(&["add", "sub", "mul", "div", "lt", "swap pop"]);
                format!("{} {word}", self.values(2, inner, " "))
            }
        }
    }

    fn list(&mut self, depth: usize) -> String {
        (0..self.rng.usize(1..4)).map(|_| self.statement(depth) + "\n").collect()
    }

    fn statement(&mut self, depth: usize) -> String {
        let (inner, value) = (depth.saturating_sub(1), self.value(2));
        match self.rng.u8(..16) {
            0 | 1 if depth > 0 => {
                format!("{value} if\n{}else\n{}end", self.list(inner), self.list(inner))
            }
            2 if depth > 0 => format!("while get do\n{}end", self.list(inner)),
            3 | 4 if self.may.stack => {
                let uneven = ["if 65 end", "if put end", "put put", "0 \"hi\" print-string", ""];
                format!("{value} {}", self.pick(&uneven))
            }
            5 | 6 if self.may.tape => {
                let writes =
                    ["store(1)", "write", "get poke", "0 get sub poke", "2 left write 2 right"];
                format!("{value} {}", self.pick(&writes))
            }
            7 | 8 if self.may.gotos => {
                format!("get 1 eq if {value} goto {} end", self.pick(&["again", "out"]))
            }
            9 if self.rng.u8(..4) == 0 => format!("{value} 3 eq if quit end"),
            10 => format!("{value} set table(get 0 max 3 min)"),
            11..13 => format!("{value} {}", self.pick(&["put", "print-number"])),
            _ => format!("{value} set {}", self.variable()),
        }
    }
}

#[test]
fn every_kind_of_procedure_is_a_function_that_agrees_with_the_interpreter() {
    type Kind = (&'static str, fn(&Function) -> bool);
    let kinds: [Kind; 5] = [
        ("recursion", |it| it.insts().any(|inst| matches!(inst.op, Op::CheckDepth(..)))),
        ("a shared stack", |it| it.shared.stack),
        ("a shared tape", |it| it.shared.tape),
        ("a quit", |it| it.blocks.iter().any(|block| matches!(block.exit, Exit::Quit))),
        ("a checked product", |it| it.insts().any(|inst| matches!(inst.op, Op::CheckProduct(..)))),
    ];
    let (mut counts, mut overflows, seeds) = ([0; 5], 0, seeds(300));
    for seed in seeds.clone() {
        let sample = sample(seed);
        let module = assert_agrees(&sample, &Passes::default());
        for (count, (_, has)) in counts.iter_mut().zip(kinds) {
            *count +=
                usize::from(module.functions.iter().any(|it| it.signature().is_some() && has(it)));
        }
        overflows +=
            sample.runs.iter().filter(|run| matches!(run.1.ending, Ending::Failed(_))).count();
        assert_agrees(&sample, &Passes::none());
        assert_agrees(&sample, &in_small_units(Passes::default(), seed));
        check_any_passes(&sample, seed);
    }
    let least = seeds.count() / 40;
    assert!(overflows > least, "weak samples: {overflows} overflow");
    for ((kind, _), count) in kinds.into_iter().zip(counts) {
        assert!(count > least, "weak samples: {count} have {kind}");
    }
}

/// Plain legit returns by a branch on the number of the call.
#[test]
fn the_subroutines_of_plain_legit_become_functions() {
    let generators = [sample, super::modules::sample, super::structured::sample, without_recursion];
    let (mut extracted, mut with_globals, mut with_tape, seeds) = (0, 0, 0, seeds(200));
    for sample in seeds.clone().map(|seed| generators[seed as usize % 4](seed)) {
        let optimized = compile(&sample.program, &Passes::default());
        assert_code_agrees(&sample, (&optimized).into(), "as commits");
        let procedures = || optimized.module.functions.iter().filter(|it| it.signature().is_some());
        extracted += usize::from(procedures().next().is_some());
        with_tape += usize::from(procedures().any(|it| it.shared.tape));
        with_globals += usize::from(
            procedures().flat_map(Function::insts).any(|inst| inst.op.global().is_some()),
        );
    }
    let count = seeds.count();
    assert!(
        extracted > count / 10 && with_globals.min(with_tape) > count / 50,
        "weak samples: {extracted}, {with_globals}, {with_tape}"
    );
}

#[test]
fn a_subroutine_may_scan_the_tape_take_many_values_or_follow_itself() {
    let names: Vec<String> = (0..30).map(|index| format!("x{index}")).collect();
    let reads: String = names.iter().map(|name| format!("get set {name} ")).collect();
    let sums: String = names.iter().map(|it| format!("{it} get add dup put set {it} ")).collect();
    for text in [
        "proc next(i) while i peek do i 1 add set i end  get i poke  i put end
         next(get 7 and) get next(get 7 and) put next(0)"
            .to_owned(),
        format!("var {}\nproc step {sums} end {reads} step get put step step", names.join(", ")),
        "proc mix(x) x x 3 shr xor get add end  mix(mix(get)) put".to_owned(),
    ] {
        let inputs = vec![b"some input that is long enough".repeat(5), Vec::new()];
        let sample = Sample::new(text.clone(), text, Overflow::Wrap, inputs, MAX_STEPS);
        let optimized = compile(&sample.program, &Passes::default());
        assert_eq!(optimized.module.functions.len(), 2, "{}", sample.name);
        assert_code_agrees(&sample, (&optimized).into(), "as commits");
    }
}

pub(super) fn check_other_targets(sample: &Sample) {
    let targets = [
        Target::Freestanding,
        Target::Jit { allocates_arrays: sample.variant().is_multiple_of(2) },
    ];
    for (target, passes) in
        targets.map(|it| (it, Passes::default())).into_iter().chain([(targets[0], Passes::none())])
    {
        let Some(code) = sample.stack_code() else { return };
        let optimized = optimize(code, &passes, target, &mut |_| {});
        assert!(target != Target::Freestanding || !optimized.module.has_recursion());
        assert_code_agrees(sample, (&optimized).into(), &format!("for {target:?} with {passes:?}"));
    }
}

#[test]
fn frames_and_inlining_agree_with_the_interpreter() {
    seeds(200).map(sample).for_each(|sample| check_other_targets(&sample));
}
